#include "bus/analysis/statistics.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <utility>

#include "bus/mil1553/silent_terminal.h"

namespace rebus::analysis {
namespace {

using mil1553::Role;
namespace error = mil1553::error;

// Messages with less idle time between them are one burst.
constexpr Ticks burst_gap = 50us;
// A failed command that is sent again within this time is a retry.
constexpr Ticks retry_gap = 1ms;
// Chapter 8's time tag: high, low and microsecond words.
constexpr std::size_t tag_words = 3;

// The shortest steady interval of which nearly all the others are multiples.
std::optional<Ticks> minor_frame_of(std::vector<Ticks> periods) {
    constexpr std::size_t max_candidates = 16;
    constexpr double tolerance = 0.02;
    constexpr std::size_t min_percent_multiples = 80;
    std::ranges::sort(periods);
    for (const Ticks period : std::span(periods).first(std::min(periods.size(), max_candidates))) {
        std::size_t multiples = 0;
        double sum = 0;
        for (const Ticks other : periods) {
            const double times = std::round(in_seconds(other) / in_seconds(period));
            if (times < 1 || std::abs(in_seconds(other) / times / in_seconds(period) - 1) > tolerance) continue;
            ++multiples;
            sum += static_cast<double>(other.count()) / times;
        }
        if (100 * multiples >= min_percent_multiples * periods.size())
            return Ticks(std::llround(sum / static_cast<double>(multiples)));
    }
    return {};
}

void add_terminal_errors(const mil1553::Message& head, std::map<unsigned, TerminalErrors>& terminals) {
    std::set<unsigned> addressed;
    for (const auto command : {head.command(0), head.command(1)}) {
        if (command) addressed.insert(command->rt());
    }
    for (const unsigned rt : addressed) {
        unsigned errors = head.errors;
        if (rt != mil1553::silent_rt(head)) errors &= ~unsigned{error::no_response};
        if (errors != 0) ++terminals[rt].messages;
        for (; errors != 0; errors &= errors - 1)
            ++terminals[rt].kinds[static_cast<std::size_t>(std::countr_zero(errors))];
    }
}

// Takes the flags and response times of the message's status words. Returns whether a terminal declined its data.
bool add_status_words(const mil1553::Message& head, CommandStatistics& statistics) {
    bool declined = false;
    std::uint64_t places = head.places_of(Role::Status);
    for (std::size_t n = 0; places != 0 && n < head.response.size(); ++n) {
        const std::uint16_t word = head.words[static_cast<std::size_t>(std::countr_zero(places))];
        places &= places - 1;
        statistics.status_bits |= word & mil1553::status::any_flag;
        declined = declined || mil1553::status::declines(word);
        if (head.response[n] != mil1553::Message::unknown_response) statistics.responses.add(Ticks(head.response[n]));
    }
    return declined;
}

}  // namespace

Series<History::Load> History::load_series(mil1553::BusNumber bus, Ticks span, Ticks window) const {
    Series<Load> series = loads.at(bus);
    series.end_at(std::max(floor_to(span, window), window));
    return series;
}

LoadFractions LoadFractions::of(BusyTime busy, Ticks time) {
    if (time <= Ticks{}) return {};
    return {in_seconds(busy.wire) / in_seconds(time), in_seconds(busy.formula) / in_seconds(time)};
}

LoadFractions load_outside_gaps(BusyTime busy, Ticks time, Ticks lost) {
    // A message may run on into a gap, and that time was not lost.
    return LoadFractions::of(busy, std::max(time - lost, std::min(busy.wire, time)));
}

Ticks Stopwatch::start(const mil1553::MessageView& message) {
    const Timestamp timestamp = message.head().timestamp();
    const Ticks start = at(timestamp);
    if (!is_in(timestamp.segment)) now_.zero = {timestamp.segment, timestamp.time - start};
    now_.end = std::max(now_.end, start + message.duration());
    return start;
}

Ticks Stopwatch::at(Timestamp timestamp) const {
    const auto& [zero, end] = now_;
    return zero && zero->segment == timestamp.segment ? std::max(timestamp.time - zero->time, Ticks{}) : end;
}

GapLedger& StatisticsCollector::gaps_of(History& history) const {
    return history.gaps ? *history.gaps : history.gaps.emplace(settings_.window);
}

void StatisticsCollector::add_gap(const mil1553::Gap& gap, History* history) {
    const bool has_traffic = gap.bus && buses_.contains(*gap.bus);
    gaps_.add(gap, stopwatch_.now(), has_traffic);
    if (history != nullptr) gaps_of(*history).add(gap, stopwatch_.now(), has_traffic);
}

void StatisticsCollector::add(const mil1553::MessageView& message, History* history) {
    const mil1553::Message& head = message.head();
    if (!stopwatch_.is_in(head.segment)) {
        gaps_.start_segment(head.timestamp(), span());
        if (history != nullptr) gaps_of(*history).start_segment(head.timestamp(), span());
    }
    const Ticks start = stopwatch_.start(message);
    if (head.dating) return;
    ++messages_;
    const Ticks end = start + message.duration();
    const std::size_t words = message.size() + tag_words + message.count(Role::Status);
    drain_.add(start, words);
    if (!gaps_.of_all_buses().reaches_past(head.timestamp())) words_outside_gaps_ += words;
    const bool damaged = head.has(error::in_transit);
    const bool faulty = head.bus_errors() != 0;
    if (history != nullptr) history->activity.at(start) += {1, faulty ? 1U : 0U, damaged ? 1U : 0U};
    if (buses_.size() == most_buses && !buses_.contains(head.bus)) {
        ++unlisted_;
        return;
    }

    Bus& bus = buses_[head.bus];
    add_load(bus, message, start, history);
    const Ticks idle = add_to_burst(bus, head, start, end);
    if (faulty) ++bus.with_bus_errors;
    if (faulty && !damaged) add_terminal_errors(head, bus.terminal_errors);
    if (damaged) ++bus.damaged;
    const auto key = damaged ? std::nullopt : CommandKey::of(head);
    if (key) {
        add_command(bus, head, *key, idle);
    } else {
        bus.failed.reset();
    }
    bus.last_side = head.side;
}

Ticks StatisticsCollector::add_to_burst(Bus& bus, const mil1553::Message& head, Ticks start, Ticks end) {
    // A step of the clock takes no elapsed time, but no burst or retry runs across it.
    constexpr Ticks idle_at_step = 1s;
    const bool same_segment = bus.free_at != earliest_timestamp && bus.free_at.segment == head.segment;
    const Ticks idle = same_segment ? start - bus.free_at.time : idle_at_step;
    bus.free_at = {head.segment, same_segment ? std::max(bus.free_at.time, end) : end};
    if (idle < burst_gap) {
        bus.burst.length += std::max(idle + end - start, Ticks{});
        ++bus.burst.messages;
    } else {
        bus.burst = {.start = time_of_year(head.time, head.year_days), .length = end - start, .messages = 1};
    }
    if (bus.burst.length > bus.longest.length) bus.longest = bus.burst;
    return idle;
}

void StatisticsCollector::add_load(Bus& bus, const mil1553::MessageView& message, Ticks start, History* history) const {
    const mil1553::Message& head = message.head();
    const auto first = head.has(error::in_transit) ? std::nullopt : head.command();
    const BusyTime busy{message.duration(), first ? formula_time(*first, head.command(1)) : message.duration()};
    // The time in a gap is left out of a mean, so the traffic that came through in it must be too.
    const bool is_in_gap = gaps_.of(head.bus).reaches_past(head.timestamp());
    ++bus.all.messages;
    if (!is_in_gap) bus.all.outside_gaps += busy;
    const bool is_drawn =
        history != nullptr && (history->loads.size() < History::most_buses || history->loads.contains(head.bus));
    bus.all.load.add(start, busy, settings_.window, [&](Ticks window, BusyTime added, BusyTime so_far) {
        if (!is_drawn) return;
        Series<History::Load>& series = history->loads.try_emplace(head.bus, settings_.window).first->second;
        series.at(window) += {is_in_gap ? BusyTime{} : added, so_far};
    });
    if (!first) return;
    for (std::size_t n = 0; n < 2; ++n) {
        const auto command = head.command(n);
        if (!command || (n == 1 && command->rt() == first->rt())) return;
        Meter& terminal = bus.terminals[command->rt()];
        ++terminal.messages;
        if (!is_in_gap) terminal.outside_gaps += busy;
        terminal.load.add(start, busy, settings_.window,
                          [](Ticks /*window*/, BusyTime /*added*/, BusyTime /*so_far*/) {});
    }
}

void StatisticsCollector::add_command(Bus& bus, const mil1553::Message& head, const CommandKey& key, Ticks idle) {
    const bool is_retry = bus.failed == key && idle < retry_gap;
    bus.failed.reset();
    if (commands_.size() == most_commands && !commands_.contains(key.packed())) {
        ++unlisted_;
        return;
    }
    CommandStatistics& statistics = commands_[key.packed()];
    statistics.key = key;
    if (head.errors == 0 || statistics.with_errors == statistics.count) statistics.latest = head;
    ++statistics.count;
    if (head.errors != 0) ++statistics.with_errors;
    for (unsigned errors = head.errors; errors != 0; errors &= errors - 1)
        ++statistics.errors[static_cast<std::size_t>(std::countr_zero(errors))];

    const bool declined = add_status_words(head, statistics);
    if (head.errors != 0 || declined) bus.failed = key;

    if (is_retry) {
        if (head.side == bus.last_side) {
            ++statistics.retries_on_same_side;
        } else {
            ++statistics.retries_on_other_side;
        }
        return;
    }
    const Timestamp last = std::exchange(statistics.last_start, head.timestamp());
    // An interval with a loss in it does not count. A listing that is read back has no `losses`, only damaged messages.
    const std::uint64_t damage = bus.damaged << 16 | head.losses;
    const bool damaged_since_last = damage != statistics.damage_before;
    statistics.damage_before = damage;
    if (last == earliest_timestamp || last.segment != head.segment || gaps_.of(head.bus).reaches_past(last)) return;
    if (damaged_since_last) {
        statistics.doubtful_intervals.add(head.time - last.time);
        return;
    }
    statistics.intervals.add(head.time - last.time);
    statistics.period_estimator.add(head.time - last.time);
}

LoadStatistics StatisticsCollector::load_of(const Meter& meter, Ticks lost) const {
    const LoadFractions mean = load_outside_gaps(meter.outside_gaps, span(), lost);
    const LoadFractions peak = LoadFractions::of(meter.load.peak(), std::min(settings_.window, span()));
    // A last window that is not full can bring the peak under the mean.
    return {meter.messages, mean, {std::max(peak.wire, mean.wire), std::max(peak.formula, mean.formula)}};
}

double StatisticsCollector::min_words_a_second() const {
    const Ticks seen = span() - gaps_.of_all_buses().within(span());
    const double mean = seen > Ticks{} ? static_cast<double>(words_outside_gaps_) / in_seconds(seen) : 0;
    return std::max(drain_.min_rate(span()), mean);
}

BusStatistics StatisticsCollector::statistics() const {
    BusStatistics all{.span = span(),
                      .window = settings_.window,
                      .messages = messages_,
                      .unlisted = unlisted_,
                      .min_bit_rate = std::ceil(min_words_a_second() * settings_.bits_per_word),
                      .gaps = gaps_.count(),
                      .time_lost = gaps_.total()};
    std::map<mil1553::BusNumber, std::vector<Ticks>> periods;
    all.commands.reserve(commands_.size());
    for (const auto& [packed, statistics] : commands_) {
        all.commands.push_back(statistics);
        if (const auto period = statistics.period_estimator.period()) periods[statistics.key.bus].push_back(*period);
    }
    std::ranges::sort(all.commands, {}, &CommandStatistics::key);
    for (const auto& [number, bus] : buses_) {
        all.with_bus_errors += bus.with_bus_errors;
        all.damaged += bus.damaged;
        // A bus with only damaged messages may not exist: its number may come from a damaged label.
        if (bus.damaged == bus.all.messages) continue;
        PerBusStatistics& statistics = all.buses[number];
        const Ticks lost = gaps_.of(number).within(span());
        statistics = {.load = load_of(bus.all, lost),
                      .with_bus_errors = bus.with_bus_errors,
                      .damaged = bus.damaged,
                      .longest_burst = bus.longest,
                      .minor_frame = minor_frame_of(periods[number]),
                      .terminal_errors = bus.terminal_errors,
                      .time_lost = lost};
        for (const auto& [rt, meter] : bus.terminals) statistics.terminals[rt] = load_of(meter, lost);
    }
    return all;
}

}  // namespace rebus::analysis
