#include "base/time.h"

#include <algorithm>
#include <charconv>
#include <cstring>
#include <limits>

#include "base/digit_pairs.h"

namespace rebus {
namespace {

constexpr int tick_decimals = 7;
constexpr std::uint64_t max_seconds = 1'000'000'000;  // Far below where ticks would overflow.

template <int Digits>
char* write_digits(char* out, std::uint32_t value) {
    if constexpr (Digits == 1) *out = static_cast<char>('0' + value);
    if constexpr (Digits >= 2) std::memcpy(out + Digits - 2, digit_pairs[value % 100].data(), 2);
    if constexpr (Digits > 2) write_digits<Digits - 2>(out, value / 100);
    return out + Digits;
}

// Takes any digits off the front of `text`.
std::optional<std::int64_t> take_number(std::string_view& text, std::uint64_t largest) {
    std::uint64_t value = 0;
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
    text.remove_prefix(static_cast<std::size_t>(end - text.data()));
    if (error != std::errc() || value > largest) return {};
    return value;
}

// Takes "NN:" off the front of `text`.
std::optional<std::int64_t> take_field(std::string_view& text, std::uint64_t largest) {
    const auto value = take_number(text, largest);
    if (!text.starts_with(':')) return {};
    text.remove_prefix(1);
    return value;
}

}  // namespace

char* write_time(char* out, Ticks time) {
    // Days are shown from 001, and three digits hold 000 to 999.
    const auto since_day_zero =
        static_cast<std::uint64_t>(std::clamp(time + day, Ticks(0), 1000 * day - Ticks(1)).count());
    const auto seconds = static_cast<std::uint32_t>(since_day_zero / Ticks::period::den);
    out = write_digits<3>(out, seconds / 86400);
    for (const std::uint32_t field : {seconds / 3600 % 24, seconds / 60 % 60, seconds % 60}) {
        *out++ = ':';
        out = write_digits<2>(out, field);
    }
    *out++ = '.';
    return write_digits<tick_decimals>(out, static_cast<std::uint32_t>(since_day_zero % Ticks::period::den));
}

std::string format_time(Ticks time) {
    std::string text(time_text_size, ' ');
    write_time(text.data(), time);
    return text;
}

std::optional<Ticks> parse_seconds(std::string_view text) {
    const auto integer = text.starts_with('.') && text.size() > 1 ? 0 : take_number(text, max_seconds);
    if (!integer) return {};
    const Ticks time = std::chrono::seconds(*integer);
    if (text.empty()) return time;
    if (!text.starts_with('.') || text.size() > 1 + tick_decimals) return {};
    std::int64_t fraction = 0;
    for (std::size_t n = 1; n <= tick_decimals; ++n) {
        const char digit = n < text.size() ? text[n] : '0';
        if (digit < '0' || digit > '9') return {};
        fraction = 10 * fraction + (digit - '0');
    }
    return time + Ticks(fraction);
}

std::optional<Ticks> parse_time_of_day(std::string_view text) {
    const auto hours = take_field(text, 23);
    const auto minutes = take_field(text, 59);
    const auto seconds = parse_seconds(text);
    if (!hours || !minutes || !seconds || *seconds >= 60s) return {};
    return std::chrono::hours(*hours) + std::chrono::minutes(*minutes) + *seconds;
}

[[gnu::flatten]] std::optional<Ticks> parse_time(std::string_view text) {
    const auto days = take_field(text, 999);
    const auto rest = parse_time_of_day(text);
    if (!days || !rest) return {};
    return (*days - 1) * day + *rest;
}

BitPeriod::BitPeriod(Ticks span, std::uint64_t bits) {
    const Wide scaled_span = static_cast<Wide>(span.count()) << fraction_bits;
    // Rounded up, so that a whole number of ticks never comes out one short.
    const Wide period = (scaled_span + bits - 1) / bits;
    scaled_ = static_cast<std::int64_t>(std::min<Wide>(period, std::numeric_limits<std::int64_t>::max()));
}

}  // namespace rebus
