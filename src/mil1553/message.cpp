#include "mil1553/message.h"

#include <algorithm>

namespace rebus::mil1553 {

Type Message::type() const {
    const auto first = command();
    if (!first) return Type::Unknown;
    if (command(1)) return Type::RtRt;
    if (first->mode()) return Type::Mode;
    return first->transmit() ? Type::RtBc : Type::BcRt;
}

std::string_view name(Type type) {
    constexpr std::array<std::string_view, 5> names{"bc-rt", "rt-bc", "rt-rt", "mode", "unknown"};
    return names[static_cast<std::size_t>(type)];
}

std::size_t Whole::count(Role role) const {
    std::size_t total = 0;
    for (const Message& piece : pieces_) {
        total += static_cast<std::size_t>(std::count(piece.roles.begin(), piece.roles.begin() + piece.size, role));
    }
    return total;
}

Ticks Whole::duration() const {
    Ticks total = static_cast<std::int64_t>(size()) * word_time;
    for (std::size_t n = count(Role::Status); n-- > 0;) total += head().response_time(n) - gap_excess;
    return total;
}

void append_pieces(const Message& head, std::span<const Word> more, std::vector<Message>& out) {
    out.push_back(head);
    for (const Word word : more) {
        if (out.back().size == Message::capacity) {
            out.back().continues = true;
            Message& piece = out.emplace_back(head);
            piece.size = 0;
            piece.words = {};
            piece.roles = {};
        }
        out.back().add(word.role, word.value);
    }
}

}  // namespace rebus::mil1553
