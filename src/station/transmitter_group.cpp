#include "station/transmitter_group.h"

#include <algorithm>
#include <utility>

#include <fmt/format.h>

#include "base/error.h"
#include "base/text.h"
#include "setup/profile/value.h"
#include "station/wall_clock.h"
#include "usb/driver.h"

namespace rebus::station {
namespace {

constexpr std::string_view scheme = "usb:";
constexpr Ticks lead_in = 100ms;  // Time to fill the queues before the first message.
constexpr Ticks refill = 20ms;    // Sent at a time, so that transfers are few and large.
constexpr Ticks segment_gap = 100us;
constexpr Ticks live_margin = 10ms;  // For a message to reach the device, whose clock we know only as last reported.
constexpr auto a_moment = 5ms;

struct Address {
    std::string id;
    std::optional<mil1553::BusNumber> bus;
    Ticks listen{};
};

Address read_address(const std::string& output) {
    std::string_view rest = std::string_view(output).substr(scheme.size());
    const auto take = [&] {
        const std::string_view part = rest.substr(0, rest.find_first_of("?&"));
        rest.remove_prefix(std::min(part.size() + 1, rest.size()));
        return part;
    };
    Address address{std::string(take())};
    while (!rest.empty()) {
        const std::string_view part = take();
        const std::size_t equals = std::min(part.find('='), part.size() - 1);
        const profile::Value value(output, std::string(part.substr(0, equals)), std::string(part.substr(equals + 1)));
        if (value.key() == "bus") {
            address.bus = value.whole<mil1553::BusNumber>(0, 65535);
        } else if (value.key() == "listen") {
            address.listen = value.duration(1s, 0, 300);
        } else {
            value.object(fmt::format("unknown setting {}; there are bus=N and listen=SECONDS", printable(part)));
        }
    }
    return address;
}

// The bus lacks what the transmitter dropped, so an analyzer on it did not see the flight.
void add_losses(const TransmitterOutcome& transmitter, std::vector<std::string>& failures) {
    const usb::DriverCounts& counts = transmitter.counts;
    const std::uint64_t late = counts.late_messages + (transmitter.delay ? transmitter.delay->dropped : 0);
    const std::uint64_t words = transmitter.dropped_words.value_or(0);
    const std::string shortfall =
        fmt::format("the bus lacks {} of the {} sent", grouped(words), counted(counts.words, "word"));
    if (late > 0)
        failures.push_back(
            fmt::format("{}: it dropped {} that came too late; give this machine, or its input, less to do",
                        transmitter.name, counted(late, "message")));
    if (counts.lost_blocks > 0) {
        failures.push_back(fmt::format("{}: it dropped the messages of {}{}; check its cable", transmitter.name,
                                       counted(counts.lost_blocks, "corrupt block"),
                                       words > 0 ? ", and " + shortfall : ""));
    } else if (words > 0 && late == 0) {
        failures.push_back(fmt::format("{}: {}; check its cable", transmitter.name, shortfall));
    }
}

}  // namespace

template <class Action>
void TransmitterGroup::use(Line& line, Action action) {
    try {
        if (line.armed) action(*line.transmitter);
    } catch (const Failure& failure) {
        line.armed = false;
        disarm_all();
        throw Failure(fmt::format("{}: {}{}", line.name, failure.what(), how_far(line)));
    }
}

void TransmitterGroup::add(std::string name, OneBus bus, std::unique_ptr<Transmitter> transmitter, Ticks listen) {
    use(lines_.emplace_back(Line{std::move(name), std::move(bus), std::move(transmitter)}),
        [&](Transmitter& added) { added.arm(listen, *stop_); });
}

void TransmitterGroup::push(std::span<const mil1553::Message> messages) {
    mil1553::for_each_message(messages, [&](const mil1553::MessageView& message) { play(message); });
}

void TransmitterGroup::play(const mil1553::MessageView& message) {
    const mil1553::Message& head = message.head();
    if (*stop_) return disarm_all();
    year_days_ = head.year_days;
    for (Line& line : lines_) {
        if (!line.delay || !line.bus.admits(message)) continue;
        const Ticks earliest = line.transmitter->clock() + live_margin;
        if (const auto start = line.live.place(message, line.ready + live_margin, earliest, *line.delay))
            queue(line, message, *start);
        last_live_time_ = head.time;
    }
    if (lines_.front().delay) return;
    if (!stretch_ || stretch_->first.segment != head.segment) start_segment(head.timestamp());
    const Ticks start = stretch_->start + head.time - stretch_->first.time;
    end_ = std::max(end_, start + message.duration() + Ticks(head.room));
    for (Line& line : lines_) {
        if (line.bus.admits(message)) queue(line, message, line.origin + start);
    }
}

void TransmitterGroup::queue(Line& line, const mil1553::MessageView& message, Ticks start) {
    const auto ahead = [&] { return start - line.transmitter->clock(); };
    const Ticks lead = line.transmitter->longest_lead();
    if (ahead() > lead) {
        while (line.armed && ahead() > lead - refill) poll_all(a_moment);
    }
    use(line, [&](Transmitter& transmitter) { transmitter.queue(message, start); });
    line.queued_until = start;
}

void TransmitterGroup::follow(const LiveStep& step) {
    poll_all(0ms);
    for (Line& line : lines_) {
        const Ticks to_its_clock = line.transmitter->clock() - wall_clock();
        if (!line.delay) line.delay.emplace(step.delay);
        if (step.reached && step.reached->timestamp != last_time_reference_)
            line.delay->add_time_reference(step.reached->timestamp, step.reached->arrival + to_its_clock);
        line.ready = step.now + to_its_clock;
    }
    if (step.reached) last_time_reference_ = step.reached->timestamp;
}

void TransmitterGroup::start_segment(Timestamp first) {
    Ticks start = end_ + segment_gap;
    if (!stretch_) {
        for (Line& line : lines_) use(line, [](Transmitter& transmitter) { transmitter.refresh(); });
        // Read together, after the waiting is over, so that the buses start together.
        poll_all(0ms);
        poll_all(0ms);
        for (Line& line : lines_) line.origin = line.transmitter->clock() + lead_in;
        start = {};
    }
    // If finding the segment took so long that the bus has run dry, it starts as the first did.
    for (const Line& line : lines_) {
        if (start < line.now() + refill) start = line.now() + lead_in;
    }
    previous_ = std::exchange(stretch_, Stretch{first, start});
}

void TransmitterGroup::finish() {
    const auto playing = [](const Line& line) { return line.armed && !line.transmitter->has_played_all(); };
    do {
        poll_all(a_moment);
    } while (std::ranges::any_of(lines_, playing));
    for (Line& line : lines_) {
        use(line, [](Transmitter& transmitter) { transmitter.disarm(); });
        line.played_to_the_end = line.armed;
        line.armed = false;
    }
}

void TransmitterGroup::poll_all(std::chrono::milliseconds wait) {
    if (*stop_) return disarm_all();
    for (Line& line : lines_) use(line, [&](Transmitter& transmitter) { transmitter.poll(std::exchange(wait, 0ms)); });
}

void TransmitterGroup::disarm_all() {
    for (Line& line : lines_) {
        try {
            if (std::exchange(line.armed, false)) line.transmitter->disarm();
        } catch (const Failure&) {
            // The run is ending already, and a transmitter that cannot be reached falls silent by itself.
        }
    }
}

std::string TransmitterGroup::how_far(const Line& line) const {
    if (last_live_time_)
        return ". The last message that it was given was of " + format_time(time_of_year(*last_live_time_, year_days_));
    if (!stretch_) return "";
    const Ticks played = std::clamp(line.now(), Ticks{}, end_);
    const Stretch& stretch = played < stretch_->start ? previous_.value_or(*stretch_) : *stretch_;
    const Ticks time = stretch.first.time + std::max(played - stretch.start, Ticks{});
    return fmt::format(". The replay had reached {}, {:.3f} s in, with {} on the bus",
                       format_time(time_of_year(time, year_days_)), in_seconds(played),
                       counted(line.transmitter->counts().device_words, "word"));
}

void TransmitterGroup::add_counts(Outcome& outcome) const {
    for (const Line& line : lines_) {
        const usb::DriverCounts counts = line.transmitter->counts();
        TransmitterOutcome& added = outcome.transmitters.emplace_back(TransmitterOutcome{
            line.name, line.bus.number(), counts, line.delay ? std::optional(line.delay->counts()) : std::nullopt,
            std::max(line.queued_until - line.transmitter->clock(), Ticks{})});
        if (line.played_to_the_end) added.dropped_words = counts.words - std::min(counts.words, counts.device_words);
        add_losses(added, outcome.failures);
    }
    if (lines_.size() == 1) lines_[0].bus.add_counts(outcome);
}

bool names_transmitter(std::string_view output) { return output.starts_with(scheme); }

std::unique_ptr<Output> open_transmitter_group(const std::vector<std::string>& outputs, const BusSurvey& buses,
                                               const std::atomic<bool>& stop) {
    // Every mistake on the command line is found before any transmitter is touched.
    std::vector<std::pair<Address, OneBus>> wanted;
    for (const std::string& output : outputs) {
        const Address address = read_address(output);
        if (outputs.size() > 1 && (address.id.empty() || std::ranges::any_of(wanted, [&](const auto& other) {
                                       return other.first.id == address.id;
                                   }))) {
            throw UsageError(
                fmt::format("{}: each bus needs a transmitter of its own; name them as `rebus devices` does", output));
        }
        wanted.emplace_back(address, OneBus(output, address.bus ? mil1553::Buses{*address.bus} : buses()));
    }
    auto rack = std::make_unique<TransmitterGroup>(stop);
    for (const auto& [address, bus] : wanted) {
        const std::string name = address.id.empty() ? "usb" : std::string(scheme) + address.id;
        std::unique_ptr<Transmitter> transmitter;
        try {
            transmitter = open_transmitter(address.id);
        } catch (const Failure& failure) {
            throw Failure(fmt::format("{}: {}", name, failure.what()));
        }
        rack->add(name, bus, std::move(transmitter), address.listen);
    }
    return rack;
}

}  // namespace rebus::station
