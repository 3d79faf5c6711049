#pragma once

#include <array>

namespace rebus {

// "00" to "99", for text that is written millions of times a second.
inline constexpr auto digit_pairs = [] {
    std::array<std::array<char, 2>, 100> pairs{};
    for (std::size_t n = 0; n < pairs.size(); ++n)
        pairs[n] = {static_cast<char>('0' + n / 10), static_cast<char>('0' + n % 10)};
    return pairs;
}();

}  // namespace rebus
