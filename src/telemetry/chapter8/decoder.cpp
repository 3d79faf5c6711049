#include "telemetry/chapter8/decoder.h"

#include <algorithm>
#include <bit>
#include <utility>

#include "bus/mil1553/message.h"
#include "telemetry/chapter8/error_multiplication.h"

namespace rebus::chapter8 {
namespace {

// Limits on how long, and how many, ended messages wait while the clock is provisional.
constexpr Ticks longest_hold = 250ms;
constexpr std::size_t most_held = 1024;

std::uint64_t count_bits(std::span<const std::uint64_t> masks) {
    std::uint64_t total = 0;
    for (std::uint64_t mask : masks) {
        // Nearly every mask is empty, and std::popcount is a call.
        for (; mask != 0; mask &= mask - 1) ++total;
    }
    return total;
}

}  // namespace

DecoderCounts operator+(DecoderCounts a, const DecoderCounts& b) {
    using C = DecoderCounts;
    for (const auto count : std::initializer_list<std::uint64_t C::*>{
             &C::error_words, &C::overflow_words, &C::user_words, &C::stray_time_words, &C::false_times,
             &C::even_parity_words, &C::words, &C::fill_words, &C::parity_errors, &C::corrected_words,
             &C::discarded_words, &C::crc_errors, &C::incidents, &C::frames_opening_with_time})
        a.*count += b.*count;
    a.link = a.link + b.link;
    return a;
}

Decoder::Decoder(const Settings& settings, const ClockSettings& clock, std::optional<std::uint64_t> bit_rate,
                 mil1553::MessageSink& next, pcm::ReportSink* reports)
    : settings_(settings),
      layout_(settings),
      repairer_(settings),
      rater_(settings),
      builder_(settings, Clock(settings, clock, bit_rate)),
      judge_(settings),
      next_(&next),
      reports_(reports) {}

void Decoder::push(const pcm::WordFrame& frame_with_crc) {
    const pcm::FrameStamp& stamp = frame_with_crc.stamp;
    if (stamp.follows_gap && frame_end_ != 0) DamageJudge::end_all(builder_, stamp.position);
    gaps().enter_frame(builder_.bounds(), frame_with_crc, stamp.position);
    if (stamp.time) builder_.clock().follow(*stamp.time, stamp.position);

    pcm::WordFrame frame = frame_with_crc;
    const Crc crc = repair(frame);
    const bool was_corrected = !repairer_.corrected_words().empty();
    // The link is measured by the words as they came.
    if (was_corrected) measure_as_received(frame_with_crc, frame.words.size());

    const std::uint64_t bad_words = classify(frame);
    counts_.words += frame.words.size();
    counts_.fill_words += classes_.fill_words;
    if (!was_corrected) counts_.parity_errors += bad_words;

    const bool is_between_syncs = stamp.has_sync && stamp.ending == pcm::Ending::Sync;
    const bool is_intact = crc == Crc::Unknown ? is_between_syncs : crc == Crc::Passed;
    const bool is_undamaged = bad_words == 0 && is_intact && stamp.ending != pcm::Ending::Splice;
    LinkMeter& meter = judge_.meter();
    std::span<const WordQuality> qualities;
    if (is_undamaged) {
        if (!was_corrected) meter.count_undamaged_frame(frame.words.size(), classes_.fill_words);
        note_quality(WordQuality::Good, frame.stamp.position);
        is_in_noise_ = false;
    } else {
        note_splice(frame, bad_words);
        qualities = rate(frame, crc == Crc::Failed, bad_words);
        if (!was_corrected) meter.measure_damaged_frame(frame, classes_, qualities, doubts_);
    }
    judge_.set_crc_passed(is_undamaged && crc == Crc::Passed);
    builder_.clock().set_link_hides_errors(meter.hides_errors() && crc != Crc::Passed);
    const std::size_t first = take_frame_time(frame, qualities);
    // Where the link hides errors, the judge must see the word after each sign of damage.
    if (is_undamaged && !meter.hides_errors() && doubts_.empty()) {
        take_in_runs(frame, first);
    } else {
        take_word_by_word(frame, first, qualities);
    }

    const std::uint32_t last_offset = frame.words.empty() ? 0 : frame.offsets[frame_with_crc.words.size() - 1];
    frame_end_ = stamp.position + last_offset + word_bits;
    judge_.end_frame(builder_);
    emit_ready(stamp.position);
    if (!reports_) return;
    // If only the CRC shows the damage, any word may be the bad one.
    const bool only_crc_failed = crc == Crc::Failed && bad_words == 0;
    report(frame, only_crc_failed ? frame.words.size() : bad_words, qualities);
}

Decoder::Crc Decoder::repair(pcm::WordFrame& frame) {
    const std::span<const WordDoubt> doubts = repairer_.examine(frame);
    doubts_.assign(doubts.begin(), doubts.end());
    Crc crc = check_crc(frame);
    if (crc == Crc::Failed) ++counts_.crc_errors;
    if (const auto corrected = repairer_.corrected_words(); !corrected.empty()) {
        frame.words = corrected;
        crc = check_crc(frame);
    }
    if (settings_.crc.present && frame.words.size() == frame.offsets.size())
        frame.words = frame.words.first(frame.words.size() - 1);
    // The derandomizer can turn line errors into a pattern that the CRC passes.
    if (crc == Crc::Passed && settings_.spread != ErrorSpread::Randomizer) {
        for (WordDoubt& doubt : doubts_) doubt.risk = 0;
    }
    return crc;
}

std::uint64_t Decoder::classify(const pcm::WordFrame& frame) {
    classify_words(frame.words, layout_, classes_);
    for (const std::uint32_t n : frame.failed) {
        if (n < frame.words.size()) classes_.mark_bad(n);
    }
    return count_bits(classes_.bad);
}

void Decoder::measure_as_received(pcm::WordFrame frame, std::size_t words) {
    frame.words = frame.words.first(words);
    counts_.parity_errors += classify(frame);
    judge_.meter().measure_damaged_frame(frame, classes_, {}, doubts_);
}

std::span<const WordQuality> Decoder::rate(const pcm::WordFrame& frame, bool failed_crc, std::uint64_t bad_words) {
    // With parity, a bad word accounts for a failed CRC, unless the link makes errors that parity cannot see.
    const bool is_accounted_for = bad_words > 0 && settings_.has_parity() && settings_.spread != ErrorSpread::Pair &&
                                  !judge_.meter().hides_errors();
    const std::span<WordQuality> qualities = rater_.rate(frame, classes_, failed_crc && !is_accounted_for, doubts_);
    if (settings_.spread == ErrorSpread::Randomizer)
        mark_multiplied_errors(layout_, settings_.tracks, frame.words, classes_, qualities, doubts_);
    for (const std::uint32_t n : frame.erased) {
        if (n < qualities.size()) qualities[n] = WordQuality::Lost;
    }
    return qualities;
}

void Decoder::emit_ready(std::uint64_t frame_start) {
    Timestamp watermark = builder_.end_frame(frame_start, frame_end_);
    if (builder_.clock().provisional()) {
        const std::span<const Trace> held = builder_.held().ended_traces();
        const bool may_wait =
            held.empty() || (held.size() < most_held &&
                             builder_.clock().between(held.front().last_position, frame_end_) < longest_hold);
        if (may_wait) return;
        builder_.resolve_clock();
    }
    check_tags_for_jump();
    if (!gaps().is_idle()) release_gaps();
    judge_.emit_ready(builder_, frame_end_, *next_);
    for (const mil1553::Message& waiting : builder_.held().ended())
        watermark = std::min(watermark, waiting.timestamp());
    watermark_ = std::max(watermark_, gaps().held_back(watermark));
    next_->set_watermark(watermark_);
}

void Decoder::note_splice(const pcm::WordFrame& frame, std::uint64_t bad_words) {
    const pcm::FrameStamp& stamp = frame.stamp;
    const bool lacks_a_sync = !stamp.has_sync || stamp.ending == pcm::Ending::Flywheel;
    if (stamp.ending == pcm::Ending::Splice || (lacks_a_sync && bad_words == 0))
        gaps().note(builder_.bounds(), {stamp.position, gaps().frame_end(), mil1553::GapCause::Lock});
}

void Decoder::note_noise(const pcm::WordFrame& frame, std::size_t n, WordQuality rating) {
    // The last words of a burst may pass every check.
    is_in_noise_ = rating == WordQuality::Lost || (is_in_noise_ && rating >= WordQuality::Suspect);
    if (!is_in_noise_) return;
    const std::uint64_t position = frame.stamp.position + frame.offsets[n];
    const auto cause = frame.erased.empty() ? mil1553::GapCause::Damage : gaps().cause_of_erasures();
    judge_.note_noise(builder_, position, cause);
}

void Decoder::check_tags_for_jump() {
    const Clock& clock = builder_.clock();
    const auto tag = clock.frame_time_position() ? std::nullopt : clock.latest_tag();
    const auto before = std::exchange(checked_tag_, tag);
    if (!tag || !before || tag->timestamp.segment != before->timestamp.segment) return;
    // A bit rate that is only wrong must not pass for a loss, so the stream is allowed twice its time.
    const Ticks allowed = 2 * clock.between(before->last_fill, tag->position) + pcm::GapFinder::least_jump;
    if (tag->timestamp.time - before->timestamp.time <= allowed) return;
    if (!builder_.bounds().keeps_time() || gaps().has_loss_since(before->position)) return;
    const Timestamp start{before->timestamp.segment, before->timestamp.time - settings_.tag_offset};
    gaps().note(builder_.bounds(), {before->position, tag->position, mil1553::GapCause::Lock, {}, start});
}

void Decoder::release_gaps() {
    const std::span<const mil1553::Message> ended = builder_.held().ended();
    std::uint64_t next_message = 0;
    for (std::size_t n = 0; n < ended.size(); ++n) {
        if (!ended[n].has(mil1553::error::link))
            next_message = std::max(next_message, builder_.held().ended_traces()[n].first_position);
    }
    gaps().release(builder_.bounds(), next_message, *next_);
}

void Decoder::finish() {
    DamageJudge::end_all(builder_, frame_end_);
    builder_.resolve_clock();
    check_tags_for_jump();
    gaps().finish(builder_.bounds(), *next_);
    judge_.emit_ready(builder_, Trace::still_open, *next_);
    next_->finish();
}

void Decoder::report(const pcm::WordFrame& frame, std::uint64_t bad_words, std::span<const WordQuality> qualities) {
    user_words_.clear();
    for (std::size_t n = 0; n < frame.words.size(); ++n) {
        const std::uint32_t word = frame.words[n];
        if (!layout_.is_user_word(word)) continue;
        user_words_.push_back({.position = frame.stamp.position + frame.offsets[n],
                               .bus = static_cast<std::uint16_t>(layout_.bus_label(word) + 1),
                               .label = static_cast<std::uint8_t>(WordLayout::content_label(word)),
                               .sound = (qualities.empty() || qualities[n] == WordQuality::Good) && !is_too_risky(n),
                               .value = WordLayout::value(word)});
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

Decoder::Crc Decoder::check_crc(const pcm::WordFrame& frame) const {
    if (!settings_.crc.present || frame.words.size() != frame.offsets.size()) return Crc::Unknown;
    if (layout_.fails_parity(frame.words.back())) return Crc::Unknown;
    const std::uint16_t computed = frame_crc(settings_.crc, frame.words.first(frame.words.size() - 1));
    return computed == WordLayout::value(frame.words.back()) ? Crc::Passed : Crc::Failed;
}

std::size_t Decoder::take_frame_time(const pcm::WordFrame& frame, std::span<const WordQuality> qualities) {
    const std::size_t count = std::min(frame_time_contents.size(), frame.words.size());
    std::size_t labelled = 0;
    bool is_believable = true;
    for (std::size_t n = 0; n < count; ++n) {
        if (layout_.content(frame.words[n]) == frame_time_contents[n]) ++labelled;
        is_believable =
            is_believable && (qualities.empty() || qualities[n] <= WordQuality::Unproven) && !is_too_risky(n);
    }
    const bool complete = labelled == frame_time_contents.size();
    if (complete) ++counts_.frames_opening_with_time;
    // If the profile is wrong about frame time, these are bus words and must not vanish.
    if (!settings_.frame_time || (labelled == 0 && is_believable)) return 0;

    if (complete && is_believable) builder_.read_frame_time(frame_time_words(frame.words), frame.stamp.position);
    return count;
}

void Decoder::take_in_runs(const pcm::WordFrame& frame, std::size_t first) {
    const std::size_t size = frame.words.size();
    for (std::size_t base = 0; base < size; base += words_per_mask) {
        const std::uint64_t in_frame = low_bits(static_cast<unsigned>(std::min(size - base, words_per_mask)));
        const std::uint64_t after_frame_time = ~std::uint64_t{0} << (base == 0 ? first : 0);
        const std::uint64_t present = in_frame & after_frame_time;
        const std::uint64_t fill = classes_.fill[base / words_per_mask] & present;
        MessageBuilder::Run run{base, present & ~fill, fill, classes_.data[base / words_per_mask]};
        while (const auto stop = builder_.take_run(frame, run)) {
            judge_.judge_misfit(builder_, stop->fit, frame.words[stop->index],
                                frame.stamp.position + frame.offsets[stop->index]);
        }
    }
}

void Decoder::take_word_by_word(const pcm::WordFrame& frame, std::size_t first,
                                std::span<const WordQuality> qualities) {
    for (std::size_t n = first; n < frame.words.size(); ++n) {
        const std::uint64_t position = frame.stamp.position + frame.offsets[n];
        const std::uint32_t word = frame.words[n];
        const WordQuality rating = qualities.empty() ? WordQuality::Good : qualities[n];
        if (rating != WordQuality::Bad) note_quality(rating, position);
        if (rating == WordQuality::Lost || is_in_noise_) note_noise(frame, n, rating);
        if (rating == WordQuality::Bad) {
            judge_.take_bad(builder_, word, position);
        } else if (classes_.is_fill(n)) {
            if (rating == WordQuality::Good) builder_.note_fill(position);
            if (rating == WordQuality::Unproven) builder_.note_unproven_fill(position);
        } else if (rating == WordQuality::Good && !doubts_.empty()) {
            judge_.take(builder_, word, position, doubts_[n]);
        } else if (rating == WordQuality::Good) {
            judge_.take(builder_, word, position);
        } else if (rating == WordQuality::Lost) {
            ++counts_.discarded_words;
        } else {
            judge_.take_suspect(builder_, word, position, /*any_bus=*/rating == WordQuality::Unproven);
        }
    }
    if (qualities.empty()) return;
    // A slip can fall between the frame's last word and the next sync, and still take whole words with it.
    const bool may_have_lost_words = frame.stamp.ending != pcm::Ending::Sync && frame.stamp.ending != pcm::Ending::Cut;
    if (frame.stamp.ending == pcm::Ending::Slip)
        gaps().note(builder_.bounds(), {gaps().frame_end(), gaps().frame_end(), mil1553::GapCause::Lock});
    if (may_have_lost_words)
        note_quality(WordQuality::Lost, frame.stamp.position + (frame.offsets.empty() ? 0 : frame.offsets.back()));
}

void Decoder::note_quality(WordQuality new_quality, std::uint64_t position) {
    if (new_quality == current_quality_) return;
    if (new_quality == WordQuality::Lost) {
        DamageJudge::end_all(builder_, position);
    } else {
        DamageJudge::break_off_all(builder_, position);
    }
    current_quality_ = new_quality;
}

DecoderCounts Decoder::counts() const {
    DecoderCounts counts = counts_;
    static_cast<BuilderCounts&>(counts) = builder_.counts();
    counts.discarded_words += judge_.discarded_words();
    counts.corrected_words = repairer_.total_corrected();
    counts.false_times = builder_.clock().false_times();
    counts.link = judge_.meter().quality();
    counts.incidents = judge_.meter().total_incidents();
    counts.outside_clock_lead = builder_.clock().outside_lead();
    counts.leap_second = builder_.clock().leap_second();
    counts.bit_rate_assumed = builder_.clock().rate_is_assumed();
    return counts;
}

}  // namespace rebus::chapter8
