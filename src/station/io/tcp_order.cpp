#include "station/io/tcp_order.h"

#include <algorithm>
#include <chrono>
#include <limits>

namespace rebus::io {
namespace {

constexpr std::size_t most_connections = 1024;
constexpr std::size_t most_held_segments = 4096;
constexpr Ticks longest_gap = 1s;

}  // namespace

void TcpOrder::take(const Arrival& arrival, std::uint32_t first, Bytes data, std::vector<std::uint8_t>& block) {
    const Ends ends{arrival.from, arrival.to};
    if (!next_byte_.contains(ends)) {
        // What a server's old connection left comes before its new one.
        const auto same_server = [&](const auto& entry) { return entry.second.arrival.from == arrival.from; };
        if (next_byte_.size() > most_connections || std::ranges::any_of(held_, same_server)) give_up(block);
        if (next_byte_.size() > most_connections) next_byte_.clear();
    }
    const std::int64_t next = next_byte_.try_emplace(ends, first).first->second;
    if (data.empty()) return;
    // Sequence numbers wrap at 32 bits, so the nearer way round is taken.
    const std::int64_t ahead = static_cast<std::int32_t>(first - static_cast<std::uint32_t>(next));
    if (ahead != 0) ++out_of_order_;
    const bool is_other_server = server_.value_or(arrival.from) != arrival.from;
    if (ahead <= 0 || is_other_server) {
        pass(arrival, next + ahead, data, block);
        pass_held(arrival, block);
        return;
    }
    if (held_.empty()) held_since_ = arrival.time;
    Segment& segment = held_[{ends, next + ahead}];
    if (data.size() <= segment.data.size()) return;
    held_bytes_ += data.size() - segment.data.size();
    segment = {arrival, {data.begin(), data.end()}};
    if (held_bytes_ > most_held_bytes || held_.size() > most_held_segments) give_up(block);
}

void TcpOrder::wait_until(Ticks time, std::vector<std::uint8_t>& block) {
    if (is_waiting() && std::chrono::abs(time - held_since_) > longest_gap) give_up(block);
}

void TcpOrder::give_up(std::vector<std::uint8_t>& block) {
    for (const auto& [place, segment] : held_) pass(segment.arrival, place.second, segment.data, block);
    held_.clear();
    held_bytes_ = 0;
}

void TcpOrder::pass(Arrival arrival, std::int64_t first, Bytes data, std::vector<std::uint8_t>& block) {
    std::int64_t& next = next_byte_[{arrival.from, arrival.to}];
    const std::int64_t repeated = next - first;
    if (repeated >= std::ssize(data)) return;
    next = first + std::ssize(data);
    arrival.kind = Arrival::Kind::Tcp;
    arrival.lost = repeated < 0 ? 1 : 0;
    append_arrival(arrival, data.subspan(static_cast<std::size_t>(std::max<std::int64_t>(repeated, 0))), block);
}

void TcpOrder::pass_held(const Arrival& filler, std::vector<std::uint8_t>& block) {
    const Ends ends{filler.from, filler.to};
    auto held = held_.lower_bound({ends, std::numeric_limits<std::int64_t>::min()});
    while (held != held_.end() && held->first <= std::pair(ends, next_byte_[ends])) {
        pass(filler, held->first.second, held->second.data, block);
        held_bytes_ -= held->second.data.size();
        held = held_.erase(held);
        held_since_ = filler.time;
    }
}

TcpOrder::NextBytes TcpOrder::next_bytes_of(const Endpoint& server) const {
    constexpr std::size_t most = 16;
    NextBytes next_bytes;
    for (const auto& place : next_byte_) {
        if (place.first.first == server && next_bytes.size() < most) next_bytes.insert(place);
    }
    return next_bytes;
}

}  // namespace rebus::io
