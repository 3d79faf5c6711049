#include "bus/listing/line.h"

#include <memory>

namespace rebus::listing {

const HexWords& hex_words() {
    static const auto table = [] {
        constexpr std::string_view digits = "0123456789ABCDEF";
        auto words = std::make_unique<HexWords>();
        for (std::size_t n = 0; n < words->size(); ++n)
            (*words)[n] = {digits[n >> 12], digits[n >> 8 & 15], digits[n >> 4 & 15], digits[n & 15]};
        return words;
    }();
    return *table;
}

}  // namespace rebus::listing
