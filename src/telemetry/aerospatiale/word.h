#pragma once

#include <cstdint>
#include <optional>

#include "bus/mil1553/message.h"

namespace rebus::aerospatiale {

[[nodiscard]] constexpr bool may_be_status(std::uint16_t value) {
    constexpr std::uint16_t never_in_a_status = 0x02E0;  // The instrumentation and reserved bits.
    return (value & never_in_a_status) == 0;
}

// A bus word out of the stream, with all that the bytes around it tell. Positions are bits into the stream.
struct Word {
    std::uint64_t position = 0;
    std::uint64_t blank_position = 0;   // The last blank before it: the encoder did not have the word yet.
    std::optional<std::uint16_t> date;  // Set if an undamaged date follows it.
    std::uint16_t value = 0;
    bool command_sync = false;
    mil1553::Errors faults = 0;   // Any gives it the role E.
    bool suspect = false;         // It reads well, but lies so near damage that it may do so by chance.
    bool near_damage = false;     // Further from damage: it is believed if its message has no fault.
    bool starts_message = false;  // A date or a silence came before it, so it begins a message.
    bool after_loss = false;      // Unknown words are missing before it.
    bool ends_message = false;    // A date or a silence follows it.
    bool disputed = false;        // It or its date was chosen between inputs that disagreed.

    [[nodiscard]] bool is_faulty() const { return faults != 0; }
    [[nodiscard]] bool is_data() const { return !command_sync && !is_faulty(); }
    [[nodiscard]] bool may_be_status() const {
        return command_sync && !is_faulty() && aerospatiale::may_be_status(value);
    }
};

}  // namespace rebus::aerospatiale
