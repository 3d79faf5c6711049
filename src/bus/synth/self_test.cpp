#include "bus/synth/self_test.h"

#include "bus/mil1553/transfer.h"

namespace rebus::synth {

using mil1553::Command;
using mil1553::Role;

std::vector<mil1553::Message> self_test() {
    constexpr Command transmitter = Command::make(2, true, 3, 2);
    constexpr std::array<std::pair<Command, std::optional<Command>>, 10> formats{{
        {Command::make(1, false, 1, 4), {}},
        {Command::make(1, true, 2, 32), {}},
        {Command::make(1, false, 3, 2), transmitter},
        {Command::make(1, true, 0, 2), {}},    // Transmit status.
        {Command::make(1, true, 0, 18), {}},   // Transmit last command.
        {Command::make(1, false, 0, 17), {}},  // Synchronize with data.
        {Command::make(mil1553::broadcast_address, false, 1, 4), {}},
        {Command::make(mil1553::broadcast_address, false, 3, 2), transmitter},
        {Command::make(mil1553::broadcast_address, true, 0, 1), {}},  // Synchronize.
        {Command::make(mil1553::broadcast_address, false, 0, 17), {}},
    }};
    // Swapped wires or a wrong bit order would show in these.
    constexpr std::array<std::uint16_t, 8> data{0x1234, 0xABCD, 0x0000, 0xFFFF, 0x5555, 0xAAAA, 0x0001, 0x8000};
    constexpr Ticks response_time = 6us;

    std::vector<mil1553::Message> messages;
    for (const mil1553::Side side : {mil1553::Side::A, mil1553::Side::B}) {
        for (const auto& [command, second] : formats) {
            const auto transfer = mil1553::Transfer::of(command, second);
            mil1553::Message message{.time = std::ssize(messages) * 1ms, .side = side};
            std::size_t statuses = 0;
            for (std::size_t n = 0; n < transfer.size(); ++n) {
                const Role role = transfer.role_at(n);
                const Command addressed = transfer.command_for_word(n, command, second);
                if (role == Role::Command) {
                    message.add(role, addressed.word);
                } else if (role == Role::Status) {
                    message.response[statuses++] = response_time.count();
                    message.add(role, mil1553::status::of_terminal(addressed.rt()));
                } else {
                    message.add(role, data[(n - transfer.data_start()) % data.size()]);
                }
            }
            messages.push_back(message);
        }
    }
    return messages;
}

}  // namespace rebus::synth
