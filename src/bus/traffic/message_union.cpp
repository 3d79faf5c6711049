#include "bus/traffic/message_union.h"

#include <algorithm>
#include <bit>
#include <cassert>
#include <deque>
#include <tuple>
#include <utility>

#include "bus/traffic/loss_counter.h"
#include "bus/traffic/merge.h"
#include "bus/traffic/union_inlet.h"
#include "bus/traffic/union_numbering.h"
#include "bus/traffic/union_pairing.h"

namespace rebus::traffic {
namespace {

// The work goes in rounds of this much time, on a fixed grid, so that how the inputs are cut never changes the result.
constexpr Ticks round_length = 20ms;
// The traffic that two clocks are tied by, beyond the most that they may differ.
constexpr Ticks evidence_length = 250ms;
constexpr Ticks any_offset = 2000 * day;
// An input that is placed by its traffic alone is looked for by so many messages.
constexpr std::size_t probe_size = 16'384;

bool mostly_estimated(std::span<const Trace> traces) {
    return 2 * static_cast<std::size_t>(std::ranges::count_if(traces, &Trace::estimated)) > traces.size();
}

}  // namespace

// Decides when each input's parts join the listing and leave it, and what must be read first. Each function that
// returns a bool returns false if it has to wait for an input, and is then called again.
class MessageUnion::Rounds {
public:
    Rounds(const UnionSettings& settings, mil1553::MessageSink& next);

    [[nodiscard]] Inlet& inlet(std::size_t input) { return inputs_[input].inlet; }
    [[nodiscard]] std::optional<std::size_t> wanted() const { return wanted_; }
    void go_on_without(std::size_t input);
    [[nodiscard]] std::optional<UnionConflict> conflict() const { return conflict_; }
    [[nodiscard]] UnionCounts counts() const;

private:
    struct Input {
        Inlet inlet;
        bool is_joined = false;
        bool is_excused = false;
        std::optional<Ticks> next_search;  // For its waiting part, by its traffic.
        std::optional<Ticks> tied_offset;  // From the clock of the present segment.
        std::optional<Ticks> offset_from_first;
        bool was_tied = false;
        std::uint64_t dropped = 0;
    };

    void on_arrival(Inlet& inlet);
    void advance();
    bool step();
    bool has_read(const Part& part, Ticks time);
    bool all_have_read(Ticks time);
    [[nodiscard]] bool is_full(const Part& part) const;
    [[nodiscard]] Ticks horizon(const Part& part) const;
    [[nodiscard]] Ticks lookahead() const { return settings_.max_offset + evidence_length; }
    [[nodiscard]] Ticks memory() const { return lookahead() + settings_.step_forward; }
    [[nodiscard]] bool has_clock(const Part& part) const { return settings_.inputs[part.input].has_clock; }

    bool reserve_numbers();
    bool open_part();
    [[nodiscard]] std::optional<Ticks> next_event();
    [[nodiscard]] std::optional<Ticks> joining_time(const Part& part) const;
    bool join_by_clock(Part& part, Ticks until);
    bool join_by_traffic(Part& part, Ticks until);
    void join(Part& part, const Alignment& alignment, std::span<const Trace> traces, Ticks to);
    bool tie_afresh(Part& part, Ticks until);
    void note_ties(Ticks time);
    void refuse(const Part& part, const Alignment& alignment, Ticks time);

    bool number_new_buses(Ticks until);
    void number_buses(Part& part, Ticks to, bool also_guessed);
    [[nodiscard]] std::vector<Trace> stream_without(const Part& part, Ticks from, Ticks to) const;

    bool run_round(Ticks until);
    void give_gaps_until(Ticks time);
    void remove_ended_parts();

