#include "bus/analysis/statistics.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <utility>

#include "bus/mil1553/silence.h"

namespace rebus::analysis {
namespace {

using mil1553::Role;
namespace error = mil1553::error;

constexpr Ticks burst_gap = 50us;
constexpr Ticks retry_gap = 1ms;
constexpr std::size_t tag_words = 3;

// The shortest steady interval of which nearly all the others are multiples.
std::optional<Ticks> minor_frame_of(std::vector<Ticks> periods) {
    constexpr std::size_t most_tried = 16;
    std::ranges::sort(periods);
    for (const Ticks period : std::span(periods).first(std::min(periods.size(), most_tried))) {
        std::size_t multiples = 0;
        double sum = 0;
        for (const Ticks other : periods) {
            const double times = std::round(in_seconds(other) / in_seconds(period));
            if (times < 1 || std::abs(in_seconds(other) / times / in_seconds(period) - 1) > 0.02) continue;
            ++multiples;
            sum += static_cast<double>(other.count()) / times;
        }
        if (10 * multiples >= 8 * periods.size()) return Ticks(std::llround(sum / static_cast<double>(multiples)));
    }
    return {};
}

void add_terminal_errors(const mil1553::Message& head, std::map<unsigned, TerminalErrors>& terminals) {
    std::set<unsigned> parties;
    for (const auto command : {head.command(0), head.command(1)}) {
        if (command) parties.insert(command->rt());
    }
    for (const unsigned rt : parties) {
        unsigned errors = head.errors;
        if (rt != mil1553::silent_rt(head)) errors &= ~unsigned{error::no_response};
        if (errors != 0) ++terminals[rt].messages;
        for (; errors != 0; errors &= errors - 1)
            ++terminals[rt].kinds[static_cast<std::size_t>(std::countr_zero(errors))];
    }
}

}  // namespace

Series<History::Load> History::whole_windows(mil1553::BusNumber bus, Ticks span, Ticks window) const {
    Series<Load> series = loads.at(bus);
    series.end_at(std::max(floor_to(span, window), window));
    return series;
}

Ticks Stopwatch::start(const mil1553::MessageView& message) {
    const Timestamp timestamp = message.head().timestamp();
    const Ticks start = at(timestamp);
    if (!zero_ || zero_->segment != timestamp.segment) zero_ = {timestamp.segment, timestamp.time - start};
    end_ = std::max(end_, start + message.duration());
    return start;
}

Ticks Stopwatch::at(Timestamp timestamp) const {
    return zero_ && zero_->segment == timestamp.segment ? std::max(timestamp.time - zero_->time, Ticks{}) : end_;
}

void StatisticsCollector::add(const mil1553::MessageView& message, History* history) {
    const mil1553::Message& head = message.head();
    const Ticks start = stopwatch_.start(message);
    if (head.dating) return;
    ++messages_;
    const Ticks end = start + message.duration();
    drain_.add(start, message.size() + tag_words + message.count(Role::Status));
    const bool damaged = head.has(error::in_transit);
    const bool faulty = head.bus_errors() != 0;
    if (history != nullptr) history->activity.at(start) += {1, faulty ? 1U : 0U, damaged ? 1U : 0U};
    if (buses_.size() == most_buses && !buses_.contains(head.bus)) {
        ++unlisted_;
        return;
    }

    Bus& bus = buses_[head.bus];
    add_load(bus, message, start, history);
    // A step of the clock takes no time here, but no burst or retry runs across it.
    const bool runs_on = bus.free_at != earliest_timestamp && bus.free_at.segment == head.segment;
    const Ticks idle = runs_on ? start - bus.free_at.time : Ticks(1s);
    bus.free_at = {head.segment, runs_on ? std::max(bus.free_at.time, end) : end};
    bus.burst = idle < burst_gap ? Burst{bus.burst.start, bus.burst.length + std::max(idle + end - start, Ticks{}),
                                         bus.burst.messages + 1}
                                 : Burst{time_of_year(head.time, head.year_days), end - start, 1};
    if (bus.burst.length > bus.longest.length) bus.longest = bus.burst;
    if (faulty) ++bus.with_bus_errors;
    if (faulty && !damaged) add_terminal_errors(head, bus.terminal_errors);
    if (damaged) ++bus.damaged;
    const auto key = damaged ? std::nullopt : CommandKey::of(head);
    key ? add_command(bus, head, *key, idle) : bus.failed.reset();
    bus.last_side = head.side;
}

void StatisticsCollector::add_load(Bus& bus, const mil1553::MessageView& message, Ticks start, History* history) const {
    const mil1553::Message& head = message.head();
    const auto first = head.has(error::in_transit) ? std::nullopt : head.command();
    const Busy busy{message.duration(), first ? formula_time(*first, head.command(1)) : message.duration()};
    ++bus.all.messages;
    const bool is_drawn =
        history != nullptr && (history->loads.size() < History::most_buses || history->loads.contains(head.bus));
    bus.all.load.add(start, busy, settings_.window, [&](Ticks window, Busy added, Busy so_far) {
        if (is_drawn)
            history->loads.try_emplace(head.bus, settings_.window).first->second.at(window) += {added, so_far};
    });
    for (std::size_t n = 0; first && n < 2; ++n) {
        const auto command = head.command(n);
        if (!command || (n == 1 && command->rt() == first->rt())) return;
        Meter& terminal = bus.terminals[command->rt()];
        ++terminal.messages;
        terminal.load.add(start, busy, settings_.window, [](Ticks /*window*/, Busy /*added*/, Busy /*so_far*/) {});
    }
}

void StatisticsCollector::add_command(Bus& bus, const mil1553::Message& head, const CommandKey& key, Ticks idle) {
    const bool is_retry = std::exchange(bus.failed, std::nullopt) == key && idle < retry_gap;
    if (commands_.size() == most_commands && !commands_.contains(key.packed())) {
        ++unlisted_;
        return;
    }
    CommandStatistics& figures = commands_[key.packed()];
    figures.key = key;
    if (head.errors == 0 || figures.with_errors == figures.count) figures.latest = head;
    ++figures.count;
    if (head.errors != 0) ++figures.with_errors;
    for (unsigned errors = head.errors; errors != 0; errors &= errors - 1)
        ++figures.errors[static_cast<std::size_t>(std::countr_zero(errors))];

    bool declined = false;
    std::size_t statuses = 0;
    for (std::uint64_t places = head.places_of(Role::Status); places != 0 && statuses < head.response.size();
         places &= places - 1) {
        const std::uint16_t word = head.words[static_cast<std::size_t>(std::countr_zero(places))];
        figures.status_bits |= word & mil1553::status::any_flag;
        declined = declined || mil1553::status::declines(word);
        if (const std::int32_t response = head.response[statuses++]; response != mil1553::Message::unknown_response)
            figures.responses.add(Ticks(response));
    }
    if (head.errors != 0 || declined) bus.failed = key;

    if (is_retry) {
        ++(head.side == bus.last_side ? figures.retries_on_same_side : figures.retries_on_other_side);
        return;
    }
    const Timestamp last = std::exchange(figures.last_start, head.timestamp());
    // A listing that is read back has only its marked messages to go by.
    const std::uint64_t damage = bus.damaged << 16 | head.losses;
    if (std::exchange(figures.damage_before, damage) != damage || last == earliest_timestamp ||
        last.segment != head.segment)
        return;
    figures.intervals.add(head.time - last.time);
    figures.rhythm.add(head.time - last.time);
}

LoadStatistics StatisticsCollector::figures_of(const Meter& meter) const {
    const auto shares = [](Busy busy, Ticks span) {
        return span > Ticks{}
                   ? Shares{in_seconds(busy.wire) / in_seconds(span), in_seconds(busy.formula) / in_seconds(span)}
                   : Shares{};
    };
    const Shares mean = shares(meter.load.total(), span());
    const Shares peak = shares(meter.load.peak(), std::min(settings_.window, span()));
    // A last window that is not full can bring the peak under the mean.
    return {meter.messages, mean, {std::max(peak.wire, mean.wire), std::max(peak.formula, mean.formula)}};
}

BusStatistics StatisticsCollector::figures() const {
    BusStatistics all{.span = span(),
                      .window = settings_.window,
                      .messages = messages_,
                      .unlisted = unlisted_,
                      .least_bit_rate = std::ceil(drain_.least(span()) * settings_.bits_per_word)};
    std::map<mil1553::BusNumber, std::vector<Ticks>> periods;
    all.commands.reserve(commands_.size());
    for (const auto& [packed, figures] : commands_) {
        all.commands.push_back(figures);
        if (const auto period = figures.rhythm.period()) periods[figures.key.bus].push_back(*period);
    }
    std::ranges::sort(all.commands, {}, &CommandStatistics::key);
    for (const auto& [number, bus] : buses_) {
        all.with_bus_errors += bus.with_bus_errors;
        all.damaged += bus.damaged;
        // Its very number may come from a damaged label.
        if (bus.damaged == bus.all.messages) continue;
        PerBusStatistics& figures = all.buses[number] = {
            figures_of(bus.all), {}, bus.with_bus_errors, bus.damaged, bus.longest, minor_frame_of(periods[number]),
            bus.terminal_errors};
        for (const auto& [rt, meter] : bus.terminals) figures.terminals[rt] = figures_of(meter);
    }
    return all;
}

}  // namespace rebus::analysis
