#include "traffic/merge.h"

#include <algorithm>
#include <utility>

namespace rebus::traffic {
namespace {

constexpr std::size_t batch = 256;

}  // namespace

Merge::Merge(Ticks window, mil1553::MessageSink& next, std::size_t capacity)
    : window_(window), next_(&next), capacity_(capacity) {
    // Growing would need twice the memory for a moment; pages that are never used cost nothing.
    nodes_.reserve(capacity + mil1553::Message::capacity * mil1553::Message::capacity);
}

void Merge::push(std::span<const mil1553::Message> messages) {
    for (const mil1553::Message& message : messages) {
        hold(message);
        while (!message.continues && nodes_.size() - free_.size() > capacity_) release_earliest();
    }
    flush();
}

void Merge::advance(Mark mark) {
    mark.time -= window_;
    while (!heads_.empty() && heads_.front().mark < mark) release_earliest();
    flush();
    passed_ = std::max(passed_, mark);
    next_->advance(passed_);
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

void Merge::hold(const mil1553::Message& message) {
    auto index = static_cast<Index>(nodes_.size());
    if (free_.empty()) {
        nodes_.emplace_back();
    } else {
        index = free_.back();
        free_.pop_back();
    }
    Node& node = nodes_[index];
    node.message = message;
    node.arrival = arrivals_++;
    node.next = none;
    const Index tail = std::exchange(tail_for(message), index);
    if (tail != none && nodes_[tail].message.mark() <= message.mark()) {
        nodes_[tail].next = index;
    } else {
        add_head(index);
    }
}

void Merge::add_head(Index node) {
    const mil1553::Message& message = nodes_[node].message;
    heads_.push_back({message.mark(), std::uint64_t{message.bus} << 48 | nodes_[node].arrival, node});
    std::push_heap(heads_.begin(), heads_.end());
    // A message has waited long enough to have left the cache.
    if (const Index after = nodes_[node].next; after != none) {
        const auto* bytes = reinterpret_cast<const char*>(&nodes_[after]);
        for (std::size_t at = 0; at < sizeof(Node) + 63; at += 64)
            __builtin_prefetch(bytes + std::min(at, sizeof(Node) - 1));
    }
}

void Merge::release_earliest() {
    std::pop_heap(heads_.begin(), heads_.end());
    const Head head = heads_.back();
    heads_.pop_back();
    if (head.mark < passed_) ++out_of_order_;
    passed_ = std::max(passed_, head.mark);
    Index index = head.node;
    do {
        const Node& node = nodes_[index];
        released_.push_back(node.message);
        free_.push_back(index);
        if (Index& tail = tail_for(node.message); tail == index) tail = none;
        index = node.next;
    } while (released_.back().continues);
    if (index != none) add_head(index);
    if (released_.size() >= batch) flush();
}

void Merge::flush() {
    if (released_.empty()) return;
    next_->push(released_);
    released_.clear();
}

}  // namespace rebus::traffic
