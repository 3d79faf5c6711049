#include "bus/traffic/merge.h"

#include <algorithm>
#include <utility>

#include "base/prefetch.h"

namespace rebus::traffic {
namespace {

constexpr std::size_t batch_size = 256;
// Nodes wait long enough to leave the cache, so they are fetched this many before their turn.
constexpr std::size_t look_ahead = 48;
constexpr std::size_t usual_nodes = 1 << 17;  // About half of the default capacity.

// The pool has an eighth more nodes than are in use, so that a vacant one is found quickly.
constexpr std::size_t with_spare(std::size_t nodes) { return nodes + nodes / 8 + 1; }

}  // namespace

Merge::Merge(Ticks window, mil1553::MessageSink& next, std::size_t capacity)
    : window_(window), next_(&next), capacity_(capacity) {}

void Merge::push(std::span<const mil1553::Message> messages) {
    for (const mil1553::Message& message : messages) {
        hold(message);
        while (!message.continues && held_ > capacity_) release_earliest();
    }
    flush();
}

void Merge::push_gap(const mil1553::Gap& gap) {
    gaps_.add(gap);
    if (gaps_.size() <= capacity_) return;
    const Timestamp start = gaps_.front().start;
    while (holds_message_before(start)) release_earliest();
    release_gaps_until(start);
}

void Merge::release_gaps_until(Timestamp timestamp) {
    while (!gaps_.empty() && gaps_.front().start <= timestamp) {
        flush();
        next_->push_gap(gaps_.pop());
    }
}

void Merge::set_watermark(Timestamp watermark) {
    watermark.time -= window_;
    while (holds_message_before(watermark)) release_earliest();
    flush();
    // A gap that is not over yet may still be joined by the next.
    while (!gaps_.empty() && Timestamp{gaps_.front().start.segment, gaps_.front().end} < watermark)
        next_->push_gap(gaps_.pop());
    output_watermark_ = std::max(output_watermark_, watermark);
    next_->set_watermark(output_watermark_);
}

void Merge::finish() {
    while (!heads_.empty()) release_earliest();
    flush();
    while (!gaps_.empty()) next_->push_gap(gaps_.pop());
    next_->finish();
}

inline Merge::Index& Merge::tail_for(const mil1553::Message& message) {
    const std::size_t lane = 2U * message.bus + static_cast<unsigned>(message.side);
    if (lane >= tails_.size()) tails_.resize(lane + 1, none);
    return tails_[lane];
}

// Nodes are taken in turn, so that they are read back nearly in the order of memory.
inline Merge::Index Merge::find_vacant() {
    for (;; ++cursor_) {
        if (cursor_ == nodes_.size() && nodes_.size() >= with_spare(held_)) cursor_ = 0;
        if (cursor_ == nodes_.size()) {
            // Doubling a large pool would need twice its memory for a moment. Nor is all of it reserved at the
            // start, since each of several inputs has one, and address space may be limited.
            if (nodes_.size() == usual_nodes)
                nodes_.reserve(with_spare(capacity_ + mil1553::Message::capacity * mil1553::Message::capacity));
            nodes_.emplace_back();
        }
        if (nodes_[cursor_].next == vacant) return cursor_++;
    }
}

inline void Merge::hold(const mil1553::Message& message) {
    const Index index = find_vacant();
    if (index + look_ahead < nodes_.size()) prefetch(nodes_[index + look_ahead]);
    ++held_;
    Node& node = nodes_[index];
    node.message = message;
    node.arrival = arrivals_++;
    node.next = none;
    const Index tail = std::exchange(tail_for(message), index);
    if (tail != none && nodes_[tail].message.timestamp() <= message.timestamp()) {
        nodes_[tail].next = index;
    } else {
        heads_.add(head_at(index));
    }
}

inline Merge::Head Merge::head_at(Index node) const {
    const mil1553::Message& message = nodes_[node].message;
    // With its sign bit flipped, a signed time sorts rightly as an unsigned number.
    constexpr std::uint64_t sign_bit = std::uint64_t{1} << 63;
    const auto unsigned_time = static_cast<std::uint64_t>(message.time.count()) ^ sign_bit;
    SortKey key = message.segment;
    key = key << 64 | unsigned_time;
    key = key << 16 | message.bus;
    return {key, nodes_[node].arrival, node};
}

inline bool Merge::holds_message_before(Timestamp timestamp) const {
    return !heads_.empty() && nodes_[heads_.earliest().node].message.timestamp() < timestamp;
}

void Merge::release_earliest() {
    Index index = heads_.earliest().node;

    if (index + look_ahead < nodes_.size()) prefetch(nodes_[index + look_ahead]);
    const Timestamp timestamp = nodes_[index].message.timestamp();
    if (!gaps_.empty()) release_gaps_until(timestamp);
    if (timestamp < output_watermark_) {
        ++out_of_order_;
    } else {
        output_watermark_ = timestamp;
    }
    for (bool continues = true; continues; --held_) {
        Node& node = nodes_[index];
        released_.push_back(node.message);
        continues = node.message.continues;
        if (node.next == none && tail_for(node.message) == index) tail_for(node.message) = none;
        index = std::exchange(node.next, vacant);
    }
    if (index != none) {
        // The chain's next node but one may lie beyond the nodes that were fetched above.
        if (const Index later = nodes_[index].next; later != none) prefetch(nodes_[later]);
        heads_.replace_earliest(head_at(index));
    } else {
        heads_.remove_earliest();
    }
    if (released_.size() >= batch_size) flush();
}

void Merge::flush() {
    if (released_.empty()) return;
    next_->push(released_);
    released_.clear();
}

}  // namespace rebus::traffic
