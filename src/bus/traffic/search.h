#pragma once

#include <cstddef>
#include <cstdint>
#include <deque>
#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "base/time.h"
#include "base/wire.h"
#include "bus/mil1553/gap.h"
#include "bus/mil1553/message.h"

namespace rebus::traffic {

struct SearchCounts {
    std::uint64_t tested = 0;
    std::uint64_t matches = 0;
    std::uint64_t cut_short = 0;  // Matches that lack some of the messages before them, as too many had to be held.
    Ticks shortest_lead{};        // The least time before such a match for which nothing is lacking.
};

// Passes on the messages of a stream in time order that match and, with a `reach`, all that start within that time of a
// match in the same segment. A message is held until a later one, or the watermark, puts it out of reach. Every gap is
// passed on, in its place.
class Search final : public mil1553::MessageSink {
public:
    // Is asked once about each message, in order.
    using Matches = std::function<bool(const mil1553::MessageView&)>;
    static constexpr std::size_t default_capacity = 250'000;

    Search(Matches matches, std::optional<Ticks> reach, mil1553::MessageSink& next,
           std::size_t capacity = default_capacity);

    // For a test that must know where messages may be missing. It is told of each gap as that comes.
    void tell_gaps_to(std::function<void(const mil1553::Gap&)> listener) { gap_listener_ = std::move(listener); }

    void push(std::span<const mil1553::Message> messages) override;
    void push_gap(const mil1553::Gap& gap) override;
    void set_watermark(Timestamp watermark) override;
    void finish() override;

    [[nodiscard]] const SearchCounts& counts() const { return counts_; }

private:
    struct HeldGap {
        mil1553::Gap gap;
        std::uint64_t pieces_before;  // Of all that were ever held.
    };

    void take(const mil1553::MessageView& message, bool is_match);
    [[nodiscard]] bool is_within_reach(Timestamp a, Timestamp b) const;
    void pass_held_around(Timestamp match);
    void drop_out_of_reach(Timestamp now);
    void keep_within_capacity();
    // Then passes on the gaps that waited for it.
    void release_earliest(bool is_wanted);
    void pass(std::span<const mil1553::Message> pieces);
    void flush();

    Matches matches_;
    std::function<void(const mil1553::Gap&)> gap_listener_;
    std::optional<Ticks> reach_;
    Wire<mil1553::MessageSink> next_;
    std::size_t capacity_;

    std::deque<mil1553::Message> held_;
    std::deque<HeldGap> held_gaps_;  // Only behind a held message.
    std::uint64_t pieces_released_ = 0;
    std::optional<Timestamp> latest_match_;
    std::optional<Timestamp> latest_crowded_out_;
    Timestamp output_watermark_ = earliest_timestamp;
    std::vector<mil1553::Message> passed_;
    SearchCounts counts_;
};

}  // namespace rebus::traffic
