#pragma once

#include <algorithm>
#include <chrono>
#include <compare>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace rebus {

// A tick is 100 ns. The type holds durations, and clock times counted from 001:00:00:00 of the year in which a segment
// starts.
using Ticks = std::chrono::duration<std::int64_t, std::ratio<1, 10'000'000>>;
using namespace std::chrono_literals;

inline constexpr Ticks day = 24h;

// A place on the time line. A new segment starts wherever the input's clock steps.
struct Timestamp {
    std::uint32_t segment = 0;
    Ticks time{};

    friend bool operator==(const Timestamp&, const Timestamp&) = default;
    friend std::strong_ordering operator<=>(const Timestamp& a, const Timestamp& b) {
        return a.segment != b.segment ? a.segment <=> b.segment : a.time.count() <=> b.time.count();
    }
};

// As std::min and std::max, for times that come in no order: within a segment they have no branch to mispredict.
[[nodiscard]] constexpr Timestamp earlier_of(Timestamp a, Timestamp b) {
    if (a.segment != b.segment) return a.segment < b.segment ? a : b;
    return {a.segment, Ticks(std::min(a.time.count(), b.time.count()))};
}
[[nodiscard]] constexpr Timestamp later_of(Timestamp a, Timestamp b) {
    if (a.segment != b.segment) return a.segment > b.segment ? a : b;
    return {a.segment, Ticks(std::max(a.time.count(), b.time.count()))};
}

// Earlier than any clock reading, with room left for arithmetic.
inline constexpr Timestamp earliest_timestamp{0, -1000 * day};

// Rounds down to a multiple of `step`, for negative times too.
[[nodiscard]] constexpr Ticks floor_to(Ticks time, Ticks step) { return time - (time % step + step) % step; }

// What a clock shows at `time`, in a year of `year_days` (0 where that is not known).
[[nodiscard]] constexpr Ticks time_of_year(Ticks time, unsigned year_days) {
    return year_days != 0 && time >= year_days * day ? time % (year_days * day) : time;
}

inline constexpr std::size_t time_text_size = 20;

// Writes DDD:HH:MM:SS.fffffff and returns its end.
char* write_time(char* out, Ticks time);
[[nodiscard]] std::string format_time(Ticks time);

// Each takes up to seven decimals, and gives nothing for any other text.
[[nodiscard]] std::optional<Ticks> parse_time(std::string_view text);         // DDD:HH:MM:SS
[[nodiscard]] std::optional<Ticks> parse_time_of_day(std::string_view text);  // HH:MM:SS
[[nodiscard]] std::optional<Ticks> parse_seconds(std::string_view text);

[[nodiscard]] inline double in_seconds(Ticks time) { return std::chrono::duration<double>(time).count(); }

[[nodiscard]] inline double in_microseconds(Ticks time) { return static_cast<double>(time.count()) / 10; }

// The length of a bit, as a fraction fine enough to time days of stream without drift.
class BitPeriod {
public:
    BitPeriod(Ticks span, std::uint64_t bits);
    explicit BitPeriod(std::uint64_t bit_rate) : BitPeriod(1s, bit_rate) {}

    // How long this many bits last.
    [[nodiscard]] Ticks of(std::int64_t bits) const {
        return Ticks(static_cast<std::int64_t>(static_cast<Wide>(bits) * scaled_ >> fraction_bits));
    }

private:
    __extension__ using Wide = __int128;
    static constexpr int fraction_bits = 40;
    std::int64_t scaled_;  // Ticks, in fixed point.
};

}  // namespace rebus
