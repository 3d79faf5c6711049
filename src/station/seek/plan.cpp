#include "station/seek/plan.h"

#include <algorithm>
#include <cstdint>
#include <utility>
#include <variant>
#include <vector>

#include "base/calendar.h"
#include "base/time.h"
#include "setup/profile/profile.h"
#include "station/input/resolved_input.h"
#include "station/seek/lead.h"
#include "station/seek/packet_walk.h"
#include "station/seek/probes.h"
#include "station/seek/timetable.h"
#include "telemetry/chapter10/timeline.h"

namespace rebus::seek {
namespace {

using traffic::Bound;

constexpr std::uint64_t smallest_sought_file = 16 << 20;  // Bytes.
// No lead fits before this.
constexpr Ticks earliest_sought_time = 8s;
constexpr Ticks beyond_any_flight = 1000 * day;

bool is_worth_trying(const Subject& subject, std::optional<Bound> from, std::optional<Bound> to) {
    const input::ResolvedInput& input = subject.input;
    if (!input.profile.may_seek || subject.size() < smallest_sought_file) return false;
    if (input.network || input.is_wire() || std::holds_alternative<input::Listing>(input.content)) return false;
    if (!subject.has_messages() && !subject.wants_samples) return false;
    // A --to in seconds ends any run.
    return (from && (from->kind != Bound::Kind::Elapsed || from->value > earliest_sought_time)) ||
           (to && to->kind != Bound::Kind::Elapsed);
}

// Empty if the profile is no obstacle.
std::string why_format_forbids(const Subject& subject) {
    const input::ResolvedInput& input = subject.input;
    const input::ResolvedProfile& profile = input.profile;
    if (!input.holds_bits()) return {};
    if (profile.encoding == profile::Encoding::Aerospatiale) return "Aerospatiale's dates do not tell the time of day";
    if (!subject.has_chapter8() && !input.is_recording()) return "the frames have no time of their own";
    if (profile.chapter8.prefer_outside_clock) return "the stream's time is moved by what its start shows";
    if (profile.tape.groups.size() > 1) return "the tape has several groups of tracks";
    return {};
}

// Messages and samples each count from the first of their kind, so this holds the times of both.
std::optional<Stretch> selected_times(const Opening& opening, std::optional<Bound> from, std::optional<Bound> to) {
    std::optional<Stretch> both;
    const auto add = [&](Timestamp first, std::uint16_t year_days) {
        traffic::TimeRange range(from, to);
        range.follow(first, year_days);
        const auto times = range.clip(first.time, first.time + beyond_any_flight);
        if (!times) return;
        if (!both) both = {times->first, times->second};
        both->from = std::min(both->from, times->first);
        both->to = std::max(both->to, times->second);
    };
    if (const auto& message = opening.first_message) add(message->timestamp(), message->year_days);
    if (const auto& sample = opening.first_sample) add(sample->timestamp, sample->year_days);
    return both;
}

// `until` is a time after which the run reads nothing.
std::optional<Timetable> timetable_of(const Subject& subject, const Opening& opening, Ticks until) {
    if (!subject.input.is_recording()) return probe_stream(subject, opening);
    std::optional<std::vector<Place>> places =
        walk_packets(subject, until + opening.outside_clock_lead.value_or(Ticks{}));
    if (places && subject.has_chapter8()) places = probe_recorded_stream(subject, opening, std::move(*places));
    if (!places) return {};
    return Timetable(std::move(*places));
}

// Only a source that saw the year end knows how long it was.
bool crosses_year_end(const Timetable& timetable) {
    return timetable.last().time >= 365 * day && timetable.last().time / day != timetable.first().time / day;
}

}  // namespace

Plan make_plan(const Subject& subject, std::optional<Bound> from, std::optional<Bound> to) {
    if (!is_worth_trying(subject, from, to)) return {};
    if (std::string why = why_format_forbids(subject); !why.empty()) return {.why_not = std::move(why)};
    const std::optional<Opening> opening = read_opening(subject);
    std::optional<Stretch> stretch = opening ? selected_times(*opening, from, to) : std::nullopt;
    if (!opening || !stretch) return {};

    // What a source holds back, what the merge does, and how far a recording's channels may be out of step.
    const Ticks disorder = subject.input.is_recording() ? 2 * chapter10::longest_packet_delay : 250ms;
    const Ticks after_stretch = stretch->to + ClockSettings::step_back + disorder;
    const bool ends_by_itself = to && to->kind == Bound::Kind::Elapsed;
    std::optional<Timetable> timetable =
        timetable_of(subject, *opening, ends_by_itself ? after_stretch + 10s : stretch->to + beyond_any_flight);
    if (!timetable || crosses_year_end(*timetable)) {
        return {.why_not = subject.input.is_recording() ? "the recording's clock or setup does not hold steady"
                                                        : "the stream's time does not keep step with the file"};
    }

    Plan plan{.opening = *opening};
    const std::optional<Place> end = timetable->after(after_stretch);
    stretch->least_end = end ? end->offset : subject.size();
    if (end && to && !ends_by_itself) plan.stop = stretch;
    if (const std::optional<Place> start = timetable->before(stretch->from - disorder)) {
        stretch->start = *start;
        Lead lead = find_lead(subject, *opening, *timetable, *stretch);
        plan.start = std::move(lead.settled);
        plan.why_not = std::move(lead.why_not);
    }
    return plan;
}

}  // namespace rebus::seek
