#pragma once

#include <cstdint>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "bus/mil1553/message.h"
#include "bus/traffic/inventory.h"
#include "bus/traffic/time_range.h"

namespace rebus::traffic {

// The commands that match every field given.
struct Exclusion {
    std::optional<unsigned> rt;
    std::optional<unsigned> subaddress;
    std::optional<unsigned> mode_code;

    [[nodiscard]] bool matches(std::optional<mil1553::Command> command) const;
    // By either of its commands.
    [[nodiscard]] bool matches(const mil1553::Message& message) const {
        return matches(message.command(0)) || matches(message.command(1));
    }
};

// An empty set selects everything. Either terminal of an RT-to-RT selects it.
struct Selection {
    mil1553::Buses buses;
    std::set<unsigned> terminals;
    std::set<unsigned> subaddresses;
    bool errors_only = false;
    bool dating = true;
    std::optional<Bound> from;
    std::optional<Bound> to;  // Not included.

    std::vector<Exclusion> exclusions;

    // These are for a Search, which comes after the rest.
    std::optional<std::string> where;
    std::optional<Ticks> around;
    // For measurements: a message whose only error is that its receiver did not answer gives values.
    bool keeps_unanswered = false;

    [[nodiscard]] bool has_bus(mil1553::BusNumber bus) const { return buses.empty() || buses.contains(bus); }
    [[nodiscard]] bool has_terminal(unsigned rt) const { return terminals.empty() || terminals.contains(rt); }
    [[nodiscard]] bool has_subaddress(unsigned subaddress) const {
        return subaddresses.empty() || subaddresses.contains(subaddress);
    }

    // By all but the times and the exclusions.
    [[nodiscard]] bool admits(const mil1553::Message& message) const;
    [[nodiscard]] bool excludes(const mil1553::Message& message) const;
    // Whether the user asked for less than everything.
    [[nodiscard]] bool narrows() const;
};

// What there was to select from.
struct SelectCounts {
    std::uint64_t selected = 0;
    std::uint64_t excluded = 0;
    Ticks first_time{};  // As a clock shows them.
    Ticks last_time{};
    Ticks elapsed{};
    bool is_past_its_end = false;  // So the input may not have been read to its own.
    Inventory within_times;        // Taken only if the selection narrows.
    std::vector<Exclusion> unmatched_exclusions;
};

// Passes on the selected messages of a stream in time order. Elapsed time runs from the first message, selected or not.
class Select final : public mil1553::MessageSink {
public:
    Select(Selection selection, mil1553::MessageSink& next);

    void push(std::span<const mil1553::Message> messages) override;
    void push_gap(const mil1553::Gap& gap) override;
    void set_watermark(Timestamp watermark) override;
    void finish() override { next_->finish(); }

    [[nodiscard]] std::uint64_t offered() const { return offered_; }
    [[nodiscard]] std::uint64_t excluded() const { return excluded_; }
    [[nodiscard]] bool past_its_end() const { return time_range_.has_ended(); }
    [[nodiscard]] SelectCounts counts() const;

private:
    void pass_all(std::span<const mil1553::Message> messages);
    [[nodiscard]] bool takes(const mil1553::Message& message);
    void note(const mil1553::Message& message);

    Selection selection_;
    TimeRange time_range_;
    mil1553::MessageSink* next_;
    bool narrows_;
    Inventory within_times_;
    std::vector<Exclusion> unmatched_exclusions_;
    std::uint64_t offered_ = 0;
    std::uint64_t taken_ = 0;
    std::uint64_t excluded_ = 0;
    std::vector<mil1553::Message> selected_;
};

}  // namespace rebus::traffic
