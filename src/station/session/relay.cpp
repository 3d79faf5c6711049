#include "station/session/relay.h"

#include <utility>
#include <variant>

#include "base/error.h"
#include "station/io/url.h"
#include "station/output/output_counts.h"
#include "station/output/output_spec.h"
#include "station/output/threaded_output.h"
#include "station/output/transmitter_group.h"
#include "station/output/udp_output.h"
#include "station/report/diagnose.h"
#include "station/report/run_counts.h"

namespace rebus::session {

Relay::Relay(io::Destination destination, const input::ResolvedProfile& profile, const mil1553::Buses& buses)
    : destination_(std::move(destination)), profile_(profile), replay_(profile.replay, true, outputs_) {
    opening_ = std::async(std::launch::async, [this, buses] { return open(buses); });
}

std::unique_ptr<output::Output> Relay::open(const mil1553::Buses& buses) const {
    const output::BusSurvey survey = [&] { return buses; };
    if (const auto* usb = std::get_if<io::UsbAddress>(&destination_))
        return output::open_transmitter_group({usb, 1}, survey, true, stop_);
    const auto* url = std::get_if<io::Url>(&destination_);
    if (url == nullptr) throw UsageError(name() + ": give an address and a port, as in udp://127.0.0.1:5000");
    const output::OutputSpec spec;
    return output::make_udp_output(*url, {&spec, &profile_, survey, &stop_});
}

Relay::~Relay() {
    stop_ = true;
    if (opening_.valid()) {
        opening_.wait();
        return;
    }
    replay_.finish();
    outputs_.close();
}

void Relay::push(std::span<const mil1553::Message> messages) {
    if (!opening_.valid()) replay_.push(messages);
}

void Relay::push_gap(const mil1553::Gap& gap) {
    if (!opening_.valid()) replay_.push_gap(gap);
}

void Relay::follow(Timestamp timestamp, const output::LiveStep& step) {
    if (opening_.valid()) {
        if (opening_.wait_for(0s) != std::future_status::ready) return;
        outputs_.add(output::on_own_thread(name(), opening_.get(), true));
    }
    if (timestamp != earliest_timestamp) replay_.set_watermark(timestamp);
    outputs_.follow(step);
    outputs_.poll();
    if (outputs_.failed()) throw Failure(outputs_.failures().back().text);
}

RelayState Relay::state() const {
    report::RunCounts run{.delivery = {.replay = replay_.counts(), .outputs = outputs_.counts()}};
    for (output::TransmitterStatus& transmitter : run.delivery.outputs.transmitters)
        transmitter.bus.reset();  // That it has had no message yet is no mistake.
    // The input's own warnings are told elsewhere.
    const input::ResolvedProfile only_replay{{.replay = profile_.replay}};
    return {destination_, !opening_.valid(), run.delivery.outputs, report::diagnose(only_replay, run)};
}

}  // namespace rebus::session
