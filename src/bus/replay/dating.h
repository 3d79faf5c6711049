#pragma once

#include <bitset>
#include <optional>

#include "bus/mil1553/message.h"
#include "bus/replay/settings.h"

namespace rebus::replay {

inline constexpr Ticks date_step = 20us;

// The message that dates `dated`, which was recorded to end `since_midnight`. Its own time is left to be set.
[[nodiscard]] mil1553::Message dating_message(const DatingSettings& settings, const mil1553::Message& dated,
                                              Ticks since_midnight);

struct Address {
    unsigned rt;
    unsigned subaddress;

    friend bool operator==(const Address&, const Address&) = default;
};

// Which terminals and subaddresses the traffic uses.
class AddressUse {
public:
    void note(const mil1553::Message& message);
    [[nodiscard]] bool uses(Address address) const { return used_[address.rt * 32 + address.subaddress]; }

    // A terminal that the traffic never addresses if there is one; otherwise an unused subaddress.
    [[nodiscard]] std::optional<Address> free_address() const;

private:
    std::bitset<1024> used_;
};

}  // namespace rebus::replay
