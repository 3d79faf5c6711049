#pragma once

#include <array>
#include <cstdint>
#include <map>
#include <set>
#include <span>

#include "base/wire.h"
#include "bus/mil1553/message.h"

namespace rebus::traffic {

// The buses, terminals, subaddresses and mode codes that some messages have. In a question, an empty set means all.
class Inventory {
public:
    using Numbers = std::set<unsigned>;
    // The link may have made up a damaged message's command.
    enum class Of : std::uint8_t { SoundMessages, AllMessages };

    void add(const mil1553::Message& message);

    [[nodiscard]] bool empty() const { return buses_.empty(); }
    [[nodiscard]] Numbers buses() const;
    [[nodiscard]] Numbers terminals(Of which, const mil1553::Buses& buses) const;
    [[nodiscard]] Numbers subaddresses(Of which, const mil1553::Buses& buses, const Numbers& terminals) const;
    [[nodiscard]] Numbers mode_codes(Of which, const mil1553::Buses& buses, const Numbers& terminals) const;

private:
    static constexpr unsigned addresses = 32;
    // A bit for each.
    struct Terminal {
        std::uint32_t subaddresses = 0;
        std::uint32_t mode_codes = 0;
    };
    using Terminals = std::array<Terminal, addresses>;
    struct Bus {
        Terminals sound;
        Terminals damaged;
    };

    [[nodiscard]] Terminals merged(Of which, const mil1553::Buses& buses) const;
    [[nodiscard]] static Numbers gathered(const Terminals& all, const Numbers& terminals,
                                          std::uint32_t Terminal::*mask);

    std::map<mil1553::BusNumber, Bus> buses_;
};

// Takes the inventory of the messages that pass through it.
class InventoryTaker final : public mil1553::MessageSink {
public:
    explicit InventoryTaker(mil1553::MessageSink& next) : next_(&next) {}

    void push(std::span<const mil1553::Message> messages) override;
    void push_gap(const mil1553::Gap& gap) override { next_->push_gap(gap); }
    void set_watermark(Timestamp watermark) override { next_->set_watermark(watermark); }
    void finish() override { next_->finish(); }

    [[nodiscard]] const Inventory& inventory() const { return inventory_; }

private:
    Wire<mil1553::MessageSink> next_;
    Inventory inventory_;
};

}  // namespace rebus::traffic
