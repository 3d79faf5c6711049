#pragma once

#include <cstdint>
#include <vector>

#include "base/wire.h"
#include "bus/mil1553/message.h"
#include "bus/traffic/gap_queue.h"
#include "bus/traffic/tournament.h"

namespace rebus::traffic {

// Puts messages into time order, segment by segment; equal times go by bus, then by arrival.
// A message waits until `set_watermark` has passed it by `window`, or until too many are held. One that
// comes later than that is handed on out of order, and counted. Gaps wait likewise, and go before the messages that
// start with them or later.
class Merge final : public mil1553::MessageSink {
public:
    static constexpr std::size_t default_capacity = 220'000;

    Merge(Ticks window, mil1553::MessageSink& next, std::size_t capacity = default_capacity);

    void push(std::span<const mil1553::Message> messages) override;
    void push_gap(const mil1553::Gap& gap) override;
    void set_watermark(Timestamp watermark) override;
    void finish() override;

    [[nodiscard]] std::uint64_t out_of_order() const { return out_of_order_; }

private:
    using Index = std::uint32_t;
    static constexpr Index none = ~Index{0};
    static constexpr Index vacant = none - 1;

    // Messages that arrive in order on one side of one bus are chained, so that only each chain's head is sorted.
    struct Node {
        mil1553::Message message;
        std::uint64_t arrival;
        Index next = vacant;
    };

    // The segment, the time and the bus as one number, which is compared without branches.
    __extension__ using SortKey = unsigned __int128;

    // The first node of a chain.
    struct Head {
        SortKey key = ~SortKey{0};
        std::uint64_t arrival = 0;
        Index node = none;

        [[nodiscard]] bool precedes(const Head& other) const {
            if (key == other.key) [[unlikely]]
                return arrival < other.arrival;
            return key < other.key;
        }
    };

    [[nodiscard]] Index find_vacant();
    void hold(const mil1553::Message& message);
    [[nodiscard]] Head head_at(Index node) const;
    [[nodiscard]] bool holds_message_before(Timestamp timestamp) const;
    void release_earliest();
    void release_gaps_until(Timestamp timestamp);
    void flush();
    [[nodiscard]] Index& tail_for(const mil1553::Message& message);

    Ticks window_;
    Wire<mil1553::MessageSink> next_;
    std::size_t capacity_;
    std::vector<Node> nodes_;
    std::size_t held_ = 0;
    Index cursor_ = 0;
    std::vector<Index> tails_;  // The last node of the open chain of each bus and side.
    Tournament<Head> heads_;
    std::vector<mil1553::Message> released_;
    GapQueue gaps_;
    Timestamp output_watermark_ = earliest_timestamp;
    std::uint64_t arrivals_ = 0;
    std::uint64_t out_of_order_ = 0;
};

}  // namespace rebus::traffic
