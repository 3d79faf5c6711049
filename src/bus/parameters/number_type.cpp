#include "bus/parameters/number_type.h"

#include <bit>
#include <cmath>
#include <limits>

#include "base/bits.h"

namespace rebus::parameters {
namespace {

constexpr double no_number = std::numeric_limits<double>::quiet_NaN();

std::int64_t twos_complement(std::uint64_t field, unsigned bits) {
    const unsigned spare = 64 - bits;
    return static_cast<std::int64_t>(field << spare) >> spare;
}

bool has_top_bit(std::uint64_t field, unsigned bits) { return (field >> (bits - 1) & 1) != 0; }

double with_sign(bool is_negative, double magnitude) { return is_negative ? -magnitude : magnitude; }

double from_bcd(std::uint64_t field) {
    double value = 0;
    for (double weight = 1; field != 0; field >>= 4, weight *= 10) {
        const std::uint64_t digit = field & 0xF;
        if (digit > 9) return no_number;
        value += weight * static_cast<double>(digit);
    }
    return value;
}

// The mantissa's first 24 bits, then 8 of exponent, then any more of the mantissa. Both are in two's complement.
double from_1750a(std::uint64_t field, unsigned bits) {
    const unsigned extension = bits - 32;
    const std::uint64_t mantissa = field >> (extension + 8) << extension | (field & low_bits(extension));
    const unsigned mantissa_bits = 24 + extension;
    const auto exponent = static_cast<int>(twos_complement(field >> extension, 8));
    return std::ldexp(static_cast<double>(twos_complement(mantissa, mantissa_bits)),
                      exponent - static_cast<int>(mantissa_bits - 1));
}

// DEC's form: a fraction under a hidden first bit that weighs a half, and an exponent in excess 128.
double from_dec_parts(NumberType type, bool is_negative, std::uint64_t exponent, std::uint64_t fraction,
                      unsigned fraction_bits) {
    const double bare = std::ldexp(static_cast<double>(fraction), -static_cast<int>(fraction_bits + 1));
    if (exponent != 0) return with_sign(is_negative, std::ldexp(0.5 + bare, static_cast<int>(exponent) - 128));
    if (is_negative) return no_number;
    return type == NumberType::Dec ? 0 : bare;
}

// A sign, 8 bits of exponent, and the fraction.
double from_dec(NumberType type, std::uint64_t field, unsigned bits) {
    const unsigned fraction_bits = bits - 9;
    return from_dec_parts(type, has_top_bit(field, bits), field >> fraction_bits & 0xFF,
                          field & low_bits(fraction_bits), fraction_bits);
}

// A sign, the fraction, and 8 bits of exponent.
double from_caps(std::uint64_t field, unsigned bits) {
    const unsigned fraction_bits = bits - 9;
    return from_dec_parts(NumberType::Caps, has_top_bit(field, bits), field & 0xFF,
                          field >> 8 & low_bits(fraction_bits), fraction_bits);
}

// A sign, 7 bits of a power of 16 in excess 64, and the fraction.
double from_ibm(std::uint64_t field, unsigned bits) {
    const unsigned fraction_bits = bits - 8;
    const int exponent = static_cast<int>(field >> fraction_bits & 0x7F) - 64;
    const auto fraction = static_cast<double>(field & low_bits(fraction_bits));
    return with_sign(has_top_bit(field, bits), std::ldexp(fraction, 4 * exponent - static_cast<int>(fraction_bits)));
}

// A sign, a whole number of 11 bits, and 4 bits of a power of 16.
double from_dts16(std::uint64_t field) {
    const auto mantissa = static_cast<double>(field >> 4 & 0x7FF);
    return with_sign(has_top_bit(field, 16), std::ldexp(mantissa, 4 * static_cast<int>(field & 0xF)));
}

}  // namespace

std::span<const unsigned> widths_of(NumberType type) {
    static constexpr std::array<unsigned, 2> single_or_double{32, 64};
    static constexpr std::array<unsigned, 1> three_words{48};
    static constexpr std::array<unsigned, 1> one_word{16};
    switch (type) {
        case NumberType::Float32:
        case NumberType::Mil1750a: return std::span(single_or_double).first(1);
        case NumberType::Float64: return std::span(single_or_double).last(1);
        case NumberType::Dec:
        case NumberType::Ibm:
        case NumberType::Gps: return single_or_double;
        case NumberType::Mil1750aExtended:
        case NumberType::Caps: return three_words;
        case NumberType::Dts16: return one_word;
        default: return {};
    }
}

std::int64_t signed_integer_from(NumberType type, std::uint64_t field, unsigned bits) {
    const bool is_top_set = has_top_bit(field, bits);
    const auto magnitude = static_cast<std::int64_t>(field & low_bits(bits - 1));
    switch (type) {
        case NumberType::OnesComplement: return twos_complement(field, bits) + (is_top_set ? 1 : 0);
        case NumberType::SignMagnitude: return is_top_set ? -magnitude : magnitude;
        case NumberType::OffsetBinary: return twos_complement(field ^ std::uint64_t{1} << (bits - 1), bits);
        default: return twos_complement(field, bits);
    }
}

double number_from(NumberType type, std::uint64_t field, unsigned bits) {
    switch (type) {
        case NumberType::Unsigned: return static_cast<double>(field);
        case NumberType::Bcd: return from_bcd(field);
        case NumberType::Float32: return std::bit_cast<float>(static_cast<std::uint32_t>(field));
        case NumberType::Float64: return std::bit_cast<double>(field);
        case NumberType::Mil1750a:
        case NumberType::Mil1750aExtended: return from_1750a(field, bits);
        case NumberType::Dec:
        case NumberType::Gps: return from_dec(type, field, bits);
        case NumberType::Caps: return from_caps(field, bits);
        case NumberType::Ibm: return from_ibm(field, bits);
        case NumberType::Dts16: return from_dts16(field);
        default: return static_cast<double>(signed_integer_from(type, field, bits));
    }
}

}  // namespace rebus::parameters
