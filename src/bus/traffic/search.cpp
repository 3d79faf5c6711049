#include "bus/traffic/search.h"

#include <algorithm>
#include <utility>

namespace rebus::traffic {
namespace {

constexpr std::size_t pieces_in_a_push = 256;

}  // namespace

Search::Search(Matches matches, std::optional<Ticks> reach, mil1553::MessageSink& next, std::size_t capacity)
    : matches_(std::move(matches)), reach_(reach), next_(&next), capacity_(capacity) {}

void Search::push(std::span<const mil1553::Message> messages) {
    mil1553::for_each_message(messages, [&](const mil1553::MessageView& message) {
        const bool is_match = matches_(message);
        ++counts_.tested;
        if (is_match) ++counts_.matches;
        if (reach_) {
            take(message, is_match);
        } else if (is_match) {
            pass(message.pieces());
        }
    });
    flush();
}

void Search::push_gap(const mil1553::Gap& gap) {
    if (gap_listener_) gap_listener_(gap);
    if (held_.empty()) return next_->push_gap(gap);
    held_gaps_.push_back({gap, pieces_released_ + held_.size()});
    keep_within_capacity();
}

void Search::set_watermark(Timestamp watermark) {
    drop_out_of_reach(watermark);
    if (!held_.empty()) watermark = std::min(watermark, held_.front().timestamp());
    output_watermark_ = std::max(output_watermark_, watermark);
    next_->set_watermark(output_watermark_);
}

void Search::finish() {
    while (!held_.empty()) release_earliest(false);
    next_->finish();
}

void Search::take(const mil1553::MessageView& message, bool is_match) {
    const Timestamp now = message.head().timestamp();
    drop_out_of_reach(now);
    if (is_match) {
        pass_held_around(now);
        latest_match_ = std::max(latest_match_.value_or(now), now);
    }
    if (is_match || (latest_match_ && is_within_reach(*latest_match_, now))) return pass(message.pieces());
    for (const mil1553::Message& piece : message.pieces()) held_.push_back(piece);
    keep_within_capacity();
}

bool Search::is_within_reach(Timestamp a, Timestamp b) const {
    return a.segment == b.segment && std::chrono::abs(a.time - b.time) <= reach_.value_or(Ticks{});
}

void Search::pass_held_around(Timestamp match) {
    const std::optional<Timestamp> lacking = std::exchange(latest_crowded_out_, std::nullopt);
    if (lacking && is_within_reach(*lacking, match)) {
        const Ticks lead = std::chrono::abs(match.time - lacking->time);
        counts_.shortest_lead = counts_.cut_short == 0 ? lead : std::min(counts_.shortest_lead, lead);
        ++counts_.cut_short;
    }
    // A match that came out of order leaves the messages beyond its reach to a later one.
    const Timestamp last{match.segment, match.time + reach_.value_or(Ticks{})};
    while (!held_.empty() && held_.front().timestamp() <= last)
        release_earliest(is_within_reach(held_.front().timestamp(), match));
}

void Search::drop_out_of_reach(Timestamp now) {
    const Timestamp first{now.segment, now.time - reach_.value_or(Ticks{})};
    while (!held_.empty() && held_.front().timestamp() < first) release_earliest(false);
}

void Search::keep_within_capacity() {
    while (held_.size() + held_gaps_.size() > capacity_) {
        latest_crowded_out_ = held_.front().timestamp();
        release_earliest(false);
    }
}

void Search::release_earliest(bool is_wanted) {
    for (bool continues = true; continues; ++pieces_released_) {
        continues = held_.front().continues;
        if (is_wanted) pass({&held_.front(), 1});
        held_.pop_front();
    }
    for (; !held_gaps_.empty() && held_gaps_.front().pieces_before <= pieces_released_; held_gaps_.pop_front()) {
        flush();
        next_->push_gap(held_gaps_.front().gap);
    }
}

void Search::pass(std::span<const mil1553::Message> pieces) {
    for (const mil1553::Message& piece : pieces) passed_.push_back(piece);
    if (passed_.size() >= pieces_in_a_push && !passed_.back().continues) flush();
}

void Search::flush() {
    if (passed_.empty()) return;
    next_->push(passed_);
    passed_.clear();
}

}  // namespace rebus::traffic
