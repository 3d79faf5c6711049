#include "station/output/open_outputs.h"

#include <algorithm>
#include <array>
#include <utility>
#include <variant>

#include <fmt/format.h>

#include "base/error.h"
#include "base/text.h"
#include "station/io/url.h"
#include "station/output/file_outputs.h"
#include "station/output/threaded_output.h"
#include "station/output/transmitter_group.h"
#include "station/output/udp_output.h"

namespace rebus::output {

std::vector<std::unique_ptr<Output>> open_each_writer(const OutputContext& context) {
    const bool is_live = context.live_buses.has_value();
    std::vector<std::unique_ptr<Output>> writers;
    for (const io::Destination& destination : context.spec->destinations) {
        if (const auto* url = std::get_if<io::Url>(&destination)) {
            writers.push_back(on_own_thread(url->text, make_udp_output(*url, context), is_live));
        } else if (io::is_file(destination)) {
            auto file = make_file_output(destination, context);
            if (is_live || is_listing_file(destination, context))
                file = on_own_thread(io::title_of(destination), std::move(file), is_live);
            writers.push_back(std::move(file));
        }
    }
    return writers;
}

std::vector<io::UsbAddress> transmitters_in(const OutputSpec& spec) {
    std::vector<io::UsbAddress> addresses;
    for (const io::Destination& destination : spec.destinations) {
        if (const auto* address = std::get_if<io::UsbAddress>(&destination)) addresses.push_back(*address);
    }
    return addresses;
}

std::unique_ptr<Output> arm_transmitters(std::span<const io::UsbAddress> addresses, const BusSurvey& buses,
                                         bool is_live, const std::atomic<bool>& stop,
                                         std::span<const replay::Rule> rules) {
    auto group = open_transmitter_group(addresses, buses, is_live, stop, rules);
    return is_live ? on_own_thread("usb", std::move(group), true) : std::move(group);
}

void check_outputs_carry(std::span<const replay::Rule> rules, const OutputSpec& spec) {
    constexpr Ticks longest_in_chapter10(255);
    constexpr std::array formats{FileFormat::Text, FileFormat::Csv, FileFormat::JsonLines, FileFormat::Chapter10,
                                 FileFormat::Vcd};
    const auto too_late =
        std::ranges::find_if(rules, [&](const replay::Rule& rule) { return rule.response > longest_in_chapter10; });
    if (too_late == rules.end()) return;
    for (const io::Destination& destination : spec.destinations) {
        const bool is_chapter10 =
            std::holds_alternative<io::Url>(destination) ||
            (io::is_file(destination) && spec.format_for(destination, formats) == FileFormat::Chapter10);
        if (is_chapter10)
            throw UsageError(
                fmt::format("{}: Chapter 10 cannot hold a response time over 25.5 us, which --inject '{}' asks for; "
                            "shorten it, or choose another output",
                            io::title_of(destination), printable(too_late->text)));
    }
}

}  // namespace rebus::output
