#include "telemetry/aerospatiale/format.h"

#include "base/bits.h"

namespace rebus::aerospatiale {

namespace error = mil1553::error;

namespace {

constexpr unsigned data_bits = 16;

}  // namespace

Layout::Layout(const Settings& settings)
    : flag_mask_(settings.flag_first ? 0x80 : 0x01),
      payload_shift_(settings.flag_first ? 0 : 1),
      data_lsb_first_(settings.data_lsb_first),
      date_low_first_(settings.date_low_first) {
    unsigned left = payload_bits * word_bytes;
    for (const Field field : settings.order) {
        const auto n = static_cast<std::size_t>(field);
        const unsigned bits = field == Field::Data ? data_bits : 1;
        left -= bits;
        shifts_[n] = left;
        if (settings.inverted[n]) inverted_ |= static_cast<std::uint32_t>(low_bits(bits)) << left;
    }
}

MonitoredWord Layout::word(const std::uint8_t* bytes) const {
    const std::uint32_t payloads =
        payload(bytes[0]) << (2 * payload_bits) | payload(bytes[1]) << payload_bits | payload(bytes[2]);
    const std::uint32_t all = payloads ^ inverted_;
    const auto is_set = [&](Field field) { return ((all >> shift(field)) & 1) != 0; };
    const std::uint32_t data = (all >> shift(Field::Data)) & 0xFFFF;
    const bool is_valid = is_set(Field::FullLength) && is_set(Field::GoodManchester);
    const auto faults = static_cast<mil1553::Errors>((is_set(Field::GoodSync) ? 0 : error::sync) |
                                                     (is_valid ? 0 : error::invalid_word));
    return {.value = static_cast<std::uint16_t>(data_lsb_first_ ? reversed(data, data_bits) : data),
            .command_sync = is_set(Field::CommandSync),
            .bad_parity = has_odd_parity(data) == is_set(Field::Parity),
            .faults = faults};
}

std::uint16_t Layout::date(const std::uint8_t* bytes) const {
    const unsigned high = payload(bytes[date_low_first_ ? 1 : 0]);
    const unsigned low = payload(bytes[date_low_first_ ? 0 : 1]);
    return static_cast<std::uint16_t>(high << payload_bits | low);
}

std::array<std::uint8_t, word_bytes> Layout::bytes_of(MonitoredWord word) const {
    const auto bit = [&](Field field, bool set) { return (set ? 1U : 0U) << shift(field); };
    const auto data = static_cast<std::uint32_t>(data_lsb_first_ ? reversed(word.value, data_bits) : word.value);
    std::uint32_t all = data << shift(Field::Data);
    all |= bit(Field::Parity, has_odd_parity(data) == word.bad_parity);
    all |= bit(Field::GoodSync, (word.faults & error::sync) == 0);
    all |= bit(Field::CommandSync, word.command_sync);
    all |= bit(Field::FullLength, true);
    all |= bit(Field::GoodManchester, (word.faults & error::invalid_word) == 0);
    all ^= inverted_;
    return {byte(all >> (2 * payload_bits), true), byte(all >> payload_bits, false), byte(all, true)};
}

std::array<std::uint8_t, date_bytes> Layout::bytes_of_date(std::uint16_t count) const {
    const std::uint8_t high = byte(count >> payload_bits, true);
    const std::uint8_t low = byte(count, true);
    return {date_low_first_ ? low : high, date_low_first_ ? high : low};
}

std::uint8_t Layout::byte(unsigned payload, bool flagged) const {
    return static_cast<std::uint8_t>((payload & payload_mask) << payload_shift_ | (flagged ? flag_mask_ : 0U));
}

}  // namespace rebus::aerospatiale
