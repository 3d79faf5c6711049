#include "chapter8/decoder.h"

#include <algorithm>
#include <bit>
#include "chapter8/echoes.h"

namespace rebus::chapter8 {
namespace {

std::uint64_t count_bits(std::span<const std::uint64_t> masks) {
    std::uint64_t total = 0;
    for (const std::uint64_t mask : masks) total += mask == 0 ? 0 : static_cast<std::uint64_t>(std::popcount(mask));
    return total;
}

}  // namespace

DecoderCounts operator+(DecoderCounts a, const DecoderCounts& b) {
    using C = DecoderCounts;
    for (const auto count : std::initializer_list<std::uint64_t C::*>{
             &C::error_words, &C::overflow_words, &C::user_words, &C::stray_time_words, &C::false_times,
             &C::even_parity_words, &C::words, &C::fill_words, &C::parity_errors, &C::discarded_words, &C::crc_errors,
             &C::frames_opening_with_time})
        a.*count += b.*count;
    a.link = a.link + b.link;
    return a;
}

Decoder::Decoder(const Settings& settings, const ClockSettings& clock, std::optional<std::uint64_t> bit_rate,
                 mil1553::MessageSink& next)
    : settings_(settings),
      words_(settings),
      rater_(settings),
      assembler_(settings, Clock(settings, clock, bit_rate), next) {}

void Decoder::push(const pcm::WordFrame& whole_frame) {
    if (whole_frame.stamp.follows_gap && end_ != 0) assembler_.cut(whole_frame.stamp.position);
    if (whole_frame.stamp.time) assembler_.follow(*whole_frame.stamp.time, whole_frame.stamp.position);
    pcm::WordFrame frame = whole_frame;
    const std::optional<bool> crc = passes_crc(frame);
    if (settings_.crc.present && frame.words.size() == frame.offsets.size())
        frame.words = frame.words.first(frame.words.size() - 1);
    if (crc == false) ++counts_.crc_errors;

    sift(frame.words, words_, sifted_);
    for (const std::uint32_t n : frame.failed) {
        if (n < frame.words.size()) sifted_.condemn(n);
    }
    const std::uint64_t bad_words = count_bits(sifted_.bad);
    counts_.words += frame.words.size();
    counts_.fill_words += count_bits(sifted_.fill);
    counts_.parity_errors += bad_words;

    const bool framed = frame.stamp.has_sync && frame.stamp.ending == pcm::Ending::Sync;
    std::span<const Trust> trust;
    if (bad_words == 0 && crc.value_or(framed) && frame.stamp.ending != pcm::Ending::Splice) {
        cross_into(Trust::Good, frame.stamp.position);
        take_sound(frame, take_frame_time(frame, {}));
    } else {
        // With parity, a bad word accounts for a failed CRC, unless errors come in pairs, which parity cannot see.
        const bool is_accounted_for = bad_words > 0 && settings_.has_parity() && settings_.spread != ErrorSpread::Pair;
        const std::span<Trust> rated = rater_.rate(frame, sifted_, crc == false && !is_accounted_for);
        if (settings_.spread == ErrorSpread::Randomizer)
            mark_echoes(words_, settings_.tracks, frame.words, sifted_, rated);
        for (const std::uint32_t n : frame.erased) {
            if (n < rated.size()) rated[n] = Trust::Lost;
        }
        trust = rated;
        take_damaged(frame, take_frame_time(frame, trust), trust);
    }
    end_ = frame.stamp.position + (frame.words.empty() ? 0 : frame.offsets[whole_frame.words.size() - 1]) + word_bits;
    assembler_.end_frame(frame.stamp.position, end_);
    if (reports_ != nullptr) report(frame, crc == false && bad_words == 0 ? frame.words.size() : bad_words, trust);
}

void Decoder::report(const pcm::WordFrame& frame, std::uint64_t bad_words, std::span<const Trust> trust) {
    user_words_.clear();
    for (std::size_t n = 0; n < frame.words.size(); ++n) {
        const std::uint32_t word = frame.words[n];
        if (!words_.is_user_word(word)) continue;
        user_words_.push_back(
            {frame.stamp.position + frame.offsets[n], static_cast<std::uint16_t>(words_.bus_label(word) + 1),
             static_cast<std::uint8_t>(word >> 16 & 15), trust.empty() || trust[n] == Trust::Good, Words::value(word)});
    }
    const Clock& clock = assembler_.clock();
    reports_->report({frame.stamp,
                      bad_words,
                      {clock.at(frame.stamp.position), clock.year_days()},
                      clock.between(0, frame.bits),
                      !clock.provisional(),
                      user_words_,
                      clock.may_trail()});
}

std::optional<bool> Decoder::passes_crc(const pcm::WordFrame& frame) const {
    if (!settings_.crc.present || frame.words.size() != frame.offsets.size()) return {};
    if (words_.fails_parity(frame.words.back())) return {};
    return frame_crc(settings_.crc, frame.words.first(frame.words.size() - 1)) == Words::value(frame.words.back());
}

std::size_t Decoder::take_frame_time(const pcm::WordFrame& frame, std::span<const Trust> trust) {
    const std::size_t count = std::min(frame_time_contents.size(), frame.words.size());
    std::size_t labelled = 0;
    bool believed = true;
    for (std::size_t n = 0; n < count; ++n) {
        if (words_.content(frame.words[n]) == frame_time_contents[n]) ++labelled;
        believed = believed && (trust.empty() || trust[n] <= Trust::Unproven);
    }
    const bool complete = labelled == frame_time_contents.size();
    if (complete) ++counts_.frames_opening_with_time;
    // If the profile is wrong about frame time, these are bus words and must not vanish.
    if (!settings_.frame_time || (labelled == 0 && believed)) return 0;

    if (complete && believed) assembler_.read_frame_time(frame_time_words(frame.words), frame.stamp.position);
    return count;
}

void Decoder::take_sound(const pcm::WordFrame& frame, std::size_t first) {
    const std::size_t size = frame.words.size();
    std::uint64_t carry = 0;  // The word before these 64 was fill.
    for (std::size_t base = 0; base < size; base += 64) {
        const std::uint64_t present = low_bits(static_cast<unsigned>(std::min<std::size_t>(size - base, 64))) &
                                      ~std::uint64_t{0} << (base == 0 ? first : 0);
        const std::uint64_t fill = sifted_.fill[base / 64] & present;
        if (fill != present)
            assembler_.take_several(frame, base, {present & ~fill, sifted_.data[base / 64], fill << 1 | carry});
        carry = fill >> 63;
    }
    if (size > first && sifted_.is_fill(size - 1)) assembler_.note_fill(frame.stamp.position + frame.offsets[size - 1]);
}

void Decoder::take_damaged(const pcm::WordFrame& frame, std::size_t first, std::span<const Trust> trust) {
    for (std::size_t n = first; n < frame.words.size(); ++n) {
        const std::uint64_t position = frame.stamp.position + frame.offsets[n];
        const std::uint32_t word = frame.words[n];
        if (trust[n] != Trust::Bad) cross_into(trust[n], position);
        if (trust[n] == Trust::Bad) {
            assembler_.take_bad(word, position);
        } else if (sifted_.is_fill(n)) {
            if (trust[n] == Trust::Good) assembler_.note_fill(position);
        } else if (trust[n] == Trust::Good) {
            assembler_.take(word, position);
        } else if (trust[n] == Trust::Lost || !assembler_.take_suspect(word, position, trust[n] == Trust::Unproven)) {
            ++counts_.discarded_words;
        }
    }
    // A slip can fall between the frame's last word and the next sync, and still take whole words with it.
    const bool may_have_lost_words = frame.stamp.ending != pcm::Ending::Sync && frame.stamp.ending != pcm::Ending::Cut;
    if (may_have_lost_words)
        cross_into(Trust::Lost, frame.stamp.position + (frame.offsets.empty() ? 0 : frame.offsets.back()));
}

void Decoder::cross_into(Trust zone, std::uint64_t position) {
    if (zone == zone_) return;
    if (zone == Trust::Lost) {
        assembler_.cut(position);
    } else {
        assembler_.interrupt(position);
    }
    zone_ = zone;
}

DecoderCounts Decoder::counts() const {
    DecoderCounts counts = counts_;
    static_cast<AssemblerCounts&>(counts) = assembler_.counts();
    counts.outside_clock_lead = assembler_.clock().outside_lead();
    counts.bit_rate_assumed = assembler_.clock().rate_is_assumed();
    return counts;
}

}  // namespace rebus::chapter8
