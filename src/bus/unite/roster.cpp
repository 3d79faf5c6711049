#include "bus/unite/roster.h"

#include <algorithm>
#include <chrono>
#include <tuple>

namespace rebus::unite {
namespace {

bool mostly_estimated(std::span<const Trace> traces) {
    return 2 * static_cast<std::size_t>(std::ranges::count_if(traces, &Trace::estimated)) > traces.size();
}

}  // namespace

Roster::Roster(const Settings& settings, const History& history)
    : settings_(&settings), history_(&history), ties_(settings.inputs.size()), numbering_(settings.inputs) {}

bool Roster::has(std::size_t input) const { return std::ranges::count(parts_, input, &Part::input) > 0; }

void Roster::add(Part& part, const Alignment& alignment, std::span<const Trace> traces, Ticks to, bool has_listed) {
    const Ticks time = to - settings_->lookahead();
    part.estimates = mostly_estimated(traces);
    if (alignment.offset) part.clock.prove(alignment, time);
    if (!parts_.empty()) number_buses_of(part, to, true);
    parts_.push_back(&part);
    if (!alignment.offset) return;

    // The listing takes the best clock, if that puts no step into it that could disorder the messages.
    Part& leader = *parts_.front();
    const auto rank = [&](const Part& one) {
        return std::tuple(!settings_->inputs[one.input].has_clock, one.estimates, one.input);
    };
    const Ticks offset = part.clock.offset();
    const Ticks harmless = leader.estimates && !part.estimates ? copy_reach : mil1553::word_time / 2;
    if (rank(part) < rank(leader) && (!has_listed || std::chrono::abs(offset) <= harmless)) {
        for (Part* one : parts_) one->clock.shift(-offset);
        for (Tie& tie : ties_)
            if (tie.offset) *tie.offset -= offset;
        // The scatter is that of the worse clock.
        leader.clock.prove({.scatter = alignment.scatter}, time);
        part.clock.prove(Alignment{}, time);
        std::rotate(parts_.begin(), parts_.end() - 1, parts_.end());
    }
    note_ties(time);
}

void Roster::retie(Part& part, const Alignment& alignment, Ticks time) {
    const Ticks before = part.clock.offset();
    part.clock.prove(alignment, time);
    // Whichever has jumped ahead is moved back, where what has been given already is known.
    if (const Ticks step = part.clock.offset() - before; step < -copy_reach)
        for (Part* one : parts_) one->clock.shift(-step);
    number_buses_of(part, time + settings_->lookahead(), true);
    note_ties(time);
}

void Roster::start_segment() {
    for (Tie& tie : ties_) tie.offset.reset();
}

void Roster::note_ties(Ticks time) {
    if (!parts_.front()->clock.is_proved()) parts_.front()->clock.prove(time);
    for (const Part* part : parts_) {
        if (!part->clock.is_proved()) continue;
        ties_[part->input].offset = part->clock.offset();
        ties_[part->input].was_made = true;
    }
    const std::optional<Ticks> first = ties_.front().offset;
    for (Tie& tie : ties_)
        if (first && tie.offset && !tie.offset_from_first) tie.offset_from_first = *tie.offset - *first;
}

void Roster::reserve_numbers(std::span<const Trace> opening) {
    numbering_.reserve(settings_->inputs.front().buses, opening);
}

bool Roster::has_unnumbered_bus(Ticks before) const {
    for (const Part* part : parts_)
        for (const auto& [bus, lane] : part->lanes)
            if (!lane.listed && !lane.copies.empty() && part->listed(lane.copies.front().head.time) < before)
                return true;
    return false;
}

void Roster::number_buses(Ticks to) {
    for (Part* part : parts_) number_buses_of(*part, to, false);
}

void Roster::number_buses_of(Part& part, Ticks to, bool also_guessed) {
    std::vector<Trace> traces;
    for (const auto& [bus, lane] : part.lanes) {
        if (lane.listed && (!also_guessed || numbering_.is_proved(part.input, bus))) continue;
        for (const Copy& copy : lane.copies) {
            if (part.listed(copy.head.time) > to) break;
            traces.push_back({copy.head.time, copy.print, bus, just(part.input), copy.head.estimated});
        }
    }
    if (traces.empty()) return;
    std::ranges::stable_sort(traces, {}, &Trace::time);
    const Ticks from = part.listed(traces.front().time) - copy_reach;
    numbering_.number(part, traces, stream_without(part, from, to));
}

std::vector<Trace> Roster::stream_without(const Part& part, Ticks from, Ticks to) const {
    std::vector<Trace> stream;
    history_->recall(from, part.input, stream);
    for (const Part* other : parts_) {
        if (other == &part) continue;
        for (Trace trace : other->traces(to)) {
            const auto listed = other->lanes.at(trace.bus).listed;
            trace.time = other->listed(trace.time);
            trace.bus = listed.value_or(0);
            if (listed) stream.push_back(trace);
        }
    }
    if (!std::ranges::is_sorted(stream, {}, &Trace::time)) std::ranges::stable_sort(stream, {}, &Trace::time);
    return stream;
}

void Roster::describe(std::size_t input, InputCounts& counts) const {
    counts.offset = input == 0 ? Ticks{} : ties_[input].offset_from_first;
    counts.is_placed =
        settings_->inputs[input].has_clock || ties_[input].was_made || ties_.size() == 1 || counts.messages == 0;
    counts.buses = numbering_.matches_of(input);
}

}  // namespace rebus::unite
