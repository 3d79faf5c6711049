#include "telemetry/transport/sequencer.h"

#include <algorithm>
#include <utility>

namespace rebus::transport {
namespace {

constexpr std::size_t most_held_bytes = 16 << 20;
constexpr Ticks latest_repeat = 250ms;       // After such a pause, an old number is not a repeat.
constexpr std::int64_t longest_step = 3;     // Between numbers that follow each other, with some lost or out of order.
constexpr std::int64_t latest_segment = 64;  // Numbers by which one that shares its number may be overtaken.
constexpr unsigned stuck_after = 3;          // Packets, or datagrams of bits, with one number.
// So many repeats in a row are a restart; or the smaller number, if they are too late for the network to have made
// them.
constexpr std::size_t sure_restart = 32;
constexpr std::size_t late_restart = 8;

// A datagram that is held for so many reorder windows, while the stream runs on, never belonged to it.
constexpr int most_windows_held = 4;
// No link carries more than some 200,000 datagrams a second.
constexpr Ticks shortest_datagram_interval = 5us;

// From a number to the datagram's, the shorter way round.
std::int64_t distance(const Unwrapped& datagram, std::int64_t from) {
    const unsigned spare = 64 - datagram.sequence_bits;
    return static_cast<std::int64_t>((datagram.sequence - static_cast<std::uint64_t>(from)) << spare) >> spare;
}

}  // namespace

void Sequencer::take(const Unwrapped& datagram, Ticks now, Counts& counts, const Deliver& deliver) {
    if (!started_) {
        started_ = true;
        first_ = datagram.sequence;
        next_ = first_;
        first_time_ = now;
    }
    const std::int64_t ahead = distance(datagram, next_);
    if (ahead == 0) {
        take_next(datagram, now, counts, deliver);
    } else if (ahead > most_held || -ahead > std::ssize(digests_)) {
        take_stray(datagram, &Counts::junk, now, counts, deliver);
    } else if (ahead > 0) {
        take_early(datagram, next_ + ahead, now, counts, deliver);
    } else {
        take_old(datagram, next_ + ahead, now, counts, deliver);
    }
}

void Sequencer::take_next(const Unwrapped& datagram, Ticks now, Counts& counts, const Deliver& deliver) {
    strays_.clear();
    while (!held_.empty() && now - held_.begin()->second.since > most_windows_held * window_) {
        held_bytes_ -= held_.begin()->second.payload.size();
        held_.erase(held_.begin());
        ++counts.junk;
    }
    if (!held_.empty()) ++counts.reordered;
    last_in_order_ = now;
    pass(datagram, next_, counts, deliver);
    deliver_held(counts, deliver);
}

void Sequencer::take_early(const Unwrapped& datagram, std::int64_t number, Ticks now, Counts& counts,
                           const Deliver& deliver) {
    const auto [first, last] = held_.equal_range(number);
    if (std::any_of(first, last, [&](const auto& entry) { return entry.second.header.digest == datagram.digest; })) {
        ++counts.repeated;
        return;
    }
    held_.emplace(number, Held(datagram, now));
    held_bytes_ += datagram.payload.size();
    while (held_bytes_ > most_held_bytes || std::ssize(held_) > most_held / 2) skip_to_held(counts, deliver);
}

void Sequencer::take_old(const Unwrapped& datagram, std::int64_t number, Ticks now, Counts& counts,
                         const Deliver& deliver) {
    const bool is_recent = now - last_in_order_ < latest_repeat;
    // Under a stuck number, a segment of fill is the same as that of an earlier packet.
    const bool is_due = number == next_ - 1 && !has_late_repeats_ && runs_on(last_, datagram);
    if (!is_due && (digest_at(number) == datagram.digest || shared_a_number(datagram))) {
        has_late_repeats_ = has_late_repeats_ || datagram.digest != last_.digest;
        return take_stray(datagram, is_recent ? &Counts::repeated : &Counts::junk, now, counts, deliver);
    }
    if (digest_at(number) == 0)
        return take_stray(datagram, is_recent ? &Counts::too_late : &Counts::junk, now, counts, deliver);
    const bool is_overtaken_segment = datagram.may_share_number && is_recent && next_ - number <= latest_segment;
    if (number == next_ - 1) {
        strays_.clear();
        last_in_order_ = now;
    } else if (is_overtaken_segment && strays_.empty()) {
        ++counts.reordered;
    } else {
        return take_stray(datagram, &Counts::junk, now, counts, deliver);
    }
    pass(datagram, number, counts, deliver);
}

void Sequencer::take_stray(const Unwrapped& datagram, Counter counter, Ticks now, Counts& counts,
                           const Deliver& deliver) {
    if (std::ranges::any_of(strays_, [&](const Stray& stray) { return stray.held.header.digest == datagram.digest; })) {
        ++counts.repeated;
        return;
    }
    ++(counts.*counter);
    const bool follows_last_stray =
        !strays_.empty() && std::abs(distance(datagram, strays_.back().held.header.sequence)) <= longest_step;
    if (!follows_last_stray) {
        if (counter != &Counts::junk && !could_open_stream(datagram)) return;
        strays_.clear();
    }
    strays_.push_back({Held(datagram, now), counter});
    if (strays_are_the_stream()) follow_strays(now, counts, deliver);
}

bool Sequencer::could_open_stream(const Unwrapped& datagram) const {
    const bool is_as_early_as_any = next_ + distance(datagram, next_) <= first_ + longest_step;
    return (is_as_early_as_any || datagram.sequence <= longest_step) && !shared_a_number(datagram);
}

bool Sequencer::strays_are_the_stream() const {
    const bool came_late = strays_.front().held.since - first_time_ > window_;
    return std::ranges::count(strays_, &Counts::junk, &Stray::counted_as) >= 2 ||
           strays_.size() >= (came_late ? late_restart : sure_restart);
}

void Sequencer::follow_strays(Ticks now, Counts& counts, const Deliver& deliver) {
    std::vector<Stray> strays = std::exchange(strays_, {});
    std::ranges::stable_sort(strays, {}, [from = strays.front().held.header.sequence](const Stray& stray) {
        return distance(stray.held.header, from);
    });
    while (!held_.empty()) skip_to_held(counts, deliver);
    // A jump of more datagrams than there was time for was no loss.
    const std::int64_t missing = distance(strays.front().held.header, next_);
    if (missing > 0 && missing < (now - last_in_order_) / shortest_datagram_interval) {
        counts.lost += static_cast<std::uint64_t>(missing);
    } else {
        ++counts.restarts;
    }
    end(counts, deliver);
    deliver(nullptr);
    for (const Stray& stray : strays) {
        --(counts.*stray.counted_as);
        take(stray.held.datagram(), now, counts, deliver);
    }
    first_time_ = strays.front().held.since;
}

void Sequencer::wait_until(Ticks now, Counts& counts, const Deliver& deliver) {
    while (!held_.empty() && now >= std::max(held_.begin()->second.since, last_in_order_) + window_) {
        last_in_order_ = std::max(last_in_order_, held_.begin()->second.since);
        skip_to_held(counts, deliver);
    }
}

void Sequencer::end(Counts& counts, const Deliver& deliver) {
    while (!held_.empty()) skip_to_held(counts, deliver);
    *this = Sequencer(window_);
}

void Sequencer::skip_to_held(Counts& counts, const Deliver& deliver) {
    const std::int64_t first_held = held_.begin()->first;
    for (; next_ < first_held; ++next_) {
        digest_at(next_) = 0;
        ++counts.lost;
    }
    deliver(nullptr);
    deliver_held(counts, deliver);
}

void Sequencer::deliver_held(Counts& counts, const Deliver& deliver) {
    while (!held_.empty() && held_.begin()->first <= next_) {
        const auto entry = held_.extract(held_.begin());
        held_bytes_ -= entry.mapped().payload.size();
        pass(entry.mapped().datagram(), entry.key(), counts, deliver);
    }
}

void Sequencer::pass(const Unwrapped& datagram, std::int64_t number, Counts& counts, const Deliver& deliver) {
    if (number == next_) {
        digest_at(next_++) = datagram.digest;
        packets_with_last_number_ = 0;
    } else {
        shared_digests_[shared_count_++ % shared_digests_.size()] = datagram.digest;
    }
    const bool opens = number == next_ - 1 && (!datagram.segment || datagram.segment->offset == 0);
    if (opens) {
        ++packets_with_last_number_;
        if (packets_with_last_number_ == stuck_after) counts.loss_known = false;
    }
    last_ = datagram;
    deliver(&datagram);
}

bool Sequencer::shared_a_number(const Unwrapped& datagram) const {
    return std::ranges::find(shared_digests_, datagram.digest) != shared_digests_.end();
}

}  // namespace rebus::transport
