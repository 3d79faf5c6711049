#include "telemetry/chapter8/decoder.h"

#include <algorithm>
#include <bit>
#include "telemetry/chapter8/echoes.h"

namespace rebus::chapter8 {
namespace {

// How long ended messages wait for the clock to be sure.
constexpr Ticks longest_hold = 250ms;
constexpr std::size_t most_held = 1024;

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
                 mil1553::MessageSink& next, pcm::ReportSink* reports)
    : settings_(settings),
      words_(settings),
      rater_(settings),
      builder_(settings, Clock(settings, clock, bit_rate)),
      judge_(settings),
      next_(&next),
      reports_(reports) {}

void Decoder::push(const pcm::WordFrame& whole_frame) {
    if (whole_frame.stamp.follows_gap && end_ != 0) DamageJudge::cut(builder_, whole_frame.stamp.position);
    if (whole_frame.stamp.time) builder_.clock().follow(*whole_frame.stamp.time, whole_frame.stamp.position);
    pcm::WordFrame frame = whole_frame;
    const std::optional<bool> crc = passes_crc(frame);
    if (settings_.crc.present && frame.words.size() == frame.offsets.size())
        frame.words = frame.words.first(frame.words.size() - 1);
    if (crc == false) ++counts_.crc_errors;

    classify_words(frame.words, words_, sifted_);
    for (const std::uint32_t n : frame.failed) {
        if (n < frame.words.size()) sifted_.condemn(n);
    }
    const std::uint64_t bad_words = count_bits(sifted_.bad);
    counts_.words += frame.words.size();
    counts_.fill_words += sifted_.fill_words;
    counts_.parity_errors += bad_words;

    const bool framed = frame.stamp.has_sync && frame.stamp.ending == pcm::Ending::Sync;
    const bool is_sound = bad_words == 0 && crc.value_or(framed) && frame.stamp.ending != pcm::Ending::Splice;
    LinkMeter& meter = judge_.meter();
    std::span<const WordQuality> trust;
    if (is_sound) {
        meter.count_sound_frame(frame.words.size(), sifted_.fill_words);
        cross_into(WordQuality::Good, frame.stamp.position);
    } else {
        trust = rate(frame, crc == false, bad_words);
        meter.measure_damaged_frame(frame, sifted_, trust);
    }
    judge_.set_proven(is_sound && crc == true);
    builder_.clock().set_link_hides_errors(meter.hides_errors() && crc != true);
    const std::size_t first = take_frame_time(frame, trust);
    // Where the link hides errors, the judge must see the word after each sign of damage.
    is_sound && !meter.hides_errors() ? take_sound(frame, first) : take_word_by_word(frame, first, trust);

    end_ = frame.stamp.position + (frame.words.empty() ? 0 : frame.offsets[whole_frame.words.size() - 1]) + word_bits;
    hand_on(frame.stamp.position);
    if (reports_) report(frame, crc == false && bad_words == 0 ? frame.words.size() : bad_words, trust);
}

std::span<const WordQuality> Decoder::rate(const pcm::WordFrame& frame, bool failed_crc, std::uint64_t bad_words) {
    // With parity, a bad word accounts for a failed CRC, unless the link makes errors that parity cannot see.
    const bool is_accounted_for = bad_words > 0 && settings_.has_parity() && settings_.spread != ErrorSpread::Pair &&
                                  !judge_.meter().hides_errors();
    const std::span<WordQuality> trust = rater_.rate(frame, sifted_, failed_crc && !is_accounted_for);
    if (settings_.spread == ErrorSpread::Randomizer) mark_echoes(words_, settings_.tracks, frame.words, sifted_, trust);
    for (const std::uint32_t n : frame.erased) {
        if (n < trust.size()) trust[n] = WordQuality::Lost;
    }
    return trust;
}

void Decoder::hand_on(std::uint64_t frame_start) {
    Timestamp horizon = builder_.end_frame(frame_start, end_);
    if (builder_.clock().provisional()) {
        const std::span<const Trace> held = builder_.held().ended_traces();
        const bool may_wait =
            held.empty() ||
            (held.size() < most_held && builder_.clock().between(held.front().last_position, end_) < longest_hold);
        if (may_wait) return;
        builder_.settle_clock();
    }
    judge_.hand_on(builder_, end_, *next_);
    for (const mil1553::Message& waiting : builder_.held().ended()) horizon = std::min(horizon, waiting.timestamp());
    horizon_ = std::max(horizon_, horizon);
    next_->set_watermark(horizon_);
}

void Decoder::finish() {
    DamageJudge::cut(builder_, end_);
    builder_.settle_clock();
    judge_.hand_on(builder_, Trace::still_open, *next_);
    next_->finish();
}

void Decoder::report(const pcm::WordFrame& frame, std::uint64_t bad_words, std::span<const WordQuality> trust) {
    user_words_.clear();
    for (std::size_t n = 0; n < frame.words.size(); ++n) {
        const std::uint32_t word = frame.words[n];
        if (!words_.is_user_word(word)) continue;
        user_words_.push_back({frame.stamp.position + frame.offsets[n],
                               static_cast<std::uint16_t>(words_.bus_label(word) + 1),
                               static_cast<std::uint8_t>(word >> 16 & 15),
                               trust.empty() || trust[n] == WordQuality::Good, Words::value(word)});
    }
    const Clock& clock = builder_.clock();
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

std::size_t Decoder::take_frame_time(const pcm::WordFrame& frame, std::span<const WordQuality> trust) {
    const std::size_t count = std::min(frame_time_contents.size(), frame.words.size());
    std::size_t labelled = 0;
    bool believed = true;
    for (std::size_t n = 0; n < count; ++n) {
        if (words_.content(frame.words[n]) == frame_time_contents[n]) ++labelled;
        believed = believed && (trust.empty() || trust[n] <= WordQuality::Unproven);
    }
    const bool complete = labelled == frame_time_contents.size();
    if (complete) ++counts_.frames_opening_with_time;
    // If the profile is wrong about frame time, these are bus words and must not vanish.
    if (!settings_.frame_time || (labelled == 0 && believed)) return 0;

    if (complete && believed) builder_.read_frame_time(frame_time_words(frame.words), frame.stamp.position);
    return count;
}

void Decoder::take_sound(const pcm::WordFrame& frame, std::size_t first) {
    const std::size_t size = frame.words.size();
    for (std::size_t base = 0; base < size; base += 64) {
        const std::uint64_t present = low_bits(static_cast<unsigned>(std::min<std::size_t>(size - base, 64))) &
                                      ~std::uint64_t{0} << (base == 0 ? first : 0);
        const std::uint64_t fill = sifted_.fill[base / 64] & present;
        MessageBuilder::Run run{base, present & ~fill, fill, sifted_.data[base / 64]};
        while (const auto stop = builder_.take_run(frame, run)) {
            judge_.weigh(builder_, stop->fit, frame.words[stop->index],
                         frame.stamp.position + frame.offsets[stop->index]);
        }
    }
}

void Decoder::take_word_by_word(const pcm::WordFrame& frame, std::size_t first, std::span<const WordQuality> trust) {
    for (std::size_t n = first; n < frame.words.size(); ++n) {
        const std::uint64_t position = frame.stamp.position + frame.offsets[n];
        const std::uint32_t word = frame.words[n];
        const WordQuality rating = trust.empty() ? WordQuality::Good : trust[n];
        if (rating != WordQuality::Bad) cross_into(rating, position);
        if (rating == WordQuality::Bad) {
            judge_.take_bad(builder_, word, position);
        } else if (sifted_.is_fill(n)) {
            if (rating == WordQuality::Good) builder_.note_fill(position);
        } else if (rating == WordQuality::Good) {
            judge_.take(builder_, word, position);
        } else if (rating == WordQuality::Lost) {
            ++counts_.discarded_words;
        } else {
            judge_.take_suspect(builder_, word, position, rating == WordQuality::Unproven);
        }
    }
    if (trust.empty()) return;
    // A slip can fall between the frame's last word and the next sync, and still take whole words with it.
    const bool may_have_lost_words = frame.stamp.ending != pcm::Ending::Sync && frame.stamp.ending != pcm::Ending::Cut;
    if (may_have_lost_words)
        cross_into(WordQuality::Lost, frame.stamp.position + (frame.offsets.empty() ? 0 : frame.offsets.back()));
}

void Decoder::cross_into(WordQuality zone, std::uint64_t position) {
    if (zone == zone_) return;
    if (zone == WordQuality::Lost) {
        DamageJudge::cut(builder_, position);
    } else {
        DamageJudge::interrupt(builder_, position);
    }
    zone_ = zone;
}

DecoderCounts Decoder::counts() const {
    DecoderCounts counts = counts_;
    static_cast<BuilderCounts&>(counts) = builder_.counts();
    counts.discarded_words += judge_.discarded_words();
    counts.false_times = builder_.clock().false_times();
    counts.link = judge_.meter().quality();
    counts.outside_clock_lead = builder_.clock().outside_lead();
    counts.leap_second = builder_.clock().leap_second();
    counts.bit_rate_assumed = builder_.clock().rate_is_assumed();
    return counts;
}

}  // namespace rebus::chapter8
