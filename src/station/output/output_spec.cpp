#include "station/output/output_spec.h"

#include <unistd.h>

#include <algorithm>
#include <filesystem>
#include <limits>
#include <map>
#include <string_view>
#include <utility>
#include <variant>

#include <fmt/format.h>

#include "base/error.h"
#include "base/text.h"
#include "base/time.h"
#include "bus/mil1553/message.h"
#include "setup/profile/value.h"
#include "station/io/file.h"
#include "station/io/url.h"

namespace rebus::output {
namespace {

constexpr std::string_view usb_scheme = "usb:";

std::optional<FileFormat> format_named(std::string_view ending) {
    using enum FileFormat;
    constexpr auto endings = std::to_array<std::pair<std::string_view, FileFormat>>({{"txt", Text},
                                                                                     {"csv", Csv},
                                                                                     {"jsonl", JsonLines},
                                                                                     {"json", Json},
                                                                                     {"c10", Chapter10},
                                                                                     {"ch10", Chapter10},
                                                                                     {"vcd", Vcd},
                                                                                     {"bin", Bits},
                                                                                     {"wav", Wav},
                                                                                     {"html", Html},
                                                                                     {"htm", Html}});
    for (const auto& [name, format] : endings) {
        if (name == lower_case(ending)) return format;
    }
    return {};
}

std::optional<FileFormat> format_of_path(const std::string& path) {
    const std::string dot_and_ending = std::filesystem::path(path).extension();
    if (dot_and_ending.empty()) return {};
    return format_named(dot_and_ending.substr(1));
}

io::UsbAddress parse_usb_address(const std::string& output) {
    constexpr double most_seconds_to_listen = 300;
    std::string_view rest = std::string_view(output).substr(usb_scheme.size());
    const auto take = [&] {
        const std::string_view part = rest.substr(0, rest.find_first_of("?&"));
        rest.remove_prefix(std::min(part.size() + 1, rest.size()));
        return part;
    };
    io::UsbAddress address{output, std::string(take())};
    while (!rest.empty()) {
        const std::string_view part = take();
        const std::size_t equals = std::min(part.find('='), part.size() - 1);
        const profile::Value value(output, std::string(part.substr(0, equals)), std::string(part.substr(equals + 1)));
        if (value.key() == "bus") {
            address.bus = value.integer<mil1553::BusNumber>(0, std::numeric_limits<mil1553::BusNumber>::max());
        } else if (value.key() == "listen") {
            address.listen = value.duration(1s, 0, most_seconds_to_listen);
        } else {
            value.fail(fmt::format("unknown setting {}; there are bus=N and listen=SECONDS", printable(part)));
        }
    }
    return address;
}

}  // namespace

std::optional<FileFormat> OutputSpec::format_for(const io::Destination& destination,
                                                 std::span<const FileFormat> possible) const {
    const auto if_possible = [&](std::optional<FileFormat> wanted) {
        return wanted && std::ranges::count(possible, *wanted) > 0 ? wanted : std::nullopt;
    };
    const auto* file = std::get_if<io::FilePath>(&destination);
    if (file != nullptr) {
        if (const auto by_ending = if_possible(format_of_path(file->path))) return by_ending;
    }
    if (format) return if_possible(format_named(*format));
    if (file != nullptr) return {};
    return possible.front();
}

bool OutputSpec::has_standard_output() const {
    const auto is_it = [](const io::Destination& one) { return std::holds_alternative<io::StandardOutput>(one); };
    return std::ranges::any_of(destinations, is_it) || std::ranges::any_of(events, is_it);
}

io::Destination parse_destination(const std::string& name) {
    if (io::is_url(name)) return io::Url::parse(name);
    if (name.starts_with(usb_scheme)) return parse_usb_address(name);
    return io::file_destination(name);
}

OutputSpec with_fresh_names(OutputSpec spec, io::FreshNames& names) {
    for (io::Destination& destination : spec.destinations) destination = names.claim(destination);
    for (io::Destination& destination : spec.events) destination = names.claim(destination);
    spec.report = names.claim_if_any(spec.report);
    spec.record = names.claim_if_any(spec.record);
    spec.frames = names.claim_if_any(spec.frames);
    spec.measurements = names.claim_if_any(spec.measurements);
    spec.wide = names.claim_if_any(spec.wide);
    return spec;
}

void check_files_differ(const input::InputSpec& input, const OutputSpec& output) {
    std::map<std::string, std::string> uses;  // By the file's identity.
    const auto note_read = [&](const std::string& path, const char* use) {
        if (const auto file = io::identity(path, STDIN_FILENO)) uses.emplace(*file, use);
    };
    for (const std::string& path : input.names) note_read(path, "the input");
    for (const input::InputSpec& other : input.also) note_read(other.names.front(), "an input");
    for (const std::string& path : input.profile.files) note_read(path, "the profile");

    std::vector<io::Destination> written = output.destinations;
    written.insert(written.end(), output.events.begin(), output.events.end());
    for (const auto& other :
         {output.report, output.record, output.frames, output.measurements, output.wide, input.capture}) {
        if (other) written.push_back(*other);
    }
    for (const input::InputSpec& other : input.also) {
        if (other.capture) written.push_back(*other.capture);
    }
    if (input.status_path) written.emplace_back(io::FilePath{*input.status_path});
    for (const io::Destination& destination : written) {
        if (!io::is_file(destination)) continue;
        auto file = io::identity(io::name_of(destination), STDOUT_FILENO);
        // Two outputs must not share standard output, though it be a pipe.
        if (!file && std::holds_alternative<io::StandardOutput>(destination)) file = io::name_of(destination);
        if (!file) continue;
        if (const auto [use, is_new] = uses.emplace(*file, "another output"); !is_new) {
            throw UsageError(fmt::format("{}: this output is also {}; give it a name of its own",
                                         io::title_of(destination), use->second));
        }
    }
}

void check_measurements(const profile::Profile& profile, const OutputSpec& output) {
    if (!output.has_value_file() || !profile.dictionary.measurements().empty()) return;
    const std::string_view option = output.measurements ? "--measurements" : "--wide";
    if (profile.skipped.empty()) {
        throw UsageError(
            fmt::format("{} has nothing to write; give a dictionary with -p, or add a [[measurement]] table "
                        "to a TOML profile",
                        option));
    }
    const profile::Skipped& first = profile.skipped.front();
    throw UsageError(
        fmt::format("{} has nothing to write, since none of TMATS's measurements can be converted; as {}: {}", option,
                    printable(first.name), first.reason));
}

}  // namespace rebus::output
