#include "telemetry/pcm/commutator.h"

#include <ranges>

#include "telemetry/pcm/counter_field.h"

namespace rebus::pcm {
namespace {

constexpr std::uint64_t alternating = 0x5555'5555'5555'5555;

}  // namespace

std::vector<unsigned> words_holding(const FrameFormat& format, unsigned word, unsigned bits) {
    std::vector<unsigned> words;
    for (unsigned covered = 0; covered < bits; ++word) {
        words.push_back(word);
        covered += format.bits_of(word);
    }
    return words;
}

Commutator::Commutator(const FrameFormat& format, unsigned unit_bits, BitSink& next, ClockSink* clock)
    : format_(format),
      places_(format.places()),
      slots_(format, unit_bits),
      coding_(format),
      unit_bits_(unit_bits),
      writer_(next),
      clock_(clock),
      values_(format.words, alternating) {}

void Commutator::hold(unsigned word, std::uint64_t value, unsigned bits) {
    const std::vector<unsigned> words = words_holding(format_, word, bits);
    for (const unsigned holder : std::views::reverse(words)) {
        values_[holder] = value;
        value = places_[holder].bits < 64 ? value >> places_[holder].bits : 0;
    }
}

void Commutator::push(const WordFrame& frame) {
    if (clock_ != nullptr && frame.stamp.time) clock_->add_time_reference(frame.stamp.position, *frame.stamp.time);
    const unsigned minor = frame.stamp.minor.value_or(0);
    if (format_.counter) values_[format_.counter->word] = CounterField(format_).word_for(minor);
    const std::vector<unsigned>& slots = slots_.in(minor).words;
    auto slot = slots.begin();
    auto unit = frame.words.begin();
    __extension__ unsigned __int128 held = 0;
    unsigned held_bits = 0;

    writer_.put(format_.sync, format_.sync_bits);
    for (unsigned word = 1; word < format_.words; ++word) {
        const unsigned bits = places_[word].bits;
        std::uint64_t value = values_[word];
        if (slot != slots.end() && *slot == word) {
            ++slot;
            for (; held_bits < bits; held_bits += unit_bits_) {
                const std::uint64_t next_unit =
                    unit != frame.words.end() ? *unit++ : alternating & low_bits(unit_bits_);
                held = held << unit_bits_ | next_unit;
            }
            held_bits -= bits;
            value = static_cast<std::uint64_t>(held >> held_bits);
        }
        coding_.write(value, bits, writer_);
    }
    writer_.flush();
}

}  // namespace rebus::pcm
