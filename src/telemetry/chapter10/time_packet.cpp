#include "telemetry/chapter10/time_packet.h"

#include "telemetry/pcm/time_words.h"

namespace rebus::chapter10 {
namespace {

namespace chrono = std::chrono;

constexpr std::uint32_t external_irig_b = 0x001;
constexpr std::uint32_t leap_year = 0x100;
constexpr std::uint32_t date_form = 0x200;

// The two lowest hexadecimal digits of the channel-specific data word.
constexpr unsigned no_source = 0xF;
constexpr unsigned no_format = 0xF;
constexpr unsigned native_gps = 5;
constexpr unsigned network_time_valid = 1;
enum NetworkFormat : std::uint8_t { ntp, ptp_2002, ptp_2008 };

constexpr std::uint64_t nanoseconds_a_tick = 100;
constexpr std::uint64_t nanoseconds_a_second = 1'000'000'000;

enum AbsoluteFormat : std::uint8_t { chapter4, ieee1588 };

ClockReading on_date(chrono::year_month_day date, Ticks time_of_day) {
    return {chrono::sys_days(date) - chrono::sys_days(date.year() / 1 / 1) + time_of_day,
            static_cast<std::uint16_t>(date.year().is_leap() ? 366 : 365)};
}

ClockReading from_1970(Ticks time) {
    return on_date(chrono::sys_days(chrono::floor<chrono::days>(time)), time - floor_to(time, day));
}

// A clock that was never set counts from 1970, when there were no leap seconds yet.
Ticks tai_as_utc(Ticks time, const TimeSettings& settings) {
    constexpr Ticks start_of_1972 = 730 * day;
    return time < start_of_1972 ? time : time - settings.tai_lead;
}

// The standard's words are: reserved, microseconds, low, high. irig106lib has: high, low, microseconds, reserved.
// Which one is zero tells them apart.
Ticks chapter4_time(std::uint64_t stored) {
    const auto word = [&](unsigned n) { return static_cast<std::int64_t>(stored >> 16 * n & 0xFFFF); };
    if (word(0) != 0 && word(3) == 0) return (word(0) << 16 | word(1)) * 10ms + word(2) * 1us;
    return (word(3) << 16 | word(2)) * 10ms + word(1) * 1us;
}

unsigned format_of(Bytes body) { return body[0] >> 4U; }

std::optional<ClockReading> read_network_time(Bytes body, const TimeSettings& settings) {
    if (body.size() < 12 || format_of(body) > ptp_2008) return {};
    const auto seconds = load_little<std::uint32_t>(&body[4]);
    const std::uint64_t fraction = load_little<std::uint32_t>(&body[8]);
    if (format_of(body) == ntp) {
        // Its seconds count from 1900, and wrap in 2036. So does this difference, which then serves until 2106.
        constexpr std::uint32_t ntp_at_1970 = 2'208'988'800;
        constexpr std::uint64_t half = std::uint64_t{1} << 31;
        const Ticks rounded_fraction((fraction * Ticks::period::den + half) >> 32);
        return from_1970(chrono::seconds(seconds - ntp_at_1970) + rounded_fraction);
    }
    if (fraction >= nanoseconds_a_second) return {};
    const Ticks time = chrono::seconds(seconds) + Ticks(fraction / nanoseconds_a_tick);
    return from_1970(settings.ptp == PtpScale::Utc ? time : tai_as_utc(time, settings));
}

}  // namespace

std::optional<ClockReading> read_time_body(Bytes body) {
    if (body.size() < 10) return {};
    const auto flags = load_little<std::uint32_t>(body.data());
    const auto field = [&](std::size_t at, unsigned mask) {
        return pcm::from_bcd(load_little<std::uint16_t>(&body[at]) & mask);
    };
    // After the channel-specific data word, each field is 16 bits of BCD.
    const auto hundredths = field(4, 0x7FFF);                                // Of a second, within the minute.
    const auto clock = field(6, 0x3F7F);                                     // As hhmm.
    const auto days = field(8, (flags & date_form) != 0 ? 0x1FFF : 0x0FFF);  // As MMDD, or the day of the year.
    if (!hundredths || !clock || !days) return {};
    const unsigned hours = *clock / 100;
    const unsigned minutes = *clock % 100;
    const unsigned seconds = *hundredths / 100;
    if (hours > 23 || minutes > 59 || seconds > 60) return {};
    const Ticks time_of_day = hours * 1h + minutes * 1min + *hundredths * time_packet_step;
    const bool is_second_60 = seconds == 60;
    if ((flags & date_form) == 0) {
        ClockReading reading{(*days - std::int64_t{1}) * day + time_of_day,
                             static_cast<std::uint16_t>((flags & leap_year) != 0 ? 366 : 0), is_second_60};
        // A leap second so late in the year is its last.
        if (time_of_day >= day && (*days == 365 || *days == 366)) reading.year_days = static_cast<std::uint16_t>(*days);
        return reading;
    }
    const auto year = body.size() >= 12 ? field(10, 0x3FFF) : std::nullopt;
    if (!year) return {};
    const auto date = chrono::year(static_cast<int>(*year)) / chrono::month(*days / 100) / chrono::day(*days % 100);
    if (!date.ok()) return {};
    ClockReading reading = on_date(date, time_of_day);
    reading.is_second_60 = is_second_60;
    return reading;
}

bool is_flagged_invalid(const Packet& packet) {
    if (packet.damaged || packet.body.empty()) return false;
    const unsigned lowest_digit = packet.body[0] & 0xFU;
    if (packet.header.type == DataType::NetworkTime) return lowest_digit != network_time_valid;
    return lowest_digit == no_source || format_of(packet.body) == no_format;
}

bool is_native_gps(const Packet& packet) {
    return packet.header.type == DataType::Time && !packet.body.empty() && format_of(packet.body) == native_gps;
}

std::optional<ClockReading> read_time_packet(const Packet& packet, const TimeSettings& settings) {
    if (packet.damaged || (is_flagged_invalid(packet) && !settings.use_invalid)) return {};
    return packet.header.type == DataType::Time ? read_time_body(packet.body)
                                                : read_network_time(packet.body, settings);
}

std::vector<std::uint8_t> time_body(ClockReading reading) {
    const Ticks since_day_zero = std::max(time_of_year(reading.time, reading.year_days) + day, Ticks{});
    std::vector<std::uint8_t> body;
    // `year_days` is that of the year in which the segment started, which may be over.
    const bool is_leap = since_day_zero / day == 366 || (reading.year_days == 366 && reading.time < 366 * day);
    append_little<4>(body, external_irig_b | (is_leap ? leap_year : 0));
    append_little<2>(body, pcm::to_bcd(since_day_zero % 1min / time_packet_step));
    append_little<2>(body, pcm::to_bcd(since_day_zero / 1h % 24 * 100 + since_day_zero / 1min % 60));
    append_little<2>(body, pcm::to_bcd(since_day_zero / day % 1000));
    return body;
}

Ticks absolute_stamp(const Header& header, std::uint64_t stored) {
    const auto high = static_cast<std::int64_t>(stored >> 32);
    switch (header.absolute_format()) {
        case chapter4: return chapter4_time(stored);
        case ieee1588: return high * 1s + Ticks((stored & 0xFFFFFFFF) / nanoseconds_a_tick);
        default: return Ticks(stored / nanoseconds_a_tick);
    }
}

std::optional<ClockReading> secondary_clock(const Packet& packet, const TimeSettings& settings) {
    if (!packet.secondary_time || packet.header.absolute_format() > ieee1588) return {};
    const Ticks time = absolute_stamp(packet.header, *packet.secondary_time);
    if (packet.header.absolute_format() == chapter4) return ClockReading{time};
    if ((*packet.secondary_time & 0xFFFFFFFF) >= nanoseconds_a_second) return {};
    return from_1970(settings.ptp == PtpScale::Tai ? tai_as_utc(time, settings) : time);
}

Rtc stamp_as_rtc(const Packet& packet, std::uint64_t stamp, std::uint64_t first_stamp) {
    const Header& header = packet.header;
    if (!header.stamps_are_absolute()) return stamp & rtc_mask;
    return rtc_after(header.rtc, absolute_stamp(header, stamp) -
                                     absolute_stamp(header, packet.secondary_time.value_or(first_stamp)));
}

}  // namespace rebus::chapter10
