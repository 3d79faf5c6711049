#include "telemetry/chapter8/clock.h"

#include <algorithm>
#include <utility>

#include "bus/mil1553/word.h"

namespace rebus::chapter8 {
namespace {

// The microsecond word wraps after 10 ms. The low word counts those, in 16 bits or as BCD seconds.
constexpr Ticks micro_word_period = 10ms;
constexpr Ticks binary_low_word_period = 65536 * micro_word_period;
constexpr Ticks bcd_low_word_period = 1min;

// The true bit rate may be this many times slower than an assumed one, and than a measured one.
constexpr int assumed_rate_margin = 100;
constexpr int measured_rate_margin = 2;

// On a link that hides errors, a reading may be off by the sum of three things: a fixed part, a multiple of the
// usual error, and a share of the time since the last reading, because a tape may run 3 % off its speed.
constexpr Ticks least_tolerance = 100us;
constexpr int usual_error_margin = 8;
constexpr int drift_divisor = 32;
// The usual error is a mean over about so many readings.
constexpr int usual_error_readings = 16;

// For measuring the bit rate. Tags wait in the encoder's buffer, so they are much less exact than frame time.
constexpr Ticks frame_time_jitter = 100us;
constexpr Ticks tag_jitter = 20ms;
constexpr Ticks least_frame_time_span = 10us;
constexpr Ticks least_tag_span = 10ms;

constexpr Ticks half_microsecond{5};

// A clock that has moved in so many frames in a row has steps little longer than a frame.
constexpr unsigned enough_frame_times = 4;

}  // namespace

Clock::Clock(const Settings& settings, const ClockSettings& clock, std::optional<std::uint64_t> bit_rate)
    : weighting_(settings.weighting),
      zero_(settings.time_zero),
      frame_time_(settings.frame_time),
      tag_words_(settings.tag_words),
      settings_(clock),
      fill_stripped_(settings.fill_stripped),
      rate_given_(bit_rate || settings.fill_stripped),
      period_(settings.fill_stripped ? 0s : 1s, bit_rate.value_or(pcm::assumed_bit_rate)),
      prefer_outside_(settings.prefer_outside_clock),
      timeline_{.calendar = Calendar(clock), .latest = {clock.start.value_or(Ticks{})}},
      frame_time_leads_(settings.frame_time) {}

Clock::Reading Clock::read_tag(pcm::TimeWords words, std::uint64_t position, std::uint64_t last_fill) {
    if (Timestamp plain; read_plain_tag(words, position, last_fill, plain)) return {plain};
    // A short tag fits any timeline, so it has no say in whether frame time has stepped.
    if (tag_words_ < full_tag_words && candidate_ && !candidate_->has_tag) {
        const auto raw = decode_tag(candidate_->timeline, words, position, last_fill);
        const auto placed = raw ? place(candidate_->timeline, *raw) : std::nullopt;
        if (!placed) return {};
        candidate_->is_awaited = true;
        return {Timestamp{placed->timeline.segment, placed->time}, true};
    }
    const auto raw = decode_tag(timeline_, words, position, last_fill);
    if (raw) return read(*raw);
    ++false_times_;
    return {};
}

Clock::Reading Clock::peek_at_tag(pcm::TimeWords words, std::uint64_t position, std::uint64_t last_fill) const {
    const auto raw = is_set_ ? decode_tag(timeline_, words, position, last_fill) : std::nullopt;
    const auto placed = raw ? place(timeline_, *raw) : std::nullopt;
    if (!placed || !placed->is_close || placed->distance > largest_plausible_jump) return {};
    return {Timestamp{timeline_.segment, placed->time}};
}

std::optional<Clock::Resolution> Clock::read_frame_time(pcm::TimeWords words, std::uint64_t position) {
    const Ticks predicted = predict(timeline_, position);
    const Ticks plain = plain_time(words);
    if (is_plain(words, position) && !rate_is_assumed() && settings_.continues(plain, predicted)) {
        if (note_frame_time(pcm::binary_count(words) + zero_))
            believe(Source::FrameTime, {std::clamp(predicted, plain, plain + frame_time_rounding()), position});
        return {};
    }
    auto raw = decode(words);
    if (!raw) {
        ++false_times_;
        return {};
    }
    if (!note_frame_time(raw->time)) return {};
    raw->source = Source::FrameTime;
    raw->position = position;
    return read(*raw).resolution;
}

inline bool Clock::note_frame_time(Ticks time) {
    if (last_frame_time_ && time >= *last_frame_time_) frame_time_granularity_.note(time - *last_frame_time_);
    const bool stands_still = time == last_frame_time_ || time == stalled_frame_time_;
    last_frame_time_ = time;
    if (stands_still) {
        stalled_frame_time_ = time;
        frame_time_leads_ = false;
        if (frame_times_before_stall_ < enough_frame_times) forget_rate();
        frame_times_before_stall_ = enough_frame_times;
        return false;
    }
    frame_times_before_stall_ = std::min(frame_times_before_stall_ + 1, enough_frame_times);
    return true;
}

Clock::Reading Clock::read(const RawTime& raw) {
    const auto on_timeline = is_set_ ? place(timeline_, raw) : std::nullopt;
    const bool fits_timeline = on_timeline && on_timeline->is_close;
    if (link_hides_errors_ && on_timeline) {
        Ticks& usual = usual_error_[static_cast<std::size_t>(raw.source)];
        usual += (std::min(on_timeline->error, tolerance(timeline_, raw)) - usual) / usual_error_readings;
    }
    const auto on_candidate = candidate_ ? place(candidate_->timeline, raw) : std::nullopt;
    if (on_candidate && on_candidate->is_close && (!fits_timeline || on_candidate->distance < on_timeline->distance))
        return support_candidate(*on_candidate, raw);
    if (fits_timeline) return continue_timeline(*on_timeline, raw);
    if (raw.source == Source::FrameTime && frame_time_overruled_) {
        frame_time_leads_ = false;
        return {};
    }
    if (!candidate_) return start_candidate(on_timeline, raw);

    // It fits neither timeline. On a good link that means that the clock has stepped twice.
    const bool returns_to_timeline = on_timeline && !on_candidate;
    const bool candidate_is_false = link_hides_errors_ || candidate_->frame_time_disagrees || returns_to_timeline;
    const Resolution resolution = candidate_is_false ? reject_candidate() : confirm_candidate();
    Reading reading = start_candidate(candidate_is_false ? on_timeline : on_candidate, raw);
    if (!reading.resolution) reading.resolution = resolution;
    return reading;
}

Clock::Reading Clock::continue_timeline(const Placement& placed, const RawTime& raw) {
    Reading reading{Timestamp{timeline_.segment, placed.time}};
    if (candidate_ && candidate_->has_tag && raw.source == Source::FrameTime) {
        // The tags may keep another time than the frames do. Only they can tell.
        candidate_->frame_time_disagrees = true;
    } else if (candidate_) {
        frame_time_overruled_ = !candidate_->has_tag;
        reading.resolution = reject_candidate();
    }
    timeline_ = placed.timeline;
    believe(raw.source, {placed.time, raw.position});
    return reading;
}

inline void Clock::believe(Source source, Anchor reading) {
    if (timeline_.leaps.latest()) leap_second_ = timeline_.leaps.latest();
    has_own_time_ = true;
    if (source == Source::FrameTime) {
        frame_time_leads_ = true;
        frame_time_overruled_ = false;
        stalled_frame_time_.reset();
    }
    if (source == Source::FrameTime || !frame_time_leads_) set_anchor(reading);
}

Clock::Reading Clock::support_candidate(const Placement& placed, const RawTime& raw) {
    candidate_->timeline = placed.timeline;
    if (raw.source == Source::FrameTime || candidate_->has_tag)
        candidate_->timeline.latest = {placed.time, raw.position};
    // Two damaged readings can agree by chance, and a false segment does more harm than a false jump within one.
    const bool needs_three =
        candidate_->timeline.segment != timeline_.segment && (link_hides_errors_ || candidate_->frame_time_disagrees);
    Reading reading{Timestamp{placed.timeline.segment, placed.time}};
    ++candidate_->readings;
    if (candidate_->readings < (needs_three ? 3 : 2)) {
        reading.is_provisional = true;
        candidate_->is_awaited = true;
    } else {
        reading.resolution = confirm_candidate();
    }
    return reading;
}

Clock::Reading Clock::start_candidate(const std::optional<Placement>& placed, const RawTime& raw) {
    Candidate candidate{.timeline = placed ? placed->timeline : timeline_,
                        .from = is_set_ ? raw.position : 0,
                        .has_tag = raw.source == Source::Tag};
    Timeline& timeline = candidate.timeline;
    timeline.latest = {placed ? placed->time : time_in_new_segment(raw), raw.position};
    if (!placed) {
        if (outside_) {
            const Ticks outside = outside_->time + between(outside_->position, raw.position);
            candidate.outside_lead = floor_to(outside - timeline.latest.time + half_microsecond, 1us);
        }
        timeline.correction = prefer_outside_ ? candidate.outside_lead.value_or(Ticks{}) : Ticks{};
        timeline.latest.time += timeline.correction;
        timeline.first = timeline.latest;
        timeline.calendar.restart();
        timeline.leaps = {};
        timeline.day_bits = raw.day_bits.value_or(0);
        if (is_set_) ++timeline.segment;
    }
    timeline.note_tag(timeline.latest.time, candidate.has_tag ? raw.position : 0, raw.last_fill);
    Reading reading{Timestamp{timeline.segment, timeline.latest.time}, true, timeline.segment != timeline_.segment};
    candidate_ = candidate;
    if (!is_set_ && !link_hides_errors_) {
        reading.is_provisional = false;
        reading.resolution = confirm_candidate();
    }
    return reading;
}

Clock::Resolution Clock::confirm_candidate() {
    const Candidate candidate = *candidate_;
    candidate_.reset();
    const std::uint64_t position = candidate.timeline.latest.position;
    const Resolution resolution{.confirmed = true,
                                .from = candidate.from,
                                .segment = candidate.timeline.segment,
                                .shift = candidate.timeline.latest.time - predict(timeline_, position)};
    const bool is_jump_within_segment = is_set_ && candidate.timeline.segment == timeline_.segment;
    const Anchor before = is_jump_within_segment ? timeline_.latest : candidate.timeline.first;
    timeline_ = candidate.timeline;
    if (!rate_given_) learn_rate(before);
    if (!outside_lead_) outside_lead_ = candidate.outside_lead;
    frame_time_overruled_ = candidate.has_tag && candidate.readings > 1;
    frame_time_leads_ = !candidate.has_tag;
    is_set_ = true;
    has_own_time_ = true;
    return resolution;
}

Clock::Resolution Clock::reject_candidate() {
    if (candidate_->is_awaited) ++false_times_;
    candidate_.reset();
    return {};
}

std::optional<Clock::Resolution> Clock::resolve() {
    if (!candidate_) {
        is_set_ = true;
        return {};
    }
    const bool needs_confirmation = link_hides_errors_ || candidate_->frame_time_disagrees;
    if (!is_set_ || !needs_confirmation) return confirm_candidate();
    // Its messages cannot wait, and their tags cannot be believed. A later reading may still confirm it.
    ++false_times_;
    candidate_->is_awaited = false;
    return Resolution{};
}

void Clock::follow(const pcm::StreamTime& time, std::uint64_t position) {
    outside_ = {time.timestamp.time, position};
    if (has_own_time_ || candidate_) return;
    const Anchor before = std::exchange(timeline_.latest, {time.timestamp.time, position});
    if (!settings_.start || time.timestamp.segment > timeline_.segment || before.position == 0)
        timeline_.first = timeline_.latest;
    // BCD time takes its day from here.
    settings_.start = time.timestamp.time;
    timeline_.segment = std::max(timeline_.segment, time.timestamp.segment);
    if (time.year_days != 0) timeline_.calendar.learn_year_days(time.year_days);
    if (!rate_given_) learn_rate(before);
}

Ticks Clock::earliest_start(const Timeline& timeline, std::uint64_t last_fill) const {
    // Words leave the encoder in the order in which they were complete, and none was waiting when it sent fill.
    if (fill_stripped_ || rate_is_assumed()) return std::max(timeline.latest_tag, timeline.first.time);
    return std::max(timeline.latest_tag, predict(timeline, last_fill) - mil1553::word_time);
}

std::optional<Clock::RawTime> Clock::decode(pcm::TimeWords words) const {
    if (weighting_ == pcm::Weighting::Binary) {
        if (const auto count = pcm::read_binary(words)) return RawTime{*count + zero_, {}};
    } else if (const auto bcd = pcm::read_bcd(words)) {
        return RawTime{bcd->time_of_day, bcd->day_bits, bcd->is_second_60};
    }
    return {};
}

std::optional<Clock::RawTime> Clock::decode_tag(const Timeline& timeline, pcm::TimeWords words, std::uint64_t position,
                                                std::uint64_t last_fill) const {
    if (tag_words_ < full_tag_words) words.high = 0;
    if (tag_words_ < 2) words.low = 0;
    auto raw = decode(words);
    if (!raw) return {};
    raw->position = position;
    raw->last_fill = last_fill;
    if (tag_words_ == full_tag_words) return raw;

    // A short tag gives the time within one period of its counter, and the timeline tells which period.
    const Ticks period = short_tag_period();
    const Ticks from = is_set_ ? earliest_start(timeline, last_fill) : predict(timeline, last_fill);
    const Ticks earliest = std::max(from - period / 4 - timeline.added(), Ticks{});
    raw->time -= floor_to(raw->time - earliest, period);
    raw->day_bits.reset();
    return raw;
}

Ticks Clock::short_tag_period() const {
    if (tag_words_ == 1) return micro_word_period;
    return weighting_ == pcm::Weighting::Bcd ? bcd_low_word_period : binary_low_word_period;
}

// The reading's time on this timeline, carried over midnight, the year's end and leap seconds. Nothing if it belongs to
// another segment.
std::optional<Ticks> Clock::unwrap(Timeline& timeline, RawTime raw) const {
    Ticks expected = predict(timeline, raw.position);
    raw.time += timeline.correction;
    if (raw.day_bits) raw.time += floor_to(expected - raw.time + day / 2, day);
    if (raw.is_second_60) timeline.leaps.announce(raw.time);
    raw.time = timeline.leaps.unwrap(raw.time, expected, weighting_ == pcm::Weighting::Binary || settings_.start);
    if (!rate_given_ && raw.time >= timeline.latest.time) {
        // The length of a silence is known only roughly.
        const int margin = rate_measured_over_ == 0 ? assumed_rate_margin : measured_rate_margin;
        const Ticks longest = std::clamp(expected - timeline.latest.time, Ticks{}, day) * margin;
        expected = std::min(raw.time, timeline.latest.time + longest);
    }
    if (!raw.day_bits) return timeline.calendar.unwrap(raw.time, expected);
    if (!settings_.continues(raw.time, expected)) return {};
    const auto days = raw.time / day;
    const bool reaches_day_001 = *raw.day_bits == 1 && timeline.day_bits != 1 && (days == 365 || days == 366);
    if (reaches_day_001) timeline.calendar.learn_year_days(static_cast<std::uint16_t>(days));
    timeline.day_bits = *raw.day_bits;
    return raw.time;
}

std::optional<Clock::Placement> Clock::place(const Timeline& timeline, const RawTime& raw) const {
    Placement placed{timeline};
    const Ticks predicted = predict(timeline, raw.position);
    const bool may_trail = raw.source == Source::Tag && frame_time_leads_;
    auto time = unwrap(placed.timeline, raw);
    if (!time && may_trail && !candidate_) {
        // Behind a long backlog, tags follow one another and not frame time.
        Timeline backlog = timeline;
        backlog.latest = {timeline.latest_tag, raw.position};
        time = unwrap(backlog, raw);
        if (time > timeline.latest.time) time.reset();
    }
    if (!time) return {};
    // A coarse clock only says which of its steps the time lies in.
    placed.time = raw.source == Source::FrameTime && !rate_is_assumed()
                      ? std::clamp(predicted, *time, *time + frame_time_granularity_.rounding())
                      : *time;
    if (raw.source == Source::Tag) placed.timeline.note_tag(placed.time, raw.position, raw.last_fill);
    placed.distance = std::chrono::abs(placed.time - predicted);
    placed.error = placed.distance;
    if (may_trail && placed.time < predicted) {
        const Ticks too_early = std::max(earliest_start(timeline, raw.last_fill) - placed.time, Ticks{});
        placed.error = link_hides_errors_ ? too_early : Ticks{};
    }
    placed.is_close = fill_stripped_ || placed.error <= tolerance(timeline, raw);
    return placed;
}

Ticks Clock::tolerance(const Timeline& timeline, const RawTime& raw) const {
    const Ticks elapsed = std::chrono::abs(between(timeline.latest.position, raw.position));
    if (rate_is_assumed())
        return link_hides_errors_ ? largest_plausible_jump + assumed_rate_margin * elapsed : Ticks::max();
    if (!link_hides_errors_) return largest_plausible_jump;
    const Ticks usual_error = usual_error_[static_cast<std::size_t>(raw.source)];
    const Ticks allowed = least_tolerance + usual_error_margin * usual_error + elapsed / drift_divisor;
    return std::min(allowed + frame_time_granularity_.rounding(), largest_plausible_jump);
}

// BCD gives only three bits of the day, so the day is the current one if it fits, or else the next that does.
Ticks Clock::time_in_new_segment(const RawTime& raw) const {
    if (!raw.day_bits) return raw.time;
    Ticks midnight = floor_to(timeline_.latest.time, day);
    if (is_set_ && *raw.day_bits == timeline_.day_bits) return midnight + raw.time;
    if (!is_set_ && settings_.start) {
        const bool after_midnight =
            pcm::day_bits_at(midnight) != *raw.day_bits && pcm::day_bits_at(midnight + day) == *raw.day_bits;
        return midnight + (after_midnight ? day : Ticks{}) + raw.time;
    }
    while (pcm::day_bits_at(midnight) != *raw.day_bits) midnight += day;
    return midnight % (366 * day) + raw.time;
}

void Clock::set_anchor(Anchor latest) {
    const Anchor before = std::exchange(timeline_.latest, latest);
    if (!rate_given_) learn_rate(before);
}

// A coarse clock's first reading may be nearly a step behind, so nothing can be measured from there.
void Clock::forget_rate() {
    if (rate_given_) return;
    period_ = BitPeriod(1s, pcm::assumed_bit_rate);
    rate_measured_over_ = 0;
    restart_rate_measurement_ = true;
}

void Clock::learn_rate(Anchor before) {
    if (restart_rate_measurement_) timeline_.first = timeline_.latest;
    restart_rate_measurement_ = false;
    // A gap too short to be a step would still spoil the rate, so learning starts again after it.
    const Ticks expected = between(before.position, timeline_.latest.position);
    const Ticks jitter = (frame_time_leads_ ? frame_time_jitter : tag_jitter) + frame_time_granularity_.rounding();
    const Ticks error = std::chrono::abs(timeline_.latest.time - before.time - expected);
    if (rate_measured_over_ > 0 && error > std::chrono::abs(expected) / 2 + jitter) {
        timeline_.first = timeline_.latest;
        rate_measured_over_ = 1;
    }
    const Ticks span = timeline_.latest.time - timeline_.first.time;
    const std::uint64_t bits = timeline_.latest.position - timeline_.first.position;
    const Ticks least_span = frame_time_leads_ ? least_frame_time_span : least_tag_span;
    if (span < least_span || timeline_.latest.position <= timeline_.first.position) return;
    // The rate is worked out again only when there is an eighth more stream to measure it over.
    if (bits <= rate_measured_over_ + rate_measured_over_ / 8) return;
    period_ = BitPeriod(span, bits);
    rate_measured_over_ = bits;
}

}  // namespace rebus::chapter8
