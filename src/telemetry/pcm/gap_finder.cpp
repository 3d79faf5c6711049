#include "telemetry/pcm/gap_finder.h"

#include <algorithm>
#include <limits>
#include <utility>

namespace rebus::pcm {
namespace {

using mil1553::GapCause;

constexpr std::uint64_t after_every_message = std::numeric_limits<std::uint64_t>::max();
// Losses this close are one. It spans a sync, frame time, and the words of the other tracks.
constexpr std::uint64_t joining_bits = 256;
// While the clock is provisional, no gap can go. Beyond so many, losses are joined however far apart they are.
constexpr std::size_t most_pending_losses = 1024;
// Both hold the watermark back.
constexpr Ticks longest_wait_for_reading = 20ms;
constexpr Ticks longest_open_loss = 1s;
// Times of arrival are far less steady than a stream's own clock.
constexpr Ticks least_outside_jump = 250ms;

// Noise comes with any loss of lock, and a loss of lock with any break. The cause is what lies behind the others.
int depth_of(GapCause cause) {
    if (cause == GapCause::Damage) return 0;
    if (cause == GapCause::Lock) return 1;
    return cause == GapCause::Silence ? 2 : 3;
}

}  // namespace

void GapFinder::enter_frame(const MessageClock& clock, const WordFrame& frame, std::uint64_t position) {
    const FrameStamp& stamp = frame.stamp;
    const std::size_t words = frame.words.size();
    const std::uint64_t end = position + (words < frame.offsets.size() ? frame.offsets[words] : frame.bits);
    if (!frame_end_) {
        enter_first_frame(clock, stamp, position);
    } else if (stamp.follows_gap) {
        const GapCause cause = stamp.interruption ? stamp.interruption->cause : GapCause::Lock;
        note(clock, {std::min(*frame_end_, position), position, cause});
    } else if (stamp.interruption) {
        add(clock, {position, end, stamp.interruption->cause}, State::Possible);
    }
    frame_end_ = end;
    if (stamp.time) outside_ = {stamp.time->timestamp, position};
}

void GapFinder::enter_first_frame(const MessageClock& clock, const FrameStamp& stamp, std::uint64_t position) {
    const Interruption before = stamp.interruption.value_or(Interruption{});
    if (!most_bits_before_ || (position <= *most_bits_before_ && before.discarded_bits == 0)) return;
    pending_.push_back({.loss = {0, position, before.discarded_bits > 0 ? before.cause : GapCause::Lock},
                        .uncounted = clock.between(0, before.discarded_bits)});
    latest_loss_ = position;
}

void GapFinder::add(const MessageClock& clock, Loss loss, State state) {
    latest_loss_ = std::max(latest_loss_, loss.end);
    if (!pending_.empty()) {
        Pending& last = pending_.back();
        const bool is_near = loss.begin <= last.loss.end + joining_bits && last.loss.begin <= loss.end + joining_bits;
        const bool may_join = last.state == State::Sure || (last.state == State::Possible && state == State::Sure);
        if ((is_near && may_join && last.loss.bus == loss.bus) || pending_.size() >= most_pending_losses) {
            last.state = State::Sure;
            return extend(clock, last, loss);
        }
    }
    if (!loss.start) loss.start = clock.earliest_start(loss.begin);
    const MessageClock::Bound end = clock.latest_start(loss.end);
    pending_.push_back({.loss = loss,
                        .state = state,
                        .expected_end = end.timestamp.time + end.doubt,
                        .had_own_time = clock.has_own_time(),
                        .outside = outside_});
}

void GapFinder::extend(const MessageClock& clock, Pending& pending, const Loss& loss) {
    Loss& whole = pending.loss;
    if (loss.end > whole.end) pending.expected_end += clock.between(whole.end, loss.end);
    const bool is_same_clock = pending.had_own_time == clock.has_own_time();
    if (whole.start && loss.start && is_same_clock && pending.state == State::Sure)
        whole.start = std::min(*whole.start, *loss.start);
    whole.begin = std::min(whole.begin, loss.begin);
    whole.end = std::max(whole.end, loss.end);
    if (depth_of(loss.cause) > depth_of(whole.cause)) whole.cause = loss.cause;
    if (loss.bus != whole.bus) whole.bus.reset();
}

void GapFinder::release(const MessageClock& clock, std::uint64_t next_message, mil1553::MessageSink& next) {
    if (!pending_.empty()) close(clock, next_message, next);
}

void GapFinder::finish(const MessageClock& clock, mil1553::MessageSink& next) {
    if (end_ && frame_end_) {
        const Interruption after = end_->interruption.value_or(Interruption{});
        if (after.discarded_bits > 0) {
            note(clock, {*frame_end_, std::max(end_->position, *frame_end_) + after.discarded_bits, after.cause});
        } else if (end_->position > *frame_end_ + end_->most_unframed_bits) {
            note(clock, {*frame_end_, end_->position, GapCause::Lock});
        }
    }
    close(clock, after_every_message, next);
}

void GapFinder::close(const MessageClock& clock, std::uint64_t next_message, mil1553::MessageSink& next) {
    const std::uint64_t now = frame_end();
    std::vector<mil1553::Gap> gaps;
    std::vector<Pending> open;
    std::optional<Pending> unread;  // One stands for all that wait only to learn whether the clock has jumped.
    for (Pending& pending : pending_) {
        const Loss& loss = pending.loss;
        const bool is_overtaken = next_message >= loss.end;
        const bool may_go_on = loss.end + joining_bits >= now;
        const bool is_read = !clock.has_own_time() || clock.was_read_since(loss.end);
        const bool waits = may_go_on
                               ? pending.state != State::Sure || clock.between(loss.begin, now) < longest_open_loss
                               : !is_read && clock.between(loss.end, now) < longest_wait_for_reading;
        if (waits && !is_overtaken) {
            open.push_back(pending);
            continue;
        }
        const auto gap = is_read || pending.state == State::Sure ? gap_of(clock, pending) : std::nullopt;
        if (gap) gaps.push_back(*gap);
        if (is_read) continue;
        if (gap) {
            pending.state = State::Passed;
            pending.expected_end = gap->end;
            pending.had_own_time = true;
            pending.loss.start = {gap->start.segment, gap->end};
        }
        if (unread) {
            extend(clock, *unread, loss);
        } else {
            unread = pending;
        }
    }
    if (unread) open.insert(open.begin(), *unread);
    pending_ = std::move(open);
    std::ranges::stable_sort(gaps, {}, &mil1553::Gap::start);
    for (const mil1553::Gap& gap : gaps) next.push_gap(gap);
}

std::optional<mil1553::Gap> GapFinder::gap_of(const MessageClock& clock, const Pending& pending) const {
    const Loss& loss = pending.loss;
    const auto [end, doubt] = clock.latest_start(loss.end);
    mil1553::Gap gap{.end = end.time + doubt, .year_days = clock.year_days(), .cause = loss.cause, .bus = loss.bus};
    Ticks jump{};
    if (loss.start && pending.had_own_time == clock.has_own_time() && loss.start->segment == end.segment) {
        gap.start = *loss.start;
        jump = end.time - doubt - pending.expected_end;
    } else if (loss.start && loss.start->segment != end.segment) {
        gap.start = *loss.start;
        jump = missing_by_outside_clock(clock, pending);
        gap.end = pending.expected_end + jump;
    } else {
        // The time was not known when it began.
        const Ticks length = loss.start ? pending.expected_end - loss.start->time : clock.between(loss.begin, loss.end);
        gap.start = {end.segment, end.time - doubt - length - pending.uncounted - usual_longest_wait};
    }
    if (pending.state == State::Passed && jump <= Ticks{}) return {};
    if (pending.state == State::Possible) {
        const bool has_jumped =
            clock.has_own_time() ? clock.keeps_time() && jump > least_jump : jump > least_outside_jump;
        if (!has_jumped) return {};
    }
    gap.start.time = std::max(gap.start.time, Ticks{});
    gap.end = std::max(gap.end, gap.start.time + Ticks(1));
    return gap;
}

// Where the clock has stepped, only another can tell how much of the step was a loss.
Ticks GapFinder::missing_by_outside_clock(const MessageClock& clock, const Pending& pending) const {
    if (!pending.outside || !outside_) return {};
    const Timestamp before = pending.outside->timestamp;
    const Timestamp after = outside_->timestamp;
    // A long outage of a live link starts a segment in the times of arrival too.
    const bool is_outage = pending.loss.cause == GapCause::Silence;
    if (before.segment != after.segment && !is_outage) return {};
    const Ticks missing = after.time - before.time - clock.between(pending.outside->position, outside_->position);
    return missing > least_jump ? missing : Ticks{};
}

Timestamp GapFinder::held_back(Timestamp watermark) const {
    for (const Pending& pending : pending_) {
        if (pending.state == State::Sure)
            watermark = std::min(watermark, pending.loss.start.value_or(earliest_timestamp));
    }
    return watermark;
}

}  // namespace rebus::pcm
