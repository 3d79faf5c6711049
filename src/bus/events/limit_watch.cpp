#include "bus/events/limit_watch.h"

#include <algorithm>
#include <string>
#include <vector>

#include <fmt/format.h>

#include "base/text.h"
#include "bus/mil1553/word.h"

namespace rebus::events {
namespace {

bool is_outside(const parameters::Measurement& measurement, double value) {
    return value < measurement.low.value_or(value) || value > measurement.high.value_or(value);
}

}  // namespace

void LimitWatch::take(std::span<const parameters::Sample> samples) {
    for (const parameters::Sample& sample : samples) {
        if (sample.timestamp.segment > segment_) {
            end_all(Ending::Segment);
            segment_ = sample.timestamp.segment;
        }
        if (dictionary_[sample.measurement].has_limits() && sample.timestamp.segment == segment_) note(sample);
    }
}

void LimitWatch::take_gap(const mil1553::Gap& gap) {
    for (auto& [index, episode] : open_) {
        if (!episode.bus || gap.touches_bus(*episode.bus)) episode.lost_until = std::max(episode.lost_until, gap.end);
    }
}

void LimitWatch::note(const parameters::Sample& sample) {
    const parameters::Measurement& measurement = dictionary_[sample.measurement];
    double value = measurement.conversion.value(sample.raw);
    // A value that the file shows as the limit itself is within it.
    if (is_outside(measurement, value)) value = measurement.conversion.as_written(sample.raw);
    if (!is_outside(measurement, value)) {
        if (const auto ended = open_.extract(sample.measurement)) report(ended.key(), ended.mapped(), {});
        return;
    }
    Episode& episode = open_[sample.measurement];
    if (episode.run.count == 0 && (measurement.address || measurement.label)) episode.bus = sample.bus;
    if (episode.bus != sample.bus) episode.bus.reset();
    episode.run.add({sample.timestamp, sample.year_days, sample.is_selected, episode.lost_until});
    const bool is_low = value < measurement.low.value_or(value);
    std::optional<Peak>& peak = is_low ? episode.lowest : episode.highest;
    if (!peak || (is_low ? value < peak->value : value > peak->value)) peak = {value, sample.raw};
}

void LimitWatch::end_all(Ending ending) {
    for (const auto& [index, episode] : open_) report(index, episode, ending);
    open_.clear();
}

void LimitWatch::report(std::uint32_t index, const Episode& episode, std::optional<Ending> ending) const {
    const Run& run = episode.run;
    if (!run.is_selected) return;
    const parameters::Measurement& measurement = dictionary_[index];
    const std::string units = measurement.units.empty() ? "" : " " + printable(measurement.units);
    const auto text_of_peak = [&](const Peak& peak) {
        const std::string* state = measurement.conversion.state(peak.raw);
        return fmt::format("{:.10g}{}{}", peak.value, units, state != nullptr ? " (" + printable(*state) + ")" : "");
    };
    std::vector<std::string> sides;
    if (episode.lowest)
        sides.push_back(
            fmt::format("under {}{}, down to {}", measurement.low.value_or(0), units, text_of_peak(*episode.lowest)));
    if (episode.highest)
        sides.push_back(
            fmt::format("over {}{}, up to {}", measurement.high.value_or(0), units, text_of_peak(*episode.highest)));

    Event event{.kind = EventKind::Limit,
                .start = run.first,
                .end = run.last,
                .year_days = run.year_days,
                .bus = episode.bus,
                .count = run.count,
                .text = fmt::format("{} was {}, for {}{}", printable(measurement.name), fmt::join(sides, ", and "),
                                    counted(run.count, "sample"), caveats_of(run, ending)),
                .name = measurement.name};
    if (measurement.address) event.rt = mil1553::Command{measurement.address->command.word}.rt();
    next_->push(event);
}

}  // namespace rebus::events
