#include "station/output/open_outputs.h"

#include <utility>
#include <variant>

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
            writers.push_back(is_live ? on_own_thread(io::title_of(destination), std::move(file), true)
                                      : std::move(file));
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
                                         bool is_live, const std::atomic<bool>& stop) {
    auto group = open_transmitter_group(addresses, buses, is_live, stop);
    return is_live ? on_own_thread("usb", std::move(group), true) : std::move(group);
}

}  // namespace rebus::output
