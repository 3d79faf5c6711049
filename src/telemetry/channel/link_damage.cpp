#include "telemetry/channel/link_damage.h"

#include <algorithm>

namespace rebus::channel {

LinkDamage::LinkDamage(const DamageSettings& settings, std::uint64_t bit_rate, std::uint64_t seed, BitSink& next)
    : random_(seed),
      error_{settings.bit_error_rate},
      slip_{settings.slips_a_second / static_cast<double>(bit_rate)},
      fade_{settings.fades_a_second / static_cast<double>(bit_rate)},
      fade_bits_(static_cast<std::uint64_t>(in_seconds(settings.fade) * static_cast<double>(bit_rate))),
      writer_(next) {
    for (Event* event : {&error_, &slip_, &fade_}) event->at = random_.wait_for(event->chance);
}

void LinkDamage::push(const BitBlock& bits) {
    for (const std::uint8_t byte : bits.bytes) {
        const bool is_undamaged = position_ >= fade_end_ && position_ + 8 <= std::min({error_.at, slip_.at, fade_.at});
        if (is_undamaged) {
            writer_.put(byte, 8);
            position_ += 8;
        } else {
            for (unsigned n = 8; n-- > 0; ++position_) pass_bit(unsigned{byte} >> n & 1U);
        }
    }
    writer_.flush();
}

bool LinkDamage::occurs(Event& event) {
    if (event.at != position_) return false;
    event.at += 1 + random_.wait_for(event.chance);
    return true;
}

void LinkDamage::pass_bit(unsigned bit) {
    if (occurs(fade_)) {
        ++counts_.fades;
        fade_end_ = position_ + fade_bits_;
        if (on_fade_) on_fade_(writer_.position(), writer_.position() + fade_bits_);
    }
    if (position_ < fade_end_) bit = random_.below(2);
    if (occurs(error_)) {
        ++counts_.bit_errors;
        bit ^= 1;
    }
    unsigned copies = 1;
    if (occurs(slip_)) {
        ++counts_.slips;
        copies = 2 * random_.below(2);  // The bit is lost or doubled.
    }
    writer_.put(bit * std::uint64_t{0b11}, copies);
}

}  // namespace rebus::channel
