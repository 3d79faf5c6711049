#include "station/io/url.h"

#include <algorithm>
#include <sstream>

#include <fmt/format.h>

#include "base/error.h"
#include "base/text.h"

namespace rebus::io {
namespace {

constexpr std::size_t scheme_size = 6;  // Of "udp://" and "tcp://".
constexpr std::uint64_t largest_port = 65535;
constexpr std::uint64_t largest_ttl = 255;

}  // namespace

bool is_url(std::string_view name) {
    const std::string scheme = lower_case(name.substr(0, scheme_size));
    return scheme == "udp://" || scheme == "tcp://";
}

Url Url::parse(const std::string& text) {
    Url url{.text = text, .tcp = lower_case(text).starts_with("tcp")};
    const std::size_t query = std::min(text.find('?'), text.size());
    std::string_view place = std::string_view(text).substr(scheme_size, query - scheme_size);
    if (place.ends_with('/')) place.remove_suffix(1);
    if (place.starts_with('@')) place.remove_prefix(1);  // As video players write it.
    const std::size_t colon = place.rfind(':');
    const auto port = colon == std::string_view::npos ? std::nullopt : parse_unsigned(place.substr(colon + 1));
    url.host = place.substr(0, colon);
    if (url.host.starts_with('[') && url.host.ends_with(']')) url.host = url.host.substr(1, url.host.size() - 2);
    if (!port || *port > largest_port || url.host.empty()) {
        throw UsageError(
            fmt::format("{}: give an address and a port up to 65535, as in {}", printable(text),
                        url.tcp ? "tcp://recorder:10620" : "udp://127.0.0.1:5000; 0.0.0.0 is every interface"));
    }
    url.port = static_cast<std::uint16_t>(*port);

    std::istringstream settings(text.substr(std::min(query + 1, text.size())));
    for (std::string setting; std::getline(settings, setting, '&');) {
        const std::string value = setting.substr(setting.find('=') + 1);
        const auto number = parse_unsigned(value);
        if (setting.starts_with("interface=") && !url.tcp) {
            url.interface = value;
        } else if (setting.starts_with("ttl=") && !url.tcp && number && *number <= largest_ttl) {
            url.ttl = std::stoi(value);
        } else {
            throw UsageError(fmt::format("{}: unknown setting {}; UDP has interface=NAME and ttl=0 to 255",
                                         printable(text), printable(setting)));
        }
    }
    return url;
}

}  // namespace rebus::io
