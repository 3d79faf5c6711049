#include "bus/unite/placer.h"

#include <algorithm>
#include <bit>
#include <chrono>
#include <cstddef>
#include <span>

namespace rebus::unite {
namespace {

constexpr Ticks any_offset = 2000 * day;
// An input that is placed by its traffic alone is looked for by so many messages.
constexpr std::size_t probe_size = 16'384;

}  // namespace

Placer::Placer(const Settings& settings, Feeds& feeds, Roster& roster)
    : settings_(&settings), feeds_(&feeds), roster_(&roster), next_searches_(settings.inputs.size()) {}

void Placer::start_segment() {
    std::ranges::fill(next_searches_, std::nullopt);
    next_doubt_ = earliest_timestamp.time;
}

bool Placer::try_to_add(Part& part, std::optional<Ticks> now, Ticks until) {
    const std::optional<Ticks> due = joining_time(part, now);
    const bool could_tell = due && *due < until ? add_by_clock(part, now, until) : add_by_traffic(part, now, until);
    if (roster_->has(part.input)) next_searches_[part.input].reset();
    return could_tell;
}

std::optional<Ticks> Placer::joining_time(const Part& part, std::optional<Ticks> now) const {
    const auto original = settings_->inputs[part.input].same_as;
    const bool follows_original = original && roster_->has(*original) && !now;
    const auto has_clock = [&](const Part& one) { return settings_->inputs[one.input].has_clock; };
    if (!follows_original && (!has_clock(part) || !has_clock(*roster_->parts().front()))) return {};
    // After a step back, the time that it has gone back to is over, unless the others have just made the same step.
    if (now && part.start == Part::Start::StepBack && part.begin < *now) return {};
    if (now && part.end < *now - settings_->memory()) return {};
    return part.begin - settings_->max_offset;
}

bool Placer::add_by_clock(Part& part, std::optional<Ticks> now, Ticks until) {
    const Ticks to = std::max(part.begin, until) + settings_->lookahead();
    if (!feeds_->has_read(part, to) || !all_have_read(to)) return false;
    roster_->number_buses(to);
    const std::vector<Trace> traces = part.traces(to);
    const OffsetSearch search{.by_clock = settings_->max_offset,
                              .by_content = settings_->is_live ? any_offset : settings_->max_offset};
    const Alignment alignment =
        align(roster_->stream_without(part, part.begin - settings_->lookahead(), to), traces, search);
    if (alignment.conflict)
        refuse(part, alignment, part.begin);
    else
        roster_->add(part, alignment, traces, to, now.has_value());
    return true;
}

bool Placer::add_by_traffic(Part& part, std::optional<Ticks> now, Ticks until) {
    std::optional<Ticks>& next_search = next_searches_[part.input];
    const bool trusts_clock = !settings_->is_live && joining_time(part, now).has_value();
    if (trusts_clock && (part.start == Part::Start::OfInput || next_search)) return true;
    if (next_search && until < *next_search) return true;
    // It may begin long before the others, so at first as much of it is read as there is room for.
    const bool reads_all = !now && !settings_->is_live && !trusts_clock;
    const Ticks own_to = reads_all ? any_offset : part.begin + settings_->lookahead();
    const Ticks to = until + settings_->lookahead();
    if (!feeds_->has_read(part, own_to) || !all_have_read(to)) return false;
    next_search = until + std::max(settings_->max_offset, evidence_length);
    const bool all_end_here = std::ranges::all_of(roster_->parts(), [&](const Part* other) {
        return other->is_closed && other->listed(other->end) < until + evidence_length;
    });
    if (part.start != Part::Start::OfInput && all_end_here) return true;

    roster_->number_buses(to);
    const std::vector<Trace> traces = part.traces(settings_->is_live ? any_offset : own_to);
    std::span<const Trace> probe = traces;
    const std::size_t size = std::min(probe.size(), reads_all ? settings_->capacity : probe_size);
    probe = settings_->is_live ? probe.last(size) : probe.first(size);
    const Ticks from = until - (settings_->is_live ? settings_->memory() : settings_->lookahead());
    const Alignment alignment = align(roster_->stream_without(part, from, to), probe, {.by_content = any_offset});
    if (alignment.offset) roster_->add(part, alignment, probe, to, now.has_value());
    return true;
}

bool Placer::tie_afresh(Part& part, Ticks until) {
    const auto end_for = [&](const Part& one) {
        return std::clamp(one.first_sound().value_or(until), until, until + settings_->step_forward) +
               settings_->lookahead();
    };
    Ticks stream_to = until + settings_->lookahead();
    for (const Part* one : roster_->parts()) {
        if (!settings_->is_live && !feeds_->has_read(*one, end_for(*one))) return false;
        if (one != &part) stream_to = std::max(stream_to, end_for(*one));
    }
    if (!settings_->is_live && !all_have_read(stream_to)) return false;
    const OffsetSearch search{
        .expected = part.clock.offset(), .by_clock = settings_->max_offset, .by_content = settings_->memory()};
    const Alignment alignment = align(roster_->stream_without(part, until - settings_->memory(), stream_to),
                                      part.traces(end_for(part)), search);
    if (alignment.conflict) refuse(part, alignment, until);

    const Ticks step = alignment.offset.value_or(search.expected) - search.expected;
    const bool has_moved =
        std::chrono::abs(step) > part.clock.doubt(part.estimates || roster_->parts().front()->estimates, until);
    // An input that carries only some of the messages is doubted in vain, and so ever more seldom.
    constexpr Ticks longest_interval = 8s;
    const bool is_news = has_moved || until > next_doubt_ + longest_interval;
    doubt_interval_ = is_news ? round_length : std::min(2 * doubt_interval_, longest_interval);
    next_doubt_ = until + doubt_interval_;
    if (alignment.offset && (has_moved || !part.clock.is_proved())) roster_->retie(part, alignment, until);
    return true;
}

void Placer::refuse(const Part& part, const Alignment& alignment, Ticks time) {
    const std::size_t any_other =
        (roster_->parts().front() != &part ? roster_->parts().front() : roster_->parts().back())->input;
    const std::size_t other =
        alignment.conflicting != 0 ? static_cast<std::size_t>(std::countr_zero(alignment.conflicting)) : any_other;
    conflict_ = Conflict{alignment.conflict.value_or(Conflict::Kind::WordsDiffer), std::min(other, part.input),
                         std::max(other, part.input), time};
}

}  // namespace rebus::unite
