#include "station/join/arrivals.h"

#include <algorithm>
#include <utility>

#include "base/datagram.h"
#include "base/error.h"
#include "station/runtime/wall_clock.h"

namespace rebus::join {
namespace {

constexpr Ticks grid = 5ms;
constexpr Ticks longest_time_out = 30s;        // Nothing more happens in a longer silence.
constexpr Ticks least_step_back = 1s;          // Of the clock that stamps the arrivals. Less is mere disorder.
constexpr std::size_t largest_step = 4 << 20;  // Bytes, in a capture whose clock stands still.

Ticks end_of_step(Ticks time) { return (time + grid - Ticks(1)) / grid * grid; }

}  // namespace

Arrivals::Arrivals(Members& members) : members_(&members) {
    const bool has_socket = std::ranges::any_of(members, &Member::is_live);
    for (std::size_t n = 0; n < members.size(); ++n) {
        Member& member = members[n];
        // Beside a socket, a capture is of another time, and is read as any file is.
        if (member.is_left_out || member.is_live() != has_socket) continue;
        Feed& feed = feeds_.emplace_back(n, member);
        if (has_socket) {
            feed.probe.emplace(member.name, member.opened.spec());
        } else {
            feed.queue = *member.input->start.backlog;
        }
    }
}

bool Arrivals::Feed::fill() {
    if (taken < queue.size()) return true;
    if (has_ended) return false;
    io::Reader& input = member->opened.reader();
    const Bytes block = input.read(offset);
    offset = input.after(offset, block);
    queue.assign(block.begin(), block.end());
    taken = 0;
    has_ended = block.empty();
    return !has_ended;
}

bool Arrivals::Feed::take_until(Ticks now, std::vector<std::uint8_t>& block) {
    bool has_data = false;
    while (block.size() < largest_step && fill()) {
        Bytes rest = Bytes(queue).subspan(taken);
        const auto [arrival, payload] = take_arrival(rest);
        const bool has_gone_back = arrival.kind != Arrival::Kind::Loss && arrival.time < now - least_step_back;
        if (arrival.time > now || has_gone_back) break;
        taken = queue.size() - rest.size();
        if (arrival.kind != Arrival::Kind::Tick) append_arrival(arrival, payload, block);
        has_data = has_data || arrival.has_payload();
    }
    return has_data;
}

std::optional<Ticks> Arrivals::next_step() {
    std::optional<Ticks> earliest;
    for (Feed& feed : feeds_) {
        if (!feed.fill()) continue;
        Bytes rest = Bytes(feed.queue).subspan(feed.taken);
        const Arrival next = take_arrival(rest).first;
        const Ticks time = next.kind == Arrival::Kind::Loss ? now_.value_or(next.time) + grid : next.time;
        earliest = std::min(time, earliest.value_or(Ticks::max()));
    }
    if (!earliest) return {};
    const bool runs_on = now_ && *earliest > *now_ && *now_ - last_data_at_ <= longest_time_out;
    return runs_on ? *now_ + grid : end_of_step(*earliest);
}

bool Arrivals::step(Joiner* joiner) {
    const std::optional<Ticks> now = next_step();
    if (!now) return false;
    elapsed_ += std::max(*now - now_.value_or(*now), grid);
    now_ = now;
    if (joiner != nullptr) joiner->set_arrival(elapsed_);
    for (Feed& feed : feeds_) {
        block_.clear();
        const bool has_data = feed.take_until(*now, block_);
        if (has_data) last_data_at_ = *now;
        append_arrival({*now, Arrival::Kind::Tick}, {}, block_);
        if (feed.member->is_left_out) continue;
        if (feed.probe) {
            look(feed, block_);
        } else {
            feed.handover.block.insert(feed.handover.block.end(), block_.begin(), block_.end());
        }
        const bool is_known = feed.member->input && feed.member->input->network.value().found_at <= *now;
        if (joiner != nullptr && (is_known || feed.is_admitted)) deliver(feed, has_data, *joiner);
    }
    if (joiner != nullptr) joiner->release();
    return true;
}

bool Arrivals::catch_up(Joiner& joiner) {
    for (const Ticks present = runtime::wall_clock(); now_ < present;) {
        if (!step(&joiner)) return false;
    }
    return true;
}

void Arrivals::look(Feed& feed, Bytes block) {
    input::NetworkProbe& probe = feed.probe.value();
    if (probe.take(block)) return note_format(feed, probe);
    if (!first_known_) return;
    const Member& lender = (*members_)[*first_known_];
    if (!feed.borrowing_probe) {
        if (!lender.input->holds_bits() || !probe.problem()) return;
        feed.borrowing_probe.emplace(feed.member->name, with_format_of(*lender.profile, feed.member->opened.spec()));
    }
    if (!feed.borrowing_probe->take(block)) return;
    feed.member->problems.push_back(format_borrowed(*feed.member, lender));
    note_format(feed, *feed.borrowing_probe);
}

// From here on it is as a capture is: all that it has held waits in its handover.
void Arrivals::note_format(Feed& feed, input::NetworkProbe& probe) {
    feed.member->take(std::move(probe).result());
    feed.handover.block = *feed.member->input->start.backlog;
    feed.probe.reset();
    feed.borrowing_probe.reset();
    if (!first_known_) first_known_ = feed.index;
}

void Arrivals::deliver(Feed& feed, bool has_data, Joiner& joiner) {
    const bool is_new = !std::exchange(feed.is_admitted, true);
    if (is_new) joiner.admit(feed.index, feed.handover, false);
    if (joiner.is_open(feed.index)) {
        if (has_data || is_new) joiner.note_data(feed.index);
        if (!feed.handover.block.empty()) joiner.read_block(feed.index);
    }
    feed.handover.block.clear();
}

void Arrivals::conclude() {
    for (Feed& feed : feeds_) {
        if (!feed.probe) continue;
        if (!feed.probe->has_heard_anything()) {
            feed.member->is_left_out = true;
            feed.probe.reset();
            continue;
        }
        try {
            feed.probe->conclude();
            note_format(feed, *feed.probe);
        } catch (const Failure& failure) {
            feed.member->leave_out(Diagnostic::warning("input-left-out", failure.what()));
            feed.probe.reset();
        }
    }
}

void Arrivals::finish(Joiner& joiner) {
    for (Feed& feed : feeds_) feed.member->is_left_out ? joiner.dismiss(feed.index) : deliver(feed, false, joiner);
    for (const Feed& feed : feeds_) {
        if (joiner.is_open(feed.index)) joiner.read_block(feed.index);
    }
}

Diagnostics Arrivals::problems() const {
    Diagnostics all;
    for (const Feed& feed : feeds_) {
        if (const auto problem = feed.probe ? feed.probe->problem() : std::nullopt) all.push_back(*problem);
    }
    return all;
}

}  // namespace rebus::join
