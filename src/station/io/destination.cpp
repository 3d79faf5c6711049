#include "station/io/destination.h"

#include <string_view>

#include "station/io/file.h"

namespace rebus::io {
namespace {

constexpr std::string_view name_of_nowhere = "null:";

}  // namespace

Destination file_destination(const std::string& name) {
    if (name == standard_stream) return StandardOutput{};
    if (name == name_of_nowhere) return Nowhere{};
    return FilePath{name};
}

bool is_file(const Destination& destination) {
    return std::holds_alternative<FilePath>(destination) || std::holds_alternative<StandardOutput>(destination);
}

bool is_real_time(const Destination& destination) {
    return std::holds_alternative<Url>(destination) || std::holds_alternative<UsbAddress>(destination);
}

std::string name_of(const Destination& destination) {
    if (const auto* file = std::get_if<FilePath>(&destination)) return file->path;
    if (const auto* url = std::get_if<Url>(&destination)) return url->text;
    if (const auto* usb = std::get_if<UsbAddress>(&destination)) return usb->text;
    return std::string(std::holds_alternative<Nowhere>(destination) ? name_of_nowhere : standard_stream);
}

std::string title_of(const Destination& destination) {
    return std::holds_alternative<StandardOutput>(destination) ? "standard output" : name_of(destination);
}

}  // namespace rebus::io
