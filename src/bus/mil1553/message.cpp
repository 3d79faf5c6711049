#include "bus/mil1553/message.h"

#include <algorithm>
#include <bit>

#include "base/bytes.h"

namespace rebus::mil1553 {

Type Message::type() const {
    const auto first = command();
    if (!first) return Type::Unknown;
    if (command(1)) return Type::RtRt;
    if (first->mode()) return Type::Mode;
    return first->transmit() ? Type::RtBc : Type::BcRt;
}

std::uint64_t Message::places_of(Role role) const {
    // Eight roles at a time: every message passes through here several times.
    constexpr std::uint64_t each_byte = 0x0101010101010101;
    constexpr std::uint64_t gather = 0x0102040810204080;
    const auto* letters = reinterpret_cast<const std::uint8_t*>(roles.data());
    const auto eight_from = [&](std::size_t at) {
        // A byte is zero where the role matches, and otherwise under 0x80, since roles are ASCII letters.
        const std::uint64_t differences =
            load_little<std::uint64_t>(letters + at) ^ (each_byte * static_cast<std::uint8_t>(role));
        // Adding 0x7F sets the top bit of each byte that is not zero.
        const std::uint64_t matches = (~(differences + each_byte * 0x7F) >> 7) & each_byte;
        // The product has bit 0 of every byte side by side in its top byte.
        return ((matches * gather) >> 56) << at;
    };
    const std::uint64_t all =
        eight_from(0) | eight_from(8) | eight_from(16) | eight_from(24) | eight_from(capacity - 8);
    return all & ((std::uint64_t{1} << size) - 1);
}

std::string_view name(Type type) {
    static constexpr std::array<std::string_view, 5> names{"bc-rt", "rt-bc", "rt-rt", "mode", "unknown"};
    return names[static_cast<std::size_t>(type)];
}

std::size_t MessageView::count(Role role) const {
    std::size_t total = 0;
    for (const Message& piece : pieces_) total += static_cast<std::size_t>(std::popcount(piece.places_of(role)));
    return total;
}

Ticks MessageView::duration() const {
    Ticks total = static_cast<std::int64_t>(size()) * word_time;
    for (std::size_t n = count(Role::Status); n-- > 0;) total += head().response_time(n) - gap_measurement_offset;
    return total;
}

void append_pieces(const Message& head, std::span<const Word> more, std::vector<Message>& out) {
    for (Message* piece = &out.emplace_back(head);;) {
        const std::size_t first = piece->size;
        const std::size_t count = std::min(more.size(), Message::capacity - first);
        for (std::size_t n = 0; n < count; ++n) {
            piece->words[first + n] = more[n].value;
            piece->roles[first + n] = more[n].role;
        }
        piece->size = static_cast<std::uint8_t>(first + count);
        more = more.subspan(count);
        if (more.empty()) return;
        piece->continues = true;
        piece = &out.emplace_back(head);
        piece->size = 0;
        piece->words = {};
        piece->roles = {};
    }
}

std::string name_of(BusNumber bus, const BusNames& names) {
    const auto found = names.find(bus);
    return found != names.end() ? found->second : "BUS" + std::to_string(bus);
}

}  // namespace rebus::mil1553
