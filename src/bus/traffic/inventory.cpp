#include "bus/traffic/inventory.h"

namespace rebus::traffic {

void Inventory::add(const mil1553::Message& message) {
    Bus& bus = buses_[message.bus];
    Terminals& terminals = message.has(mil1553::error::link) ? bus.damaged : bus.sound;
    for (const auto& command : {message.command(0), message.command(1)}) {
        if (!command) continue;
        Terminal& terminal = terminals[command->rt()];
        terminal.subaddresses |= 1U << command->subaddress();
        if (command->mode()) terminal.mode_codes |= 1U << command->mode_code();
    }
}

Inventory::Numbers Inventory::buses() const {
    Numbers numbers;
    for (const auto& [number, bus] : buses_) numbers.insert(number);
    return numbers;
}

Inventory::Numbers Inventory::terminals(Of which, const mil1553::Buses& buses) const {
    const Terminals all = merged(which, buses);
    Numbers numbers;
    for (unsigned rt = 0; rt < addresses; ++rt) {
        if (all[rt].subaddresses != 0) numbers.insert(rt);
    }
    return numbers;
}

Inventory::Numbers Inventory::subaddresses(Of which, const mil1553::Buses& buses, const Numbers& terminals) const {
    return gathered(merged(which, buses), terminals, &Terminal::subaddresses);
}

Inventory::Numbers Inventory::mode_codes(Of which, const mil1553::Buses& buses, const Numbers& terminals) const {
    return gathered(merged(which, buses), terminals, &Terminal::mode_codes);
}

Inventory::Terminals Inventory::merged(Of which, const mil1553::Buses& buses) const {
    Terminals all;
    const auto add_in = [&](const Terminals& more) {
        for (unsigned rt = 0; rt < addresses; ++rt) {
            all[rt].subaddresses |= more[rt].subaddresses;
            all[rt].mode_codes |= more[rt].mode_codes;
        }
    };
    for (const auto& [number, bus] : buses_) {
        if (!buses.empty() && !buses.contains(number)) continue;
        add_in(bus.sound);
        if (which == Of::AllMessages) add_in(bus.damaged);
    }
    return all;
}

Inventory::Numbers Inventory::gathered(const Terminals& all, const Numbers& terminals, std::uint32_t Terminal::*mask) {
    std::uint32_t bits = 0;
    for (unsigned rt = 0; rt < addresses; ++rt) {
        if (terminals.empty() || terminals.contains(rt)) bits |= all[rt].*mask;
    }
    Numbers numbers;
    for (unsigned n = 0; n < addresses; ++n) {
        if ((bits >> n & 1U) != 0) numbers.insert(n);
    }
    return numbers;
}

void InventoryTaker::push(std::span<const mil1553::Message> messages) {
    mil1553::for_each_message(messages, [&](const mil1553::MessageView& message) { inventory_.add(message.head()); });
    next_->push(messages);
}

}  // namespace rebus::traffic
