#include "station/output/delivery.h"

#include <tuple>

#include <fmt/format.h>

#include "base/error.h"
#include "bus/events/selective_detector.h"
#include "bus/mil1553/message.h"
#include "bus/replay/injector.h"
#include "setup/profile/tables.h"
#include "station/io/destination.h"
#include "station/output/open_outputs.h"

namespace rebus::output {

Delivery::Delivery(OutputSpec spec, Processing processing, bool is_live, const std::atomic<bool>& stop)
    : spec_(std::move(spec)), processing_(std::move(processing)), is_live_(is_live), stop_(&stop) {}

OutputContext Delivery::context_for(const input::ResolvedProfile& profile, BusSurvey buses) const {
    OutputContext context{&spec_, &profile, std::move(buses), stop_, processing_.encoding};
    if (is_live_) context.live_buses = processing_.selection.buses;
    return context;
}

void Delivery::check_writers(const input::ResolvedProfile& profile) const {
    std::ignore = open_each_writer(context_for(profile, [&] { return processing_.selection.buses; }));
    if (spec_.has_value_file()) const ValueChain trial(spec_, profile.dictionary, {}, *stop_);
    const replay::Injector trial(processing_.rules, profile.dictionary, decode::nowhere());
}

void Delivery::open_transmitters(const BusSurvey& buses) {
    const std::vector<io::UsbAddress> addresses = transmitters_in(spec_);
    if (addresses.empty()) return;
    if (!processing_.may_transmit)
        throw UsageError(fmt::format("{}: a bus needs its gaps rebuilt; use `rebus replay`", addresses.front().text));
    outputs_.add(arm_transmitters(addresses, buses, is_live_, *stop_, processing_.rules));
}

void Delivery::open_writers(const input::ResolvedProfile& profile, const BusSurvey& buses, bool has_messages) {
    search_ = std::make_unique<SearchChain>(processing_.selection, profile);
    counts_so_far_.has_messages = has_messages;
    if (spec_.is_default && !has_messages) spec_.destinations.clear();
    mil1553::MessageSink* after_laps = &counter_;
    if (processing_.rebuilds_gaps)
        after_laps = &replay_.emplace(profile.replay, is_live_, counter_, processing_.rules, profile.dictionary);
    laps_ = std::make_unique<traffic::LapJoiner>(*after_laps);
    for (auto& writer : open_each_writer(context_for(profile, buses))) outputs_.add(std::move(writer));
    if (!spec_.events.empty())
        events_.emplace(spec_, profile.names, events::SelectiveSettings{.is_live = is_live_}, *stop_);
}

void Delivery::open_record() {
    if (spec_.record) record_.emplace(*spec_.record, is_live_, *stop_);
    if (spec_.frames) frames_.emplace(*spec_.frames, is_live_, *stop_);
}

void Delivery::open_measurements(const input::ResolvedProfile& profile) {
    counts_so_far_.dictionary = profile.dictionary;
    counts_so_far_.skipped = std::make_shared<const std::vector<profile::Skipped>>(profile.skipped);
    if (detector() != nullptr) detector()->name_messages_by(profile.dictionary);
    const ValueSettings settings{processing_.selection, counts_so_far_.has_messages, is_live_,
                                 detector() != nullptr ? &detector()->events() : nullptr};
    if (ValueChain::is_needed(spec_, profile.dictionary, settings))
        values_.emplace(spec_, profile.dictionary, settings, *stop_);
}

decode::Taps Delivery::start_lap() {
    keeps_side_files_ = false;
    decode::Taps taps{.messages = laps_.get()};
    if (record_) taps.bits = &*record_;
    if (frames_) taps.archive = &*frames_;
    if (values_ && values_->needs_frames()) taps.samples = &*values_;
    if (detector() != nullptr) taps.messages = &detector()->after(*taps.messages);
    const bool has_search = processing_.selection.where.has_value();
    if (values_) {
        traffic::SelectionTap& tap = values_->messages();
        taps.messages = has_search ? &tap.after(*taps.messages) : &tap.selecting_all(*taps.messages);
    }
    taps = search_->start_lap(taps);
    if (values_ && has_search) taps.messages = &values_->messages().before(*taps.messages);
    taps.messages = &select_.emplace(processing_.selection, *taps.messages);
    if (detector() != nullptr) taps.messages = &detector()->before(*taps.messages);
    return taps;
}

void Delivery::keep_side_files() {
    keeps_side_files_ = true;
    if (record_) record_->file().commit();
    if (frames_) frames_->file().commit();
    if (values_) values_->commit();
}

std::optional<std::string> Delivery::rescue_record() {
    return record_ ? std::optional(record_->rescue()) : std::nullopt;
}

void Delivery::end_lap(std::span<const std::uint64_t> samples_left_out) {
    if (frames_) {
        frames_->close_part({});  // A failure to read leaves its decoder unfinished.
        counts_so_far_.saved_frames = {io::title_of(*spec_.frames), frames_->frames(), frames_->parts()};
    }
    if (keeps_side_files_ || is_live_) {
        if (record_) record_->file().close();
        if (frames_) frames_->file().close();
        if (values_) values_->close();
        if (events_) events_->close();
    }
    ++counts_so_far_.laps;
    if (select_) {
        counts_so_far_.decoded += select_->offered();
        counts_so_far_.excluded += select_->excluded();
        if (counts_so_far_.laps == 1) counts_so_far_.selection = search_->counts(*select_);
    }
    counts_so_far_.side_files.add(side_file_problems());
    if (values_) {
        counts_so_far_.measurements = values_->counts(samples_left_out);
        counts_so_far_.dictionary.buses() = values_->buses();
    }
    if (events_) counts_so_far_.events = events_->count();
    select_.reset();
    values_.reset();
    events_.reset();
    record_.reset();
    frames_.reset();
}

bool Delivery::wants_another_lap() const {
    return counts_so_far_.laps != processing_.laps && !laps_->last_lap_was_empty();
}

void Delivery::end_messages() { laps_->end(); }

void Delivery::close() {
    if (!is_live_ && !outputs_.started() && outputs_.failed()) throw Failure(outputs_.failures().back().text);
    outputs_.close();
}

void Delivery::flush() {
    outputs_.flush();
    if (!keeps_side_files_ && !is_live_) return;
    if (record_) record_->file().flush();
    if (frames_) frames_->file().flush();
    if (values_) values_->flush();
    if (events_) events_->flush();
}

bool Delivery::is_past_its_end() const {
    if (record_ || frames_) return false;  // They keep all of the input.
    if (!counts_so_far_.has_messages) return values_ && values_->past_its_end();
    if (!select_ || !select_->past_its_end()) return false;
    // From a file, an episode is told whole.
    if (is_live_) return true;
    if (events_) return !events_->detector().has_selected_episode_open();
    return processing_.detector == nullptr || !processing_.detector->has_selected_episode_open();
}

bool Delivery::has_written() const {
    return outputs_.started() || (keeps_side_files_ && (record_ || frames_ || (values_ && values_->has_files())));
}

bool Delivery::has_failed() const {
    return outputs_.failed() || side_file_failure() || has_failure(counts_so_far_.side_files.diagnostics);
}

std::optional<std::string> Delivery::side_file_failure() const {
    if (record_ && record_->file().failure()) return record_->file().failure();
    if (frames_ && frames_->file().failure()) return frames_->file().failure();
    return values_ ? values_->failure() : std::nullopt;
}

io::Problems Delivery::side_file_problems() const {
    io::Problems problems;
    if (record_) problems.add(record_->file().problems());
    if (frames_) problems.add(frames_->file().problems());
    if (values_) problems.add(values_->problems());
    if (events_) problems.add(events_->problems());
    return problems;
}

DeliveryCounts Delivery::counts() const {
    DeliveryCounts counts = counts_so_far_;
    counts.traffic = counter_.counts();
    if (values_) counts.dictionary.buses() = values_->buses();
    if (replay_) counts.replay = replay_->counts();
    counts.side_files.add(side_file_problems());
    counts.outputs = outputs_.counts();
    return counts;
}

}  // namespace rebus::output
