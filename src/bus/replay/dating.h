#pragma once

#include <bitset>
#include <optional>

#include "bus/mil1553/message.h"
#include "bus/replay/settings.h"

namespace rebus::replay {

// The unit of the time in a dating message.
inline constexpr Ticks date_step = 20us;

// A dating message is an RT-to-BC transfer whose two data words tell an analyzer when the message before it ended on
// the vehicle. This makes the one for `dated`, which ended at `since_midnight`. The caller sets its `time`.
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
    [[nodiscard]] bool uses(Address address) const { return used_[address.rt * subaddresses + address.subaddress]; }

    // A terminal that the traffic never addresses if there is one; otherwise an unused subaddress.
    [[nodiscard]] std::optional<Address> free_address() const;

private:
    static constexpr unsigned terminals = 32;
    static constexpr unsigned subaddresses = 32;

    [[nodiscard]] bool uses_terminal(unsigned rt) const;

    std::bitset<std::size_t{terminals} * subaddresses> used_;
};

}  // namespace rebus::replay
