#pragma once

#include <cstdint>
#include <functional>
#include <vector>

#include "base/bytes.h"

// Setup records among the datagrams that are held while a format is looked for. One may outweigh all the rest.
namespace rebus::input {

// Tells how much of what has come is setup records, by their packets' headers alone, in any transfer format.
class SetupRecordMeter {
public:
    void take(Bytes datagram);

    // The room that their datagrams take up as arrivals.
    [[nodiscard]] std::size_t cost() const { return cost_; }
    // They are more than any other packet can be.
    [[nodiscard]] bool is_long() const;
    [[nodiscard]] bool is_within_long_record() const { return due_ > 0 && is_long(); }

private:
    std::size_t due_ = 0;  // Bytes of the latest setup packet that are still to come.
    std::size_t cost_ = 0;
};

// The first `most` bytes of the recording that `feed` gives, with each setup record cut down to what rebus reads of it.
using TakeBytes = std::function<void(Bytes)>;
[[nodiscard]] std::vector<std::uint8_t> with_short_setup(const std::function<void(const TakeBytes&)>& feed,
                                                         std::size_t most);

}  // namespace rebus::input
