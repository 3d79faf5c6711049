#include "transport/sequencer.h"

#include <utility>

namespace rebus::transport {
namespace {

constexpr std::size_t most_held_bytes = 16 << 20;
constexpr Ticks longest_echo = 250ms;  // After such a pause, an old number is not a repeat.

std::uint32_t digest_of(Bytes payload) {
    return static_cast<std::uint32_t>(
               std::hash<std::string_view>()(text_of(payload.first(std::min<std::size_t>(payload.size(), 128))))) |
           1;
}

std::int64_t distance(const Unwrapped& datagram, std::int64_t from) {
    const unsigned spare = 64 - datagram.sequence_bits;
    return static_cast<std::int64_t>((datagram.sequence - static_cast<std::uint64_t>(from)) << spare) >> spare;
}

}  // namespace

void Sequencer::take(const Unwrapped& datagram, Ticks now, Counts& counts, const Deliver& deliver) {
    if (!next_) next_ = datagram.sequence;
    const std::int64_t ahead = distance(datagram, *next_);
    const std::int64_t number = *next_ + ahead;
    const bool recent = ahead < 0 && -ahead <= std::ssize(digests_) && now - last_in_order_ < longest_echo;
    if (ahead == 0) {
        if (stranger_) ++counts.junk;
        stranger_.reset();
        // What has waited this long while the stream ran on never belonged to it.
        while (!held_.empty() && now - held_.begin()->second.since > 4 * window_) {
            held_bytes_ -= held_.extract(held_.begin()).mapped().payload.size();
            ++counts.junk;
        }
        if (!held_.empty()) ++counts.reordered;
        last_in_order_ = now;
        pass(datagram, deliver);
        deliver_held(deliver);
    } else if (held_.contains(number) || (recent && digest_at(number) == digest_of(datagram.payload))) {
        ++counts.repeated;
    } else if (recent && digest_at(number) == 0) {
        ++counts.too_late;
    } else if (ahead < 0 || ahead > most_held) {
        take_stranger(datagram, ahead, now, counts, deliver);
    } else {
        held_.try_emplace(number, datagram, now);
        held_bytes_ += datagram.payload.size();
        while (held_bytes_ > most_held_bytes || std::ssize(held_) > most_held / 2) skip_to_held(counts, deliver);
    }
}

void Sequencer::take_stranger(const Unwrapped& datagram, std::int64_t ahead, Ticks now, Counts& counts,
                              const Deliver& deliver) {
    const std::int64_t step = stranger_ ? distance(datagram, stranger_->header.sequence) : 0;
    if (!stranger_ || step < 1 || step > 3) {
        if (stranger_) ++counts.junk;
        stranger_.emplace(datagram, now);
        return;
    }
    Held first = std::move(*stranger_);
    stranger_.reset();
    while (!held_.empty()) skip_to_held(counts, deliver);
    // No link carries more than some 200,000 datagrams a second, so a longer jump was no loss.
    const std::int64_t missing = distance(first.header, next_.value_or(0));
    if (ahead > 0 && missing > 0 && missing < (now - last_in_order_) / 5us) {
        counts.lost += static_cast<std::uint64_t>(missing);
    } else {
        ++counts.restarts;
    }
    end(counts, deliver);
    deliver(nullptr);
    first.header.payload = first.payload;
    take(first.header, now, counts, deliver);
    take(datagram, now, counts, deliver);
}

void Sequencer::wait_until(Ticks now, Counts& counts, const Deliver& deliver) {
    while (!held_.empty() && now >= std::max(held_.begin()->second.since, last_in_order_) + window_) {
        last_in_order_ = std::max(last_in_order_, held_.begin()->second.since);
        skip_to_held(counts, deliver);
    }
}

void Sequencer::end(Counts& counts, const Deliver& deliver) {
    while (!held_.empty()) skip_to_held(counts, deliver);
    if (stranger_) ++counts.junk;
    *this = Sequencer(window_);
}

void Sequencer::skip_to_held(Counts& counts, const Deliver& deliver) {
    for (const std::int64_t first = held_.begin()->first; next_ && *next_ < first; ++*next_, ++counts.lost)
        digest_at(*next_) = 0;
    deliver(nullptr);
    deliver_held(deliver);
}

void Sequencer::deliver_held(const Deliver& deliver) {
    while (!held_.empty() && held_.begin()->first == next_) {
        Held held = std::move(held_.extract(held_.begin()).mapped());
        held_bytes_ -= held.payload.size();
        held.header.payload = held.payload;
        pass(held.header, deliver);
    }
}

void Sequencer::pass(const Unwrapped& datagram, const Deliver& deliver) {
    digest_at(next_.value_or(0)) = digest_of(datagram.payload);
    next_ = next_.value_or(0) + 1;
    deliver(&datagram);
}

}  // namespace rebus::transport
