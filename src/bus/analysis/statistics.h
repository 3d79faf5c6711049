#pragma once

#include <map>
#include <unordered_map>
#include <vector>

#include "bus/analysis/command_statistics.h"
#include "bus/analysis/loading.h"
#include "bus/analysis/lost_time.h"
#include "bus/analysis/series.h"
#include "bus/mil1553/message.h"

namespace rebus::analysis {

struct StatisticsSettings {
    Ticks window = 100ms;                     // For peak loads.
    std::size_t buffer_words = 4096;          // Of a Chapter 8 encoder.
    double bits_per_word = 24.0 * 256 / 255;  // With its share of each frame's sync and other overhead.
};

// Activity and load against time, for charts. It is kept apart from BusStatistics, which is copied often.
struct History {
    static constexpr std::size_t most_buses = 64;

    struct Activity {
        std::uint64_t messages = 0;
        std::uint64_t bus_errors = 0;
        std::uint64_t link_errors = 0;
        std::uint64_t lock_losses = 0;

        void operator+=(const Activity& other) {
            messages += other.messages;
            bus_errors += other.bus_errors;
            link_errors += other.link_errors;
            lock_losses += other.lock_losses;
        }
    };
    struct Load {
        BusyTime total;  // Outside gaps.
        BusyTime peak;   // Of one window.

        void operator+=(const Load& other) {
            total += other.total;
            peak = peak.max_with(other.peak);
        }
    };

    Series<Activity> activity{1ms};
    std::map<mil1553::BusNumber, Series<Load>> loads;
    std::optional<GapLedger> gaps;  // From the first message or gap on.

    // One bus's load over the whole span, however early it fell silent.
    [[nodiscard]] Series<Load> load_series(mil1553::BusNumber bus, Ticks span, Ticks window) const;
};

// A BusyTime as fractions of the time.
struct LoadFractions {
    double wire = 0;
    double formula = 0;

    [[nodiscard]] static LoadFractions of(BusyTime busy, Ticks time);
};

// `busy` is that of the messages that start outside the gaps, which take `lost` out of `time`.
[[nodiscard]] LoadFractions load_outside_gaps(BusyTime busy, Ticks time, Ticks lost);

struct LoadStatistics {
    std::uint64_t messages = 0;
    LoadFractions mean;  // Outside gaps.
    LoadFractions peak;
};

// Messages with less than 50 us idle between them.
struct Burst {
    Ticks start{};
    Ticks length{};
    std::uint64_t messages = 0;
};

// Of the messages that a terminal took part in. A time-out counts only for the terminal that was silent.
struct TerminalErrors {
    std::uint64_t messages = 0;
    std::array<std::uint64_t, mil1553::error::names.size()> kinds{};
};

struct PerBusStatistics {
    LoadStatistics load;
    std::map<unsigned, LoadStatistics> terminals;  // An RT-to-RT counts for both.
    std::uint64_t with_bus_errors = 0;
    std::uint64_t damaged = 0;  // By the link or an overflow. Their commands are not believed.
    Burst longest_burst;
    std::optional<Ticks> minor_frame;
    std::map<unsigned, TerminalErrors> terminal_errors;  // Only of those that have any.
    Ticks time_lost{};                                   // To gaps, within the span.
};

struct BusStatistics {
    Ticks span{};  // From the first message's start to the last one's end, without the clock's steps.
    Ticks window{};
    std::uint64_t messages = 0;
    std::uint64_t with_bus_errors = 0;
    std::uint64_t damaged = 0;
    std::map<mil1553::BusNumber, PerBusStatistics> buses;
    std::vector<CommandStatistics> commands;  // In the order of their keys.
    std::uint64_t unlisted = 0;               // Messages of command words past the limit.
    double min_bit_rate = 0;                  // Of Chapter 8, with time tags and response times.
    std::uint64_t gaps = 0;
    Ticks time_lost{};  // By any bus, also before and after the span.

    // For a display of activity, in which a command that has no rate must still show: that gets its count over the
    // span.
    [[nodiscard]] double rate_of(const CommandStatistics& command) const {
        return command.rate().value_or(span > Ticks{} ? static_cast<double>(command.count) / in_seconds(span) : 0);
    }
};

// Turns timestamps into elapsed time, which runs from the first message and does not count the clock's steps.
class Stopwatch {
public:
    // Takes the next message, and returns when that starts.
    Ticks start(const mil1553::MessageView& message);
    // For a message that would be next.
    [[nodiscard]] Ticks at(Timestamp timestamp) const;
    [[nodiscard]] Ticks end() const { return now_.end; }
    [[nodiscard]] const ElapsedTime& now() const { return now_; }
    [[nodiscard]] bool is_in(std::uint32_t segment) const { return now_.zero && now_.zero->segment == segment; }

private:
    ElapsedTime now_;
};

// Messages and gaps go in, in time order, and BusStatistics come out at any moment. Dating messages are left out.
class StatisticsCollector {
public:
    static constexpr std::size_t most_commands = 32'768;
    static constexpr std::size_t most_buses = 1024;

    explicit StatisticsCollector(const StatisticsSettings& settings = {})
        : settings_(settings), drain_(settings.buffer_words) {}

    void add(const mil1553::MessageView& message, History* history = nullptr);
    void add_gap(const mil1553::Gap& gap, History* history = nullptr);

    [[nodiscard]] const Stopwatch& stopwatch() const { return stopwatch_; }
    [[nodiscard]] Ticks elapsed_at(Timestamp timestamp) const { return stopwatch_.at(timestamp); }
    [[nodiscard]] Ticks span() const { return stopwatch_.end(); }
    [[nodiscard]] std::size_t commands() const { return commands_.size(); }
    [[nodiscard]] BusStatistics statistics() const;

private:
    struct Meter {
        std::uint64_t messages = 0;
        LoadMeter load;
        BusyTime outside_gaps;
    };
    struct Bus {
        Meter all;
        std::map<unsigned, Meter> terminals;
        std::map<unsigned, TerminalErrors> terminal_errors;
        std::uint64_t with_bus_errors = 0;
        std::uint64_t damaged = 0;
        Burst burst;
        Burst longest;
        Timestamp free_at = earliest_timestamp;  // In elapsed time.
        std::optional<CommandKey> failed;        // The last message's, if that may be tried again.
        mil1553::Side last_side{};
    };

    // Returns the idle time before the message.
    static Ticks add_to_burst(Bus& bus, const mil1553::Message& head, Ticks start, Ticks end);
    void add_load(Bus& bus, const mil1553::MessageView& message, Ticks start, History* history) const;
    void add_command(Bus& bus, const mil1553::Message& head, const CommandKey& key, Ticks idle);
    [[nodiscard]] LoadStatistics load_of(const Meter& meter, Ticks lost) const;
    [[nodiscard]] double min_words_a_second() const;
    [[nodiscard]] GapLedger& gaps_of(History& history) const;

    StatisticsSettings settings_;
    Stopwatch stopwatch_;
    std::uint64_t messages_ = 0;
    std::map<mil1553::BusNumber, Bus> buses_;
    std::unordered_map<std::uint64_t, CommandStatistics> commands_;
    std::uint64_t unlisted_ = 0;
    DrainRate drain_;
    std::uint64_t words_outside_gaps_ = 0;
    GapLedger gaps_;
};

}  // namespace rebus::analysis