    UnionSettings settings_;
    LossCounter losses_;
    Merge sorter_{Ticks{}, losses_};
    std::deque<Input> inputs_;
    std::vector<Part*> joined_;  // The best clock first.
    BusNumbering numbering_;
    Pairing pairing_;
    std::optional<std::size_t> wanted_ = 0;
    std::optional<UnionConflict> conflict_;
    bool has_reserved_ = false;
    bool is_finished_ = false;

    std::uint32_t segment_ = 0;
    std::optional<Ticks> now_;  // All that is earlier has been merged. Nothing until a segment's first round.
    Ticks gaps_given_to_{};
    Part* doubted_ = nullptr;
    Ticks next_doubt_ = earliest_timestamp.time;
    Ticks doubt_interval_ = round_length;
    std::uint16_t year_days_ = 0;
    std::vector<mil1553::Gap> gaps_;
};

MessageUnion::Rounds::Rounds(const UnionSettings& settings, mil1553::MessageSink& next)
    : settings_(settings), losses_(next), numbering_(settings.inputs.size()), pairing_(settings) {
    assert(!settings.inputs.empty() && settings.inputs.size() <= UnionSettings::max_inputs);
    for (std::size_t n = 0; n < settings.inputs.size(); ++n)
        inputs_.push_back({Inlet(n, [this](Inlet& inlet) { on_arrival(inlet); })});
}

void MessageUnion::Rounds::go_on_without(std::size_t input) {
    inputs_[input].is_excused = true;
    advance();
}

UnionCounts MessageUnion::Rounds::counts() const {
    UnionCounts counts = pairing_.counts();
    for (std::size_t n = 0; n < inputs_.size(); ++n) {
        const Input& input = inputs_[n];
        UnionInputCounts& own = counts.inputs[n];
        own.messages = input.inlet.messages();
        own.sound = input.inlet.sound();
        own.late += input.dropped;
        own.offset = n == 0 ? Ticks{} : input.offset_from_first;
        own.is_placed = settings_.inputs[n].has_clock || input.was_tied || inputs_.size() == 1 || own.messages == 0;
        own.buses = numbering_.matches_of(n);
    }
    return counts;
}

void MessageUnion::Rounds::on_arrival(Inlet& inlet) {
    Input& input = inputs_[inlet.input()];
    Part* part = inlet.part();
    if (part != nullptr && (!input.is_joined || !now_ || horizon(*part) >= *now_)) input.is_excused = false;
    const bool overflows = settings_.is_live && part != nullptr && is_full(*part);
    if (overflows)
        for (Input& other : inputs_) other.is_excused = other.is_excused || &other != &input;
    // Only what is waited for can let the work go on.
    if (settings_.is_live || inlet.is_finished() || wanted_ == inlet.input()) advance();
    while (overflows && !input.is_joined && inlet.part() != nullptr && is_full(*inlet.part())) {
        if (inlet.parts() == 1) {
            input.dropped += inlet.part()->drop_older_half();
            break;
        }
        input.dropped += inlet.part()->messages;
        inlet.remove_part();
    }
}

void MessageUnion::Rounds::advance() {
    do wanted_.reset();
    while (!conflict_ && step());
    if (conflict_) {
        wanted_.reset();
        losses_.mute();
        joined_.clear();
        for (Input& input : inputs_) input.inlet.shut();
    }
    const auto open = std::ranges::find_if(inputs_, [](const Input& input) { return !input.inlet.is_finished(); });
    if (open == inputs_.end()) {
        if (!std::exchange(is_finished_, true)) sorter_.finish();
    } else if (!wanted_ && !conflict_) {
        wanted_ = open->inlet.input();
    }
}

bool MessageUnion::Rounds::step() {
    for (Input& input : inputs_)
        if (input.inlet.part() == nullptr && !input.inlet.is_finished() && !input.is_excused) {
            wanted_ = input.inlet.input();
            return false;
        }
    if (joined_.empty()) return open_part();
    const auto event = next_event();
    if (!event) return false;
    const Ticks until = floor_to(std::max(*event, now_.value_or(*event)), round_length) + round_length;
    if (!all_have_read(until + copy_reach)) return false;

    for (Input& input : inputs_) {
        Part* part = input.inlet.part();
        if (part == nullptr || input.is_joined) continue;
        const auto due = joining_time(*part);
        if (!(due && *due < until ? join_by_clock(*part, until) : join_by_traffic(*part, until))) return false;
        if (input.is_joined || conflict_) return true;
    }
    if (doubted_ != nullptr) return tie_afresh(*doubted_, until);
    return number_new_buses(until) && run_round(until);
}

// A file's watermark is not enough: a gap comes only once it is over, and until then the input would seem sound.
Ticks MessageUnion::Rounds::horizon(const Part& part) const {
    return part.listed(settings_.is_live ? std::max(part.read_to, part.watermark) : part.read_to);
}

bool MessageUnion::Rounds::is_full(const Part& part) const {
    constexpr std::size_t messages_per_part = 64;  // What an empty one costs in memory.
    return part.messages + part.gaps.size() + messages_per_part * (inputs_[part.input].inlet.parts() - 1) >
           settings_.capacity;
}

bool MessageUnion::Rounds::has_read(const Part& part, Ticks time) {
    if (part.is_closed || horizon(part) > time || inputs_[part.input].is_excused || is_full(part)) return true;
    wanted_ = part.input;
    return false;
}

bool MessageUnion::Rounds::all_have_read(Ticks time) {
    return std::ranges::all_of(joined_, [&](const Part* part) { return has_read(*part, time); });
}

bool MessageUnion::Rounds::reserve_numbers() {
    if (has_reserved_) return true;
    std::vector<Trace> opening;
    if (const Part* first = inputs_[0].inlet.part()) {
        if (!has_read(*first, first->begin + lookahead())) return false;
        opening = first->traces(first->begin + lookahead());
    }
    numbering_.reserve(settings_.inputs[0].buses, opening);
    has_reserved_ = true;
    return true;
}

// Nothing is being listed, so the earliest part goes on, in this segment or a new one.
bool MessageUnion::Rounds::open_part() {
    Part* next = nullptr;
    const auto place = [&](const Part& part) { return has_clock(part) ? part.begin : Ticks::max(); };
    for (Input& input : inputs_)
        if (Part* part = input.inlet.part(); part != nullptr && (next == nullptr || place(*part) < place(*next)))
            next = part;
    if (next == nullptr || !reserve_numbers() || !has_read(*next, next->begin + lookahead())) return false;

    const Ticks pause = next->begin - gaps_given_to_;
    const bool goes_on =
        has_clock(*next) && next->start == Part::Start::OfInput && pause >= Ticks{} && pause <= settings_.step_forward;
    if (now_ && !goes_on) {
        ++segment_;
        now_.reset();
        next_doubt_ = earliest_timestamp.time;
        pairing_.forget_all();
        for (Input& input : inputs_) {
            input.tied_offset.reset();
            input.next_search.reset();
        }
    }
    const Ticks to = next->begin + lookahead();
    join(*next, {}, next->traces(to), to);
    return true;
}

std::optional<Ticks> MessageUnion::Rounds::next_event() {
    std::optional<Ticks> next;
    const auto consider = [&](std::optional<Ticks> time) {
        if (time) next = std::min(*time, next.value_or(*time));
    };
    for (const Part* part : joined_) {
        if (!now_) consider(part->listed(part->begin));
        consider(part->first_sound());
        if (!part->damaged.empty()) consider(part->listed(part->damaged.front().head.time) + copy_reach);
        if (part->is_closed)
            consider(part->listed(part->end) + 2 * copy_reach);
        else if (!inputs_[part->input].is_excused)
            consider(horizon(*part) - copy_reach - round_length);
        else if (now_ && *now_ < part->listed(part->end) + 2 * copy_reach)  // So that its last messages come out.
            consider(part->listed(part->end) + 2 * copy_reach);
    }
    for (Input& input : inputs_)
        if (!input.is_joined && input.inlet.part() != nullptr) consider(joining_time(*input.inlet.part()));
    return next;
}

// When its clock says that it may begin. Nothing if it can be placed only by its traffic.
std::optional<Ticks> MessageUnion::Rounds::joining_time(const Part& part) const {
    const auto original = settings_.inputs[part.input].same_as;
    const bool follows_original = original && inputs_[*original].is_joined && !now_;
    if (!follows_original && (!has_clock(part) || !has_clock(*joined_.front()))) return {};
    // After a step back, the time that it has gone back to is over, unless the others have just made the same step.
    if (now_ && part.start == Part::Start::StepBack && part.begin < *now_) return {};
    if (now_ && part.end < *now_ - memory()) return {};
    return part.begin - settings_.max_offset;
}

bool MessageUnion::Rounds::join_by_clock(Part& part, Ticks until) {
    const Ticks to = std::max(part.begin, until) + lookahead();
    if (!has_read(part, to) || !all_have_read(to)) return false;
    for (Part* other : joined_) number_buses(*other, to, false);
    const std::vector<Trace> traces = part.traces(to);
    const OffsetSearch search{.by_clock = settings_.max_offset,
                              .by_content = settings_.is_live ? any_offset : settings_.max_offset};
    const Alignment alignment = align(stream_without(part, part.begin - lookahead(), to), traces, search);
    if (alignment.conflict)
        refuse(part, alignment, part.begin);
    else
        join(part, alignment, traces, to);
    return true;
}

bool MessageUnion::Rounds::join_by_traffic(Part& part, Ticks until) {
    Input& input = inputs_[part.input];
    const bool trusts_clock = !settings_.is_live && joining_time(part).has_value();
    if (trusts_clock && (part.start == Part::Start::OfInput || input.next_search)) return true;
    if (input.next_search && until < *input.next_search) return true;
    // It may begin long before the others, so at first as much of it is read as there is room for.
    const bool reads_all = !now_ && !settings_.is_live && !trusts_clock;
    const Ticks own_to = reads_all ? any_offset : part.begin + lookahead();
    const Ticks to = until + lookahead();
    if (!has_read(part, own_to) || !all_have_read(to)) return false;
    input.next_search = until + std::max(settings_.max_offset, evidence_length);
    const bool all_end_here = std::ranges::all_of(joined_, [&](const Part* other) {
        return other->is_closed && other->listed(other->end) < until + evidence_length;
    });
    if (part.start != Part::Start::OfInput && all_end_here) return true;

    for (Part* other : joined_) number_buses(*other, to, false);
    const std::vector<Trace> traces = part.traces(settings_.is_live ? any_offset : own_to);
    std::span<const Trace> probe = traces;
    const std::size_t size = std::min(probe.size(), reads_all ? settings_.capacity : probe_size);
    probe = settings_.is_live ? probe.last(size) : probe.first(size);
    const Ticks from = until - (settings_.is_live ? memory() : lookahead());
    const Alignment alignment = align(stream_without(part, from, to), probe, {.by_content = any_offset});
    if (alignment.offset) join(part, alignment, probe, to);
    return true;
}

void MessageUnion::Rounds::join(Part& part, const Alignment& alignment, std::span<const Trace> traces, Ticks to) {
    Input& input = inputs_[part.input];
    input.is_joined = true;
    input.next_search.reset();
    part.estimates = mostly_estimated(traces);
    if (alignment.offset) part.clock.prove(alignment, to - lookahead());
    if (!joined_.empty()) number_buses(part, to, true);
    joined_.push_back(&part);
    if (!alignment.offset) return;

    // The listing takes the best clock, if that puts no step into it that could disorder the messages.
    const Part& leader = *joined_.front();
    const auto rank = [&](const Part& one) { return std::tuple(!has_clock(one), one.estimates, one.input); };
    const Ticks offset = part.clock.offset();
    const Ticks harmless = leader.estimates && !part.estimates ? copy_reach : mil1553::word_time / 2;
    if (rank(part) < rank(leader) && (!now_ || std::chrono::abs(offset) <= harmless)) {
        for (Part* other : joined_) other->clock.shift(-offset);
        for (Input& other : inputs_)
            if (other.tied_offset) *other.tied_offset -= offset;
        // The scatter is that of the worse clock.
        joined_.front()->clock.prove({.scatter = alignment.scatter}, to - lookahead());
        part.clock.prove(Alignment{}, to - lookahead());
        std::rotate(joined_.begin(), joined_.end() - 1, joined_.end());
    }
    note_ties(to - lookahead());
}

// Two inputs have stopped agreeing: a clock has stepped or drifted, or they are not of one flight.
bool MessageUnion::Rounds::tie_afresh(Part& part, Ticks until) {
    const Ticks to = until + lookahead();
    const auto end_for = [&](const Part& one) {
        return std::clamp(one.first_sound().value_or(until), until, until + settings_.step_forward) + lookahead();
    };
    Ticks stream_to = to;
    for (const Part* one : joined_) {
        if (!settings_.is_live && !has_read(*one, end_for(*one))) return false;
        if (one != &part) stream_to = std::max(stream_to, end_for(*one));
    }
    if (!settings_.is_live && !all_have_read(stream_to)) return false;
    doubted_ = nullptr;
    const OffsetSearch search{
        .expected = part.clock.offset(), .by_clock = settings_.max_offset, .by_content = memory()};
    const Alignment alignment =
        align(stream_without(part, until - memory(), stream_to), part.traces(end_for(part)), search);
    if (alignment.conflict) refuse(part, alignment, until);

    const Ticks step = alignment.offset.value_or(search.expected) - search.expected;
    const bool has_moved =
        std::chrono::abs(step) > part.clock.doubt(part.estimates || joined_.front()->estimates, until);
    // An input that carries only some of the messages is doubted in vain, and so ever more seldom.
    constexpr Ticks longest_interval = 8s;
    const bool is_news = has_moved || until > next_doubt_ + longest_interval;
    doubt_interval_ = is_news ? round_length : std::min(2 * doubt_interval_, longest_interval);
    next_doubt_ = until + doubt_interval_;
    if (!alignment.offset || (!has_moved && part.clock.is_proved())) return true;

    part.clock.prove(alignment, until);
    // Whichever has jumped ahead is moved back, where what has been given already is known.
    if (step < -copy_reach)
        for (Part* one : joined_) one->clock.shift(-step);
    number_buses(part, to, true);
    note_ties(until);
    return true;
}

void MessageUnion::Rounds::note_ties(Ticks time) {
    if (!joined_.front()->clock.is_proved()) joined_.front()->clock.prove(time);
    for (const Part* part : joined_) {
        if (!part->clock.is_proved()) continue;
        inputs_[part->input].tied_offset = part->clock.offset();
        inputs_[part->input].was_tied = true;
    }
    const auto first = inputs_[0].tied_offset;
    for (Input& input : inputs_)
        if (first && input.tied_offset && !input.offset_from_first)
            input.offset_from_first = *input.tied_offset - *first;
}

void MessageUnion::Rounds::refuse(const Part& part, const Alignment& alignment, Ticks time) {
    const std::size_t any_other = (joined_.front() != &part ? joined_.front() : joined_.back())->input;
    const std::size_t other =
        alignment.conflicting != 0 ? static_cast<std::size_t>(std::countr_zero(alignment.conflicting)) : any_other;
    conflict_ = UnionConflict{alignment.conflict.value_or(UnionConflict::Kind::WordsDiffer),
                              std::min(other, part.input), std::max(other, part.input), time};
}

bool MessageUnion::Rounds::number_new_buses(Ticks until) {
    const auto has_new_bus = [&](const Part* part) {
        return std::ranges::any_of(part->lanes, [&](const auto& entry) {
            const Lane& lane = entry.second;
            return !lane.listed && !lane.copies.empty() &&
                   part->listed(lane.copies.front().head.time) < until + copy_reach;
        });
    };
    if (std::ranges::none_of(joined_, has_new_bus)) return true;
    if (!settings_.is_live && !all_have_read(until + lookahead())) return false;
    for (Part* part : joined_) number_buses(*part, until + lookahead(), false);
    return true;
}

void MessageUnion::Rounds::number_buses(Part& part, Ticks to, bool also_guessed) {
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

// What the other inputs have given, and are about to, on the listing's clock and buses.
std::vector<Trace> MessageUnion::Rounds::stream_without(const Part& part, Ticks from, Ticks to) const {
    std::vector<Trace> stream;
    pairing_.recall(from, part.input, stream);
    for (const Part* other : joined_) {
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

bool MessageUnion::Rounds::run_round(Ticks until) {
    if (!now_) {
        now_ = until - round_length;
        gaps_given_to_ = Ticks::max();
        for (const Part* part : joined_) gaps_given_to_ = std::min(gaps_given_to_, part->listed(part->begin));
    }
    const Pairing::Round round{joined_, segment_, *now_, until, *now_ - 2 * copy_reach, until >= next_doubt_};
    doubted_ = pairing_.merge_sound(round);
    conflict_ = pairing_.conflict();
    if (doubted_ != nullptr || conflict_) return true;
    pairing_.merge_damaged(round);

    std::vector<mil1553::Message>& messages = pairing_.output();
    if (!messages.empty()) year_days_ = messages.back().year_days;
    give_gaps_until(until - copy_reach);
    sorter_.push(messages);
    messages.clear();
    now_ = until;
    sorter_.set_watermark({segment_, until - 2 * copy_reach});
    pairing_.forget_before(until - memory());
    remove_ended_parts();
    return true;
}

void MessageUnion::Rounds::give_gaps_until(Ticks time) {
    Ticks known_to = gaps_given_to_;
    for (const Part* part : joined_) known_to = std::max(known_to, part->listed(part->end));
    const Ticks to = std::min(time, known_to);
    if (to <= gaps_given_to_) return;
    gaps_.clear();
    find_common_gaps(joined_, gaps_given_to_, to, gaps_);
    gaps_given_to_ = to;
    for (mil1553::Gap& gap : gaps_) {
        gap.start.segment = segment_;
        gap.year_days = std::max(gap.year_days, year_days_);
        sorter_.push_gap(gap);
    }
    for (Part* part : joined_) part->forget_trouble_before(to - 2 * copy_reach);
}

void MessageUnion::Rounds::remove_ended_parts() {
    std::erase_if(joined_, [&](const Part* part) {
        if (!part->is_closed || !part->is_empty() || now_ < part->listed(part->end) + 2 * copy_reach) return false;
        Input& input = inputs_[part->input];
        input.is_joined = false;
        input.inlet.remove_part();
        return true;
    });
}

MessageUnion::MessageUnion(const UnionSettings& settings, mil1553::MessageSink& next)
    : rounds_(std::make_unique<Rounds>(settings, next)) {}

MessageUnion::~MessageUnion() = default;

mil1553::MessageSink& MessageUnion::inlet(std::size_t input) { return rounds_->inlet(input); }
std::optional<std::size_t> MessageUnion::wanted() const { return rounds_->wanted(); }
void MessageUnion::go_on_without(std::size_t input) { rounds_->go_on_without(input); }
std::optional<UnionConflict> MessageUnion::conflict() const { return rounds_->conflict(); }
UnionCounts MessageUnion::counts() const { return rounds_->counts(); }

}  // namespace rebus::traffic
