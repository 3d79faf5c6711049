#include "telemetry/pcm/slot_map.h"

#include <algorithm>
#include <numeric>

namespace rebus::pcm {

SlotMap::SlotMap(const FrameFormat& format, unsigned unit_bits)
    : minor_frames_(format.minor_frames),
      unit_bits_(unit_bits),
      leading_parity_bits_(format.parity_leads ? format.parity_bits() : 0),
      lsb_first_(format.lsb_first) {
    const std::vector<Place> places = format.places();
    std::vector<std::vector<unsigned>> lists = format.slots;
    if (lists.empty()) {
        std::vector<unsigned>& all = lists.emplace_back(format.words - 1);
        std::iota(all.begin(), all.end(), 1U);
    }
    for (std::vector<unsigned>& words : lists) {
        Minor& minor = minors_.emplace_back(Minor{.words = std::move(words)});
        unsigned bits = 0;
        for (const unsigned word : minor.words) {
            const Place place = minor.places.emplace_back(places[word]);
            minor.bits_before.push_back(bits);
            const unsigned rest_of_last_unit = (unit_bits - bits % unit_bits) % unit_bits;
            for (unsigned at = rest_of_last_unit; at < place.bits; at += unit_bits)
                minor.offsets.push_back(place.offset + at);
            bits += place.bits;
        }
        minor.offsets.resize(bits / unit_bits);
        if (format.parity != Parity::None || format.lsb_first) continue;
        for (const Place place : minor.places) {
            const bool extends_run =
                !minor.runs.empty() && minor.runs.back().offset + minor.runs.back().bits == place.offset;
            if (!extends_run) minor.runs.push_back({place.offset, 0});
            minor.runs.back().bits += place.bits;
        }
    }
}

std::optional<SlotMap::UnitBit> SlotMap::unit_bit_at(unsigned minor, unsigned offset) const {
    const Minor& layout = in(minor);
    const auto bit_of_units = [&](unsigned bit) {
        return UnitBit{bit / unit_bits_, 1U << (unit_bits_ - 1 - bit % unit_bits_)};
    };
    // Most often all the slots are one run, which needs no search.
    if (!layout.runs.empty() && offset - layout.runs.front().offset < layout.runs.front().bits)
        return bit_of_units(offset - layout.runs.front().offset);
    const auto after = std::ranges::upper_bound(layout.places, offset, {}, &Place::offset);
    if (after == layout.places.begin()) return {};
    const auto index = static_cast<std::size_t>(after - layout.places.begin()) - 1;
    const Place slot = layout.places[index];
    const unsigned sent = offset - slot.offset - leading_parity_bits_;  // A leading parity bit wraps round.
    if (sent >= slot.bits) return {};
    return bit_of_units(layout.bits_before[index] + (lsb_first_ ? slot.bits - 1 - sent : sent));
}

std::size_t SlotMap::units_in_major_frame() const {
    std::size_t units = 0;
    for (unsigned minor = 0; minor < minor_frames_; ++minor) units += in(minor).offsets.size();
    return units;
}

}  // namespace rebus::pcm
