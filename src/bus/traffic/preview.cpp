#include "bus/traffic/preview.h"

#include <algorithm>

namespace rebus::traffic {
namespace {

using mil1553::Message;

// For this long, the watermark waits at a message that may yet be completed, so that order is kept.
constexpr Ticks longest_stall = 500ms;
// How far the watermark goes beyond the latest message, so that its dating message can be sent.
constexpr Ticks room_for_dating = 2ms;
// The most stream time for which a decoder holds a message.
constexpr Ticks longest_hold = 100ms;

}  // namespace

std::vector<Preview::SentEarly>::iterator Preview::find_duplicate(const Message& head) {
    return std::ranges::find_if(sent_early_, [&](const SentEarly& sent) {
        const Message& other = sent.head;
        if (sent.matched || other.bus != head.bus || other.side != head.side) return false;
        // A later loss makes the decoder flag the whole frame, but the bits of this message had already arrived.
        if (head.has(mil1553::error::link) && other.timestamp() == head.timestamp()) return true;
        const bool times_agree = other.estimated || head.estimated || other.timestamp() == head.timestamp();
        return times_agree && other.size == head.size && other.words == head.words;
    });
}

void Preview::pass(const mil1553::MessageView& message) {
    latest_ = std::max(latest_, message.head().timestamp());
    behind_ = message.head().timestamp() < watermark_;
    next_->push(message.pieces());
}

void Preview::push(std::span<const Message> messages) {
    mil1553::for_each_message(messages, [&](const mil1553::MessageView& message) {
        const auto sent = find_duplicate(message.head());
        if (sent != sent_early_.end()) {
            sent_early_.erase(sent);
        } else {
            pass(message);
        }
    });
}

std::optional<mil1553::Gap> Preview::pass(mil1553::Gap gap) {
    for (const mil1553::Gap& sent : gaps_sent_early_) {
        const bool starts_within = sent.start <= gap.start && gap.start <= Timestamp{sent.start.segment, sent.end};
        if (!starts_within || sent.bus != gap.bus) continue;
        if (gap.end <= sent.end) return {};
        gap.start.time = sent.end;
    }
    next_->push_gap(gap);
    return gap;
}

void Preview::push_gap(const mil1553::Gap& gap) {
    mil1553::Gap rest = gap;
    // A loss in a silence puts the whole frame before it in doubt, but the bits of that frame had already arrived.
    if (gap.start < latest_sent_early_ && latest_sent_early_ < Timestamp{gap.start.segment, gap.end})
        rest.start = latest_sent_early_;
    pass(rest);
}

void Preview::set_watermark(Timestamp watermark) {
    watermark_ = watermark;
    std::erase_if(sent_early_, [&](const SentEarly& sent) { return sent.expiry < watermark; });
    std::erase_if(gaps_sent_early_, [&](const mil1553::Gap& sent) {
        return Timestamp{sent.start.segment, sent.end + longest_hold} < watermark;
    });
    next_->set_watermark(watermark);
}

void Preview::show(std::span<const Message> messages, std::span<const mil1553::Gap> gaps) {
    Timestamp last_sound = earliest_timestamp;
    for (const Message& message : messages) {
        if (!message.has(mil1553::error::link)) last_sound = std::max(last_sound, message.timestamp());
    }
    for (const mil1553::Gap& gap : gaps) {
        if (gap.start > last_sound) continue;
        if (const auto part = pass(gap)) gaps_sent_early_.push_back(*part);
    }
    latest_sent_early_ = std::max(latest_sent_early_, last_sound);
    first_unfinished_.reset();
    mil1553::for_each_message(messages, [&](const mil1553::MessageView& message) {
        const Message& head = message.head();
        if (const auto sent = find_duplicate(head); sent != sent_early_.end()) {
            sent->matched = true;
        } else if (head.has(mil1553::error::link)) {
            first_unfinished_ = std::min(first_unfinished_.value_or(head.timestamp()), head.timestamp());
        } else {
            const Timestamp from = std::max(head.timestamp(), watermark_);
            sent_early_.push_back({.head = head, .expiry = {from.segment, from.time + longest_hold}, .matched = true});
            pass(message);
        }
    });
    for (SentEarly& sent : sent_early_) sent.matched = false;
}

void Preview::wait(Ticks silence) {
    Timestamp timestamp{latest_.segment, latest_.time + room_for_dating};
    // A recorder's packets may still be on their way, so its watermark moves no faster than time does.
    if (watermark_.segment == timestamp.segment && watermark_ != earliest_timestamp)
        timestamp.time = std::min(timestamp.time, watermark_.time + silence);
    if (first_unfinished_ && silence < longest_stall) timestamp = std::min(timestamp, *first_unfinished_);
    // Messages that are out of order go on the wire after all the others, however late that is.
    if (behind_) timestamp = {watermark_.segment, watermark_.time + silence};
    if (latest_ != earliest_timestamp) next_->set_watermark(std::max(timestamp, watermark_));
}

}  // namespace rebus::traffic
