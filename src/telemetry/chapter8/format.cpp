#include "telemetry/chapter8/format.h"

#include <algorithm>
#include <boost/crc.hpp>

namespace rebus::chapter8 {
namespace {

// The derandomizer repeats a wrong bit 14 and 15 bits later. The earliest bit is the highest.
constexpr std::uint32_t all_three_multiplied_bits = 0x8003;
constexpr std::uint32_t first_two_multiplied_bits = 0x4001;

template <bool Reflected>
std::uint16_t crc_of(const CrcSettings& settings, std::span<const std::uint32_t> words) {
    boost::crc_optimal<16, 0x8005, 0, 0, Reflected, Reflected> crc(settings.initial);
    const auto add = [&](std::uint64_t word, unsigned bits) {
        for (unsigned byte = (bits + 7) / 8; byte-- > 0;)
            crc.process_byte(static_cast<unsigned char>(word >> 8 * byte));
    };
    if (settings.covers_sync) add(settings.sync, settings.sync_bits);
    for (const std::uint32_t word : words) add(word, word_bits);
    return static_cast<std::uint16_t>(crc.checksum() ^ settings.final_xor);
}

}  // namespace

Content content_of(mil1553::Role role, mil1553::Side side) {
    auto content = static_cast<unsigned>(side == mil1553::Side::A ? Content::ErrorA : Content::ErrorB);
    while (role_of(static_cast<Content>(content)) != role) ++content;
    return static_cast<Content>(content);
}

WordLayout::WordLayout(const Settings& settings)
    : spread_(settings.spread),
      bus_mask_(settings.bus_count() - 1),
      even_parity_(settings.even_parity),
      labels_(settings.labels) {
    for (std::size_t n = 0; n < content_count; ++n) {
        const auto content = static_cast<Content>(n);
        const Content taken_as = content == Content::Response && !settings.response_time ? Content::User2 : content;
        contents_ |= static_cast<std::uint64_t>(taken_as) << 4 * labels_[n];
    }
    // Inverted fill has the value 5555. As a status word that has reserved bits set, and as a count of microseconds it
    // is too large. Under any other label it is a legal value.
    const std::uint32_t inverted = ~fill_pattern() & fill_mask;
    constexpr std::array impossible{Content::StatusA, Content::StatusB, Content::Response, Content::TimeMicro};
    if (std::ranges::count(impossible, content(inverted)) > 0) inverted_fill_ = inverted;
}

std::uint32_t WordLayout::make(unsigned bus_label, Content content, std::uint16_t value) const {
    const std::uint32_t word = bus_label << bus_label_shift | label_of(content) << content_label_shift | value;
    return fails_parity(word) ? word | parity_bit : word;
}

std::uint16_t frame_crc(const CrcSettings& settings, std::span<const std::uint32_t> words) {
    return settings.reflected ? crc_of<true>(settings, words) : crc_of<false>(settings, words);
}

bool WordLayout::nearly_fill(std::uint32_t word) const {
    const std::uint32_t wrong = (word & fill_mask) ^ fill_pattern();
    if (wrong == 0) return true;
    const std::uint32_t shape = wrong >> std::countr_zero(wrong);
    if (shape == 1) return true;
    if (shape == 0b11) return spread_ != ErrorSpread::One;
    return spread_ == ErrorSpread::Randomizer &&
           (shape == all_three_multiplied_bits || wrong == first_two_multiplied_bits);
}

}  // namespace rebus::chapter8
