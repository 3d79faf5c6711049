#include "station/session/relay.h"

#include <utility>

#include "base/error.h"
#include "bus/replay/settings.h"
#include "station/outcome.h"
#include "station/threaded_output.h"
#include "station/transmitter_group.h"
#include "station/udp_output.h"

namespace rebus::session {
namespace {

constexpr std::size_t merge_capacity = 60'000;

replay::Settings live_settings(replay::Settings settings) {
    settings.live = true;
    return settings;
}

}  // namespace

Relay::Relay(std::string name, const station::Job& job, const mil1553::Buses& buses)
    : name_(std::move(name)),
      merge_(Ticks{}, outputs_, merge_capacity),
      scheduler_(live_settings(job.profile.replay), merge_) {
    opening_ = std::async(std::launch::async, [this, job, buses] {
        const station::BusSurvey survey = [&]() -> const mil1553::Buses& { return buses; };
        if (station::names_transmitter(name_)) return station::open_transmitter_group({name_}, survey, stop_);
        if (station::names_file(name_))
            throw UsageError(name_ + ": give an address and a port, as in udp://127.0.0.1:5000");
        return station::make_udp_output(name_, job, survey, stop_);
    });
}

Relay::~Relay() {
    stop_ = true;
    if (opening_.valid()) {
        opening_.wait();
        return;
    }
    scheduler_.finish();
    outputs_.close();
}

void Relay::push(std::span<const mil1553::Message> messages) {
    if (!opening_.valid()) scheduler_.push(messages);
}

void Relay::follow(Timestamp timestamp, const station::LiveStep& step) {
    if (opening_.valid()) {
        if (opening_.wait_for(0s) != std::future_status::ready) return;
        outputs_.add(station::on_own_thread(name_, opening_.get(), true));
    }
    if (timestamp != earliest_timestamp) scheduler_.set_watermark(timestamp);
    outputs_.follow(step);
    outputs_.poll();
    if (outputs_.failed()) throw Failure(state().counts.failures.back());
}

RelayState Relay::state() const {
    RelayState state{name_, !opening_.valid()};
    outputs_.add_counts(state.counts);
    for (station::TransmitterOutcome& transmitter : state.counts.transmitters)
        transmitter.bus.reset();  // That it has had no message yet is no mistake.
    state.counts.warnings = station::warnings_for({.profile = {{.replay = scheduler_.settings()}}}, state.counts);
    if (scheduler_.dating_clashes())
        state.counts.warnings.push_back(
            station::dating_clash_warning(scheduler_.settings().dating, scheduler_.addresses()));
    return state;
}

}  // namespace rebus::session
