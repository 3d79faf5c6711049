#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <string_view>

namespace rebus::parameters {

// How a field's bits stand for a number. The integers come first.
enum class NumberType : std::uint8_t {
    Unsigned,
    Signed,  // Two's complement.
    OnesComplement,
    SignMagnitude,
    OffsetBinary,
    Bcd,
    Float32,
    Float64,
    Mil1750a,
    Mil1750aExtended,
    Dec,
    Ibm,
    Gps,
    Caps,
    Dts16,
};

// As the `type` key has them, in the same order.
inline constexpr std::array<std::string_view, 15> number_type_names{
    "unsigned", "signed", "ones", "sign-magnitude", "offset", "bcd", "float32", "float64", "1750a", "1750a-48",
    "dec",      "ibm",    "gps",  "caps",           "dts16"};

[[nodiscard]] inline std::string_view name(NumberType type) {
    return number_type_names[static_cast<std::size_t>(type)];
}
[[nodiscard]] constexpr bool is_integer(NumberType type) { return type <= NumberType::Bcd; }
[[nodiscard]] constexpr bool is_signed_integer(NumberType type) {
    return type >= NumberType::Signed && type <= NumberType::OffsetBinary;
}

// The widths in bits that a floating-point type comes in, the usual one first. An integer has none: it may have any.
[[nodiscard]] std::span<const unsigned> widths_of(NumberType type);

// For a signed integer type. It is exact, where a double would not be.
[[nodiscard]] std::int64_t signed_integer_from(NumberType type, std::uint64_t field, unsigned bits);
// Not finite if the bits stand for no number, as a BCD digit over 9 does.
[[nodiscard]] double number_from(NumberType type, std::uint64_t field, unsigned bits);

}  // namespace rebus::parameters
