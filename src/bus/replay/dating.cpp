#include "bus/replay/dating.h"

namespace rebus::replay {

using mil1553::Role;

mil1553::Message dating_message(const DatingSettings& settings, const mil1553::Message& dated, Ticks since_midnight) {
    mil1553::Message message{.segment = dated.segment,
                             .bus = dated.bus,
                             .year_days = dated.year_days,
                             .side = dated.side,
                             .revision = dated.revision,
                             .estimated = dated.estimated,
                             .dating = true};
    const auto steps = static_cast<std::uint32_t>(floor_to(since_midnight, date_step) / date_step);
    message.response[0] = Ticks(mil1553::min_gap).count();
    message.add(Role::Command, mil1553::Command::make(settings.rt, true, settings.subaddress, 2).word);
    message.add(Role::Status,
                mil1553::status::of_terminal(settings.rt) | (dated.estimated ? mil1553::status::subsystem_flag : 0));
    message.add(Role::Data, static_cast<std::uint16_t>(steps >> 16));
    message.add(Role::Data, static_cast<std::uint16_t>(steps));
    return message;
}

void AddressUse::note(const mil1553::Message& message) {
    for (const auto command : {message.command(0), message.command(1)}) {
        if (command) used_.set(command->rt() * subaddresses + command->subaddress());
    }
}

bool AddressUse::uses_terminal(unsigned rt) const {
    for (unsigned subaddress = 0; subaddress < subaddresses; ++subaddress) {
        if (uses({rt, subaddress})) return true;
    }
    return false;
}

std::optional<Address> AddressUse::free_address() const {
    // Subaddress 30 is left alone: terminals use it for wrap-around tests.
    constexpr unsigned highest_subaddress = 29;
    std::optional<Address> free;
    for (unsigned rt = mil1553::broadcast_address; rt-- > 0;) {
        if (!uses_terminal(rt)) return Address{rt, highest_subaddress};
        for (unsigned subaddress = highest_subaddress; subaddress > 0 && !free; --subaddress) {
            if (!uses({rt, subaddress})) free = Address{rt, subaddress};
        }
    }
    return free;
}

}  // namespace rebus::replay
