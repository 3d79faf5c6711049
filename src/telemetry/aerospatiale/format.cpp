#include "telemetry/aerospatiale/format.h"

#include "base/bits.h"

namespace rebus::aerospatiale {

namespace error = mil1553::error;

Layout::Layout(const Settings& settings)
    : flag_mask_(settings.flag_first ? 0x80 : 0x01),
      payload_shift_(settings.flag_first ? 0 : 1),
      data_lsb_first_(settings.data_lsb_first),
      date_low_first_(settings.date_low_first) {
    unsigned left = 7 * word_bytes;
    for (const Field field : settings.order) {
        const auto n = static_cast<std::size_t>(field);
        const unsigned bits = field == Field::Data ? 16 : 1;
        shifts_[n] = left -= bits;
        if (settings.inverted[n]) inverted_ |= static_cast<std::uint32_t>(low_bits(bits)) << left;
    }
}

Seen Layout::word(const std::uint8_t* bytes) const {
    const std::uint32_t all = (payload(bytes[0]) << 14 | payload(bytes[1]) << 7 | payload(bytes[2])) ^ inverted_;
    const auto is_set = [&](Field field) { return (all >> shift(field) & 1) != 0; };
    const std::uint32_t data = all >> shift(Field::Data) & 0xFFFF;
    const bool whole = is_set(Field::FullLength) && is_set(Field::GoodManchester);
    return {
        static_cast<std::uint16_t>(data_lsb_first_ ? reversed(data, 16) : data), is_set(Field::CommandSync),
        has_odd_parity(data) == is_set(Field::Parity),
        static_cast<mil1553::Errors>((is_set(Field::GoodSync) ? 0 : error::sync) | (whole ? 0 : error::invalid_word))};
}

std::uint16_t Layout::date(const std::uint8_t* bytes) const {
    return static_cast<std::uint16_t>(payload(bytes[date_low_first_ ? 1 : 0]) << 7 |
                                      payload(bytes[date_low_first_ ? 0 : 1]));
}

std::array<std::uint8_t, word_bytes> Layout::bytes_of(Seen word) const {
    const auto bit = [&](Field field, bool set) { return (set ? 1U : 0U) << shift(field); };
    const auto data = static_cast<std::uint32_t>(data_lsb_first_ ? reversed(word.value, 16) : word.value);
    const std::uint32_t all =
        inverted_ ^
        (data << shift(Field::Data) | bit(Field::Parity, has_odd_parity(data) == word.bad_parity) |
         bit(Field::GoodSync, (word.faults & error::sync) == 0) | bit(Field::CommandSync, word.command_sync) |
         bit(Field::FullLength, true) | bit(Field::GoodManchester, (word.faults & error::invalid_word) == 0));
    return {byte(all >> 14, true), byte(all >> 7, false), byte(all, true)};
}

std::array<std::uint8_t, date_bytes> Layout::bytes_of_date(std::uint16_t count) const {
    const std::uint8_t high = byte(count >> 7U, true);
    const std::uint8_t low = byte(count, true);
    return {date_low_first_ ? low : high, date_low_first_ ? high : low};
}

std::uint8_t Layout::byte(unsigned payload, bool flagged) const {
    return static_cast<std::uint8_t>((payload & 0x7F) << payload_shift_ | (flagged ? flag_mask_ : 0U));
}

}  // namespace rebus::aerospatiale
