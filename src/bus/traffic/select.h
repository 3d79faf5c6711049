#pragma once

#include <cstdint>
#include <optional>
#include <set>
#include <string_view>
#include <vector>

#include "bus/mil1553/message.h"
#include "bus/traffic/time_range.h"

namespace rebus::traffic {

// The commands that match every field given.
struct Exclusion {
    std::optional<unsigned> rt;
    std::optional<unsigned> subaddress;
    std::optional<unsigned> mode_code;

    [[nodiscard]] bool matches(std::optional<mil1553::Command> command) const;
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

    [[nodiscard]] bool has_bus(mil1553::BusNumber bus) const { return buses.empty() || buses.contains(bus); }
    [[nodiscard]] bool has_terminal(unsigned rt) const { return terminals.empty() || terminals.contains(rt); }
    [[nodiscard]] bool has_subaddress(unsigned subaddress) const {
        return subaddresses.empty() || subaddresses.contains(subaddress);
    }

    // By all but the times and the exclusions.
    [[nodiscard]] bool admits(const mil1553::Message& message) const;
    [[nodiscard]] bool excludes(const mil1553::Message& message) const;
};

// Passes on the selected messages of a stream in time order. Elapsed time runs from the first message, selected or not.
class Select final : public mil1553::MessageSink {
public:
    Select(Selection selection, mil1553::MessageSink& next)
        : selection_(std::move(selection)), time_range_(selection_.from, selection_.to), next_(&next) {}

    void push(std::span<const mil1553::Message> messages) override;
    void push_gap(const mil1553::Gap& gap) override;
    void set_watermark(Timestamp watermark) override;
    void finish() override { next_->finish(); }

    [[nodiscard]] std::uint64_t offered() const { return offered_; }
    [[nodiscard]] std::uint64_t excluded() const { return excluded_; }
    [[nodiscard]] bool past_its_end() const { return time_range_.has_ended(); }

private:
    [[nodiscard]] bool takes(const mil1553::Message& message);

    Selection selection_;
    TimeRange time_range_;
    mil1553::MessageSink* next_;
    std::uint64_t offered_ = 0;
    std::uint64_t excluded_ = 0;
    std::vector<mil1553::Message> selected_;
};

}  // namespace rebus::traffic
