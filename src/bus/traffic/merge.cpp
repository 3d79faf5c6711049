#include "bus/traffic/merge.h"

#include <algorithm>
#include <utility>

namespace rebus::traffic {
namespace {

constexpr std::size_t batch = 256;
// Nodes wait long enough to leave the cache, so they are fetched this many before their turn.
constexpr std::size_t look_ahead = 48;

constexpr std::size_t with_spare(std::size_t nodes) { return nodes + nodes / 8 + 1; }

template <class Object>
void prefetch(const Object& object) {
    for (std::size_t at = 0; at < sizeof object; at += 64)
        __builtin_prefetch(reinterpret_cast<const char*>(&object) + at);
}

}  // namespace

Merge::Merge(Ticks window, mil1553::MessageSink& next, std::size_t capacity)
    : window_(window), next_(&next), capacity_(capacity) {
    // Growing would need twice the memory for a moment; pages that are never used cost nothing.
    nodes_.reserve(with_spare(capacity + mil1553::Message::capacity * mil1553::Message::capacity));
}

void Merge::push(std::span<const mil1553::Message> messages) {
    for (const mil1553::Message& message : messages) {
        hold(message);
        while (!message.continues && held_ > capacity_) release_earliest();
    }
    flush();
}

void Merge::set_watermark(Timestamp watermark) {
    watermark.time -= window_;
    while (!heads_.empty() && nodes_[heads_.front().node].message.timestamp() < watermark) release_earliest();
    flush();
    passed_ = std::max(passed_, watermark);
    next_->set_watermark(passed_);
}

void Merge::finish() {
    while (!heads_.empty()) release_earliest();
    flush();
    next_->finish();
}

Merge::Index& Merge::tail_for(const mil1553::Message& message) {
    const std::size_t lane = 2U * message.bus + static_cast<unsigned>(message.side);
    if (lane >= tails_.size()) tails_.resize(lane + 1, none);
    return tails_[lane];
}

// Nodes are taken in turn, so that they are read back nearly in the order of memory.
Merge::Index Merge::find_vacant() {
    for (;; ++cursor_) {
        if (cursor_ == nodes_.size() && nodes_.size() >= with_spare(held_)) cursor_ = 0;
        if (cursor_ == nodes_.size()) nodes_.emplace_back();
        if (nodes_[cursor_].next == vacant) return cursor_++;
    }
}

void Merge::hold(const mil1553::Message& message) {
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
        heads_.emplace_back();
        settle(heads_.size() - 1, head_at(index));
    }
}

inline Merge::Head Merge::head_at(Index node) const {
    const mil1553::Message& message = nodes_[node].message;
    const auto unsigned_time = static_cast<std::uint64_t>(message.time.count()) ^ std::uint64_t{1} << 63;
    decltype(Head::place) place = message.segment;
    return {(place << 64 | unsigned_time) << 16 | message.bus, nodes_[node].arrival, node};
}

inline void Merge::settle(std::size_t hole, const Head& head) {
    for (std::size_t child = 2 * hole + 1; child < heads_.size(); child = 2 * hole + 1) {
        child += static_cast<std::size_t>(heads_[std::min(child + 1, heads_.size() - 1)].precedes(heads_[child]));
        heads_[std::exchange(hole, child)] = heads_[child];
    }
    for (; hole > 0 && head.precedes(heads_[(hole - 1) / 2]); hole = (hole - 1) / 2)
        heads_[hole] = heads_[(hole - 1) / 2];
    heads_[hole] = head;
}

void Merge::release_earliest() {
    Index index = heads_.front().node;

    if (index + look_ahead < nodes_.size()) prefetch(nodes_[index + look_ahead]);
    const Timestamp timestamp = nodes_[index].message.timestamp();
    if (timestamp < passed_) {
        ++out_of_order_;
    } else {
        passed_ = timestamp;
    }
    for (bool continues = true; continues; --held_) {
        Node& node = nodes_[index];
        released_.push_back(node.message);
        continues = node.message.continues;
        if (node.next == none && tail_for(node.message) == index) tail_for(node.message) = none;
        index = std::exchange(node.next, vacant);
    }
    if (index != none) {
        // The one after it may lie far beyond those.
        if (const Index later = nodes_[index].next; later != none) prefetch(nodes_[later]);
        settle(0, head_at(index));
    } else {
        const Head last = heads_.back();
        heads_.pop_back();
        if (!heads_.empty()) settle(0, last);
    }
    if (released_.size() >= batch) flush();
}

void Merge::flush() {
    if (released_.empty()) return;
    next_->push(released_);
    released_.clear();
}

}  // namespace rebus::traffic
