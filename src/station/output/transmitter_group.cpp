#include "station/output/transmitter_group.h"

#include <algorithm>
#include <set>
#include <string_view>
#include <utility>

#include <fmt/format.h>

#include "base/diagnostic.h"
#include "base/error.h"
#include "base/text.h"
#include "station/adapter/usb_transmitter.h"
#include "station/runtime/wall_clock.h"

namespace rebus::output {
namespace {

constexpr Ticks lead_in = 100ms;  // Time to fill the queues before the first message.
constexpr Ticks refill = 20ms;    // Sent at a time, so that transfers are few and large.
constexpr Ticks segment_gap = 100us;
constexpr Ticks live_margin = 10ms;  // For a message to reach the device, whose clock we know only as last reported.
constexpr auto a_moment = 5ms;

// The bus lacks what the transmitter dropped, so an analyzer on it did not see the flight.
Diagnostics losses_of(const TransmitterStatus& transmitter) {
    Diagnostics failures;
    const auto fail = [&](std::string_view code, const std::string& text) {
        failures.push_back(Diagnostic::failure(code, text, transmitter.name));
    };
    const adapter::TransmitterCounts& counts = transmitter.counts;
    const std::uint64_t late = counts.late_messages + (transmitter.delay ? transmitter.delay->dropped : 0);
    const std::uint64_t words = transmitter.dropped_words.value_or(0);
    const std::string shortfall =
        fmt::format("the bus lacks {} of the {} sent", grouped(words), counted(counts.words, "word"));
    if (late > 0)
        fail("transmitter-late",
             fmt::format("{}: it dropped {} that came too late; give this machine, or its input, less to do",
                         transmitter.name, counted(late, "message")));
    if (counts.lost_blocks > 0) {
        fail("transmitter-corrupt",
             fmt::format("{}: it dropped the messages of {}{}; check its cable", transmitter.name,
                         counted(counts.lost_blocks, "corrupt block"), words > 0 ? ", and " + shortfall : ""));
    } else if (words > 0 && late == 0) {
        fail("transmitter-short", fmt::format("{}: {}; check its cable", transmitter.name, shortfall));
    }
    return failures;
}

}  // namespace

template <class Action>
void TransmitterGroup::guarded(Channel& channel, Action action) {
    try {
        if (channel.armed) action(*channel.transmitter);
    } catch (const Failure& failure) {
        channel.armed = false;
        disarm_all();
        throw Failure(fmt::format("{}: {}{}", channel.name, failure.what(), how_far(channel)));
    }
}

void TransmitterGroup::add(std::string name, traffic::OneBus bus, std::unique_ptr<adapter::Transmitter> transmitter,
                           Ticks listen) {
    guarded(channels_.emplace_back(Channel{std::move(name), std::move(bus), std::move(transmitter)}),
            [&](adapter::Transmitter& added) { added.arm(listen, *stop_); });
}

void TransmitterGroup::push(std::span<const mil1553::Message> messages) {
    mil1553::for_each_message(messages, [&](const mil1553::MessageView& message) { play(message); });
}

void TransmitterGroup::play(const mil1553::MessageView& message) {
    const mil1553::Message& head = message.head();
    if (*stop_) return disarm_all();
    year_days_ = head.year_days;
    for (Channel& channel : channels_) {
        if (!channel.delay || !channel.bus.admits(message)) continue;
        const Ticks earliest = channel.transmitter->clock() + live_margin;
        if (const auto start = channel.live.place(message, channel.ready + live_margin, earliest, *channel.delay))
            queue(channel, message, *start);
        last_live_time_ = head.time;
    }
    if (channels_.front().delay) return;
    if (!segment_ || segment_->first.segment != head.segment) start_segment(head.timestamp());
    const Ticks start = segment_->start + head.time - segment_->first.time;
    end_ = std::max(end_, start + message.duration() + Ticks(head.room));
    for (Channel& channel : channels_) {
        if (channel.bus.admits(message)) queue(channel, message, channel.origin + start);
    }
}

void TransmitterGroup::queue(Channel& channel, const mil1553::MessageView& message, Ticks start) {
    const auto ahead = [&] { return start - channel.transmitter->clock(); };
    const Ticks lead = channel.transmitter->longest_lead();
    if (ahead() > lead) {
        while (channel.armed && ahead() > lead - refill) poll_all(a_moment);
    }
    guarded(channel, [&](adapter::Transmitter& transmitter) { transmitter.queue(message, start); });
    channel.queued_until = start;
}

void TransmitterGroup::follow(const LiveStep& step) {
    poll_all(0ms);
    for (Channel& channel : channels_) {
        const Ticks to_its_clock = channel.transmitter->clock() - runtime::wall_clock();
        if (!channel.delay) channel.delay.emplace(step.delay);
        if (step.reached && step.reached->timestamp != last_time_reference_)
            channel.delay->add_time_reference(step.reached->timestamp, step.reached->arrival + to_its_clock);
        channel.ready = step.now + to_its_clock;
    }
    if (step.reached) last_time_reference_ = step.reached->timestamp;
}

void TransmitterGroup::start_segment(Timestamp first) {
    Ticks start = end_ + segment_gap;
    if (!segment_) {
        for (Channel& channel : channels_)
            guarded(channel, [](adapter::Transmitter& transmitter) { transmitter.refresh(); });
        // Read together, after the waiting is over, so that the buses start together.
        poll_all(0ms);
        poll_all(0ms);
        for (Channel& channel : channels_) channel.origin = channel.transmitter->clock() + lead_in;
        start = {};
    }
    // If finding the segment took so long that the bus has run dry, it starts as the first did.
    for (const Channel& channel : channels_) {
        if (start < channel.now() + refill) start = channel.now() + lead_in;
    }
    previous_segment_ = std::exchange(segment_, SegmentPlace{first, start});
}

void TransmitterGroup::finish() {
    const auto playing = [](const Channel& channel) { return channel.armed && !channel.transmitter->has_played_all(); };
    do {
        poll_all(a_moment);
    } while (std::ranges::any_of(channels_, playing));
    for (Channel& channel : channels_) {
        guarded(channel, [](adapter::Transmitter& transmitter) { transmitter.disarm(); });
        channel.played_to_the_end = channel.armed;
        channel.armed = false;
    }
}

void TransmitterGroup::poll_all(std::chrono::milliseconds wait) {
    if (*stop_) return disarm_all();
    for (Channel& channel : channels_)
        guarded(channel, [&](adapter::Transmitter& transmitter) { transmitter.poll(std::exchange(wait, 0ms)); });
}

void TransmitterGroup::disarm_all() {
    for (Channel& channel : channels_) {
        try {
            if (std::exchange(channel.armed, false)) channel.transmitter->disarm();
        } catch (const Failure&) {
            // The run is ending already, and a transmitter that cannot be reached falls silent by itself.
        }
    }
}

std::string TransmitterGroup::how_far(const Channel& channel) const {
    if (last_live_time_)
        return ". The last message that it was given was of " + format_time(time_of_year(*last_live_time_, year_days_));
    if (!segment_) return "";
    const Ticks played = std::clamp(channel.now(), Ticks{}, end_);
    const SegmentPlace& segment = played < segment_->start ? previous_segment_.value_or(*segment_) : *segment_;
    const Ticks time = segment.first.time + std::max(played - segment.start, Ticks{});
    return fmt::format(". The replay had reached {}, {:.3f} s in, with {} on the bus",
                       format_time(time_of_year(time, year_days_)), in_seconds(played),
                       counted(channel.transmitter->counts().device_words, "word"));
}

OutputCounts TransmitterGroup::counts() const {
    OutputCounts all;
    for (const Channel& channel : channels_) {
        TransmitterStatus status{channel.name, channel.bus.number(), channel.transmitter->counts()};
        if (channel.delay) status.delay = channel.delay->counts();
        status.queued = std::max(channel.queued_until - channel.transmitter->clock(), Ticks{});
        if (channel.played_to_the_end)
            status.dropped_words = status.counts.words - std::min(status.counts.words, status.counts.device_words);
        append(all.problems.diagnostics, losses_of(status));
        all.transmitters.push_back(std::move(status));
    }
    // With several, what one leaves out another most likely takes.
    if (channels_.size() == 1) append(all.problems.diagnostics, channels_.front().bus.diagnostics());
    return all;
}

void check_can_send(const adapter::Transmitter& transmitter, const std::string& name,
                    std::span<const replay::Rule> rules) {
    const auto rule = std::ranges::find(rules, replay::Action::BadParity, &replay::Rule::action);
    if (rule == rules.end() || transmitter.sends_bad_parity()) return;
    throw UsageError(
        fmt::format("{}: its gateware cannot send bad parity, which --inject '{}' asks for; flash version 2 from "
                    "scripts/bitstream, or use bad-sync",
                    name, printable(rule->text)));
}

std::unique_ptr<Output> open_transmitter_group(std::span<const io::UsbAddress> addresses, const BusSurvey& buses,
                                               bool is_live, const std::atomic<bool>& stop,
                                               std::span<const replay::Rule> rules) {
    // Every mistake on the command line is found before any transmitter is touched.
    std::vector<traffic::OneBus> chosen;
    std::set<std::string> ids;
    for (const io::UsbAddress& address : addresses) {
        const bool is_named_alone = !address.id.empty() && ids.insert(address.id).second;
        if (addresses.size() > 1 && !is_named_alone) {
            throw UsageError(fmt::format(
                "{}: each bus needs a transmitter of its own; name them as `rebus devices` does", address.text));
        }
        chosen.emplace_back(address.text, address.bus ? mil1553::Buses{*address.bus} : buses(), is_live);
    }

    auto group = std::make_unique<TransmitterGroup>(stop);
    for (std::size_t n = 0; n < addresses.size(); ++n) {
        const io::UsbAddress& address = addresses[n];
        const std::string name = address.id.empty() ? "usb" : "usb:" + address.id;
        std::unique_ptr<adapter::Transmitter> transmitter;
        try {
            transmitter = adapter::open_transmitter(address.id);
        } catch (const Failure& failure) {
            throw Failure(fmt::format("{}: {}", name, failure.what()));
        }
        check_can_send(*transmitter, name, rules);
        group->add(name, chosen[n], std::move(transmitter), address.listen);
    }
    return group;
}

}  // namespace rebus::output
