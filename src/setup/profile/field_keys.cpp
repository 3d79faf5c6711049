#include <algorithm>
#include <numeric>
#include <sstream>

#include <fmt/format.h>

#include "base/bits.h"
#include "base/text.h"
#include "bus/parameters/conversion.h"
#include "setup/profile/table_readers.h"
#include "telemetry/pcm/format.h"

namespace rebus::profile {
namespace {

using parameters::NumberType;

// How a document numbers a word's bits, from the most significant down.
enum class BitNumbering : std::uint8_t { FromOne, FromZero, DownToZero, BitTimes };

// How many bits of a word, or of `reach` bits that start with it, lie above the one that the value names.
unsigned bits_above(const Value& bit, BitNumbering numbering, unsigned word_bits, unsigned reach) {
    constexpr unsigned first_bit_time = 4;  // The sync takes three.
    switch (numbering) {
        case BitNumbering::FromOne: return bit.integer(1, reach) - 1;
        case BitNumbering::FromZero: return bit.integer(0, reach - 1);
        case BitNumbering::DownToZero: return word_bits - 1 - bit.integer(0, word_bits - 1);
        case BitNumbering::BitTimes: break;
    }
    return bit.integer(first_bit_time, first_bit_time + word_bits - 1) - first_bit_time;
}

void read_run_of_bits(const Table& table, const std::vector<unsigned>& widths, unsigned total,
                      parameters::Conversion& conversion) {
    const Value* scheme = table.find("bit_numbering");
    const auto numbering =
        scheme != nullptr ? static_cast<BitNumbering>(scheme->index_in(bit_numberings)) : BitNumbering::FromOne;
    const Value* first = table.find("first_bit");
    const unsigned above = first != nullptr ? bits_above(*first, numbering, widths.front(), total) : 0;
    const unsigned bits_left = total - above;
    conversion.bits = bits_left;
    const Value* last = table.find("last_bit");
    if (last != nullptr) {
        const unsigned below = widths.back() - 1 - bits_above(*last, numbering, widths.back(), widths.back());
        if (below >= bits_left) last->refuse("a bit that is not before first_bit, or check dictionary.bit_numbering");
        conversion.bits -= below;
    }
    if (const Value* bits = table.find("bits")) {
        const unsigned count = bits->integer(1, 64);
        if (last != nullptr && count != conversion.bits)
            bits->refuse(fmt::format("{}, as first_bit and last_bit say", conversion.bits));
        if (count > bits_left) {
            bits->refuse(
                fmt::format("a whole number from 1 to {}, which is all that its {} from first_bit on; or check "
                            "words and dictionary.bit_numbering",
                            bits_left, widths.size() == 1 ? "word has" : "words have"));
        }
        conversion.bits = count;
    }
    conversion.shift = bits_left - conversion.bits;
}

// "all", hex digits, or 0b and a digit for each bit.
std::uint64_t mask_of_word(const Value& item, unsigned bits, const WordWidths& words) {
    if (item.is("all")) return low_bits(bits);
    std::string_view digits = item.text();
    const bool is_binary = digits.starts_with("0b") && digits.size() > bits / 4 + 1;
    if (!is_binary) return item.hex(std::min(bits, 63U));
    digits.remove_prefix(2);
    if (words.parity != pcm::Parity::None && digits.size() == bits + 1)
        words.parity_leads ? digits.remove_prefix(1) : digits.remove_suffix(1);
    const auto mask = parse_unsigned(digits, 2);
    if (!mask || digits.size() != bits) item.refuse(fmt::format("a 0 or a 1 for each of the word's {} bits", bits));
    return *mask;
}

std::uint64_t read_mask(const Value& mask, const WordWidths& words) {
    std::string text = mask.text();
    std::ranges::replace_if(
        text, [](char c) { return c == ',' || c == '[' || c == ']'; }, ' ');
    std::istringstream items(text);
    std::uint64_t joined = 0;
    std::size_t count = 0;
    for (std::string item; items >> item; ++count) {
        if (count == words.bits.size()) mask.refuse("one mask for each word, and no more");
        const unsigned bits = words.bits[count];
        joined = (bits < 64 ? joined << bits : 0) | mask_of_word(mask.with_text(item), bits, words);
    }
    if (count != words.bits.size() || joined == 0)
        mask.refuse(fmt::format("{} with spaces between, in hex, and at least one bit set",
                                counted(words.bits.size(), "mask")));
    return joined;
}

std::vector<std::uint8_t> picks_of(std::uint64_t mask, const std::vector<unsigned>& widths, unsigned total,
                                   bool is_reversed) {
    std::vector<std::uint8_t> picks;
    unsigned place = total;
    for (const unsigned width : widths) {
        const std::ptrdiff_t before = std::ssize(picks);
        for (unsigned n = 0; n < width; ++n) {
            if ((mask >> --place & 1) != 0) picks.push_back(static_cast<std::uint8_t>(place));
        }
        if (is_reversed) std::reverse(picks.begin() + before, picks.end());
    }
    return picks;
}

void check_width(const Table& table, const parameters::Conversion& conversion) {
    const std::span<const unsigned> widths = parameters::widths_of(conversion.type);
    const Value* type = table.find("type");
    if (type == nullptr || widths.empty() || std::ranges::count(widths, conversion.bits) > 0) return;
    type->fail(fmt::format("{} is {}, which has {} bits, but the field has {}; check words, first_bit and bits",
                           type->key(), printable(type->text()), fmt::join(widths, " or "), conversion.bits));
}

}  // namespace

NumberType read_type(const Table& table) {
    const Value* type = table.find("type");
    const Value* sign = table.find("signed");
    if (type == nullptr) return sign != nullptr && sign->flag() ? NumberType::Signed : NumberType::Unsigned;
    const auto named = static_cast<NumberType>(type->index_in(parameters::number_type_names));
    if (sign != nullptr && is_integer(named) && sign->flag() != is_signed_integer(named))
        table.forbid(fmt::format("type = {}", name(named)), {"signed"});
    return named;
}

void read_field(const Table& table, const WordWidths& words, parameters::Conversion& conversion) {
    const unsigned total = std::accumulate(words.bits.begin(), words.bits.end(), 0U);
    const Value* mask = table.find("mask");
    const Value* order = table.find("bit_order");
    const bool is_reversed = order != nullptr && order->flag("msb", "lsb");
    if (mask != nullptr) table.forbid("mask", {"first_bit", "last_bit", "bits"});
    read_run_of_bits(table, words.bits, total, conversion);
    if (mask != nullptr || is_reversed) {
        const std::uint64_t chosen =
            mask != nullptr ? read_mask(*mask, words) : low_bits(conversion.bits) << conversion.shift;
        conversion.picks = picks_of(chosen, words.bits, total, is_reversed);
        conversion.bits = static_cast<unsigned>(conversion.picks.size());
        conversion.shift = 0;
    }
    check_width(table, conversion);
}

}  // namespace rebus::profile
