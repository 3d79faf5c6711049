#include "bus/comparison/entry.h"

#include <algorithm>
#include <functional>
#include <string_view>

namespace rebus::comparison {
namespace {

std::uint64_t places_to_ignore(const mil1553::Message& head, std::span<const IgnoredWords> ignored) {
    std::bitset<32> words;
    for (const IgnoredWords& rule : ignored) {
        if (!rule.messages || rule.messages->matches(head)) words |= rule.words;
    }
    std::uint64_t places = 0;
    std::size_t data_word = 0;
    for (std::size_t n = 1; words.any() && n < head.size && data_word < words.size(); ++n) {
        if (head.roles[n] != mil1553::Role::Data && head.roles[n] != mil1553::Role::Faulty) continue;
        if (words[data_word++]) places |= std::uint64_t{1} << n;
    }
    return places;
}

std::uint64_t print_of(const mil1553::MessageView& message, std::uint64_t ignored_places, bool has_faulty_word) {
    constexpr std::uint64_t odd_factor = 0x9E3779B97F4A7C15;
    const mil1553::Message& head = message.head();
    std::uint64_t print =
        std::uint64_t{head.bus} << 2 | static_cast<std::uint64_t>(head.side) << 1 | (has_faulty_word ? 1 : 0);
    for (const mil1553::Message& piece : message.pieces()) {
        auto words = piece.words;
        for (std::size_t n = 0; ignored_places != 0; ++n, ignored_places >>= 1) {
            if ((ignored_places & 1) != 0) words[n] = 0;
        }
        const std::string_view bytes(reinterpret_cast<const char*>(words.data()), piece.size * sizeof words[0]);
        print = (print + 1) * odd_factor ^ std::hash<std::string_view>{}(bytes);
    }
    return print;
}

}  // namespace

Entry::Entry(const mil1553::MessageView& message, Ticks running_time, std::span<const IgnoredWords> ignored)
    : time(running_time),
      ignored_places(places_to_ignore(message.head(), ignored)),
      size(message.size()),
      head(message.head()) {
    head.continues = false;
    print = print_of(message, ignored_places, has_faulty_word());
    print_with_ignored = ignored_places != 0 ? print_of(message, 0, has_faulty_word()) : print;
}

Ticks RunningClock::follow(Timestamp timestamp) {
    constexpr Ticks between_segments = 1ms;
    if (timestamp.segment > latest_.segment && timestamp.time < latest_.time)
        shift_ += latest_.time + between_segments - timestamp.time;
    latest_ = std::max(latest_, timestamp);
    return timestamp.time + shift_;
}

}  // namespace rebus::comparison
