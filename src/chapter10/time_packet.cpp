#include "chapter10/time_packet.h"

#include "pcm/time_words.h"

namespace rebus::chapter10 {
namespace {

namespace chrono = std::chrono;

constexpr std::uint32_t external_irig_b = 0x001;
constexpr std::uint32_t leap_year = 0x100;
constexpr std::uint32_t date_form = 0x200;

enum AbsoluteFormat : std::uint8_t { chapter4, ieee1588 };

ClockReading on_date(chrono::year_month_day date, Ticks time_of_day) {
    return {chrono::sys_days(date) - chrono::sys_days(date.year() / 1 / 1) + time_of_day,
            static_cast<std::uint16_t>(date.year().is_leap() ? 366 : 365)};
}

}  // namespace

std::optional<ClockReading> read_time_body(Bytes body) {
    if (body.size() < 10) return {};
    const auto flags = load_little<std::uint32_t>(body.data());
    const auto field = [&](std::size_t at, unsigned mask) {
        return pcm::from_bcd(load_little<std::uint16_t>(&body[at]) & mask);
    };
    const auto hundredths = field(4, 0x7FFF);
    const auto clock = field(6, 0x3F7F);
    const auto days = field(8, (flags & date_form) != 0 ? 0x1FFF : 0x0FFF);
    if (!hundredths || !clock || !days || *hundredths >= 6100 || *clock / 100 > 23 || *clock % 100 > 59) return {};
    const Ticks time_of_day = *clock / 100 * 1h + *clock % 100 * 1min + *hundredths * time_packet_step;
    if ((flags & date_form) == 0) {
        return ClockReading{(*days - std::int64_t{1}) * day + time_of_day,
                            static_cast<std::uint16_t>((flags & leap_year) != 0 ? 366 : 0)};
    }
    const auto year = body.size() >= 12 ? field(10, 0x3FFF) : std::nullopt;
    if (!year) return {};
    const auto date = chrono::year(static_cast<int>(*year)) / chrono::month(*days / 100) / chrono::day(*days % 100);
    if (!date.ok()) return {};
    return on_date(date, time_of_day);
}

std::vector<std::uint8_t> time_body(ClockReading reading) {
    const Ticks since_day_zero = std::max(time_of_year(reading.time, reading.year_days) + day, Ticks{});
    std::vector<std::uint8_t> body;
    append_little<4>(body, external_irig_b | (reading.year_days == 366 ? leap_year : 0));
    append_little<2>(body, pcm::to_bcd(since_day_zero % 1min / time_packet_step));
    append_little<2>(body, pcm::to_bcd(since_day_zero / 1h % 24 * 100 + since_day_zero / 1min % 60));
    append_little<2>(body, pcm::to_bcd(since_day_zero / day % 1000));
    return body;
}

Ticks absolute_stamp(const Header& header, std::uint64_t stored) {
    constexpr std::uint64_t nanoseconds_a_tick = 100;
    const auto high = static_cast<std::int64_t>(stored >> 32);
    switch (header.absolute_format()) {
        case chapter4: return high * 10ms + static_cast<std::int64_t>(stored >> 16 & 0xFFFF) * 1us;
        case ieee1588: return high * 1s + Ticks((stored & 0xFFFFFFFF) / nanoseconds_a_tick);
        default: return Ticks(stored / nanoseconds_a_tick);
    }
}

std::optional<ClockReading> secondary_clock(const Packet& packet) {
    if (!packet.secondary_time || packet.header.absolute_format() > ieee1588) return {};
    const Ticks time = absolute_stamp(packet.header, *packet.secondary_time);
    if (packet.header.absolute_format() == chapter4) return ClockReading{time};
    return on_date(chrono::sys_days(chrono::floor<chrono::days>(time)), time % day);
}

Rtc stamp_as_rtc(const Packet& packet, std::uint64_t stamp, std::uint64_t first_stamp) {
    const Header& header = packet.header;
    if (!header.stamps_are_absolute()) return stamp & rtc_mask;
    return rtc_after(header.rtc, absolute_stamp(header, stamp) -
                                     absolute_stamp(header, packet.secondary_time.value_or(first_stamp)));
}

}  // namespace rebus::chapter10
