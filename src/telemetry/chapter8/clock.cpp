#include "telemetry/chapter8/clock.h"

#include <algorithm>
#include <utility>

namespace rebus::chapter8 {
namespace {

constexpr Ticks far_leap = 100ms;
constexpr Ticks hundredth = 10ms;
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
      line_{.calendar = Calendar(clock), .latest = {clock.start.value_or(Ticks{})}},
      frame_time_leads_(settings.frame_time) {}

Clock::Reading Clock::read_tag(pcm::TimeWords words, std::uint64_t position, std::uint64_t drained) {
    // Nearly every tag is a whole one in binary, on a sound link, and lies where it should. That needs no weighing.
    if (weighting_ == pcm::Weighting::Binary && tag_words_ == 3 && has_own_time_ && !rival_ && !link_hides_errors_ &&
        words.micro <= pcm::largest_micro_word) {
        const Ticks time = *pcm::read_binary(words) + zero_ + line_.added();
        if (std::chrono::abs(time - predict(line_, position)) <= far_leap) {
            if (!frame_time_leads_) anchor({time, position});
            line_.latest_tag = time;
            return {Timestamp{line_.segment, time}};
        }
    }
    // A short tag fits any line, so it has no say in whether frame time has stepped.
    if (tag_words_ < 3 && rival_ && !rival_->has_tag) {
        const auto raw = decode_tag(rival_->line, words, position, drained);
        const auto placed = raw ? place(rival_->line, *raw) : std::nullopt;
        if (!placed) return {};
        rival_->is_awaited = true;
        return {Timestamp{placed->line.segment, placed->time}, true};
    }
    const auto raw = decode_tag(line_, words, position, drained);
    if (raw) return read(*raw);
    ++false_times_;
    return {};
}

Clock::Reading Clock::peek_at_tag(pcm::TimeWords words, std::uint64_t position, std::uint64_t drained) const {
    const auto raw = set_ ? decode_tag(line_, words, position, drained) : std::nullopt;
    const auto placed = raw ? place(line_, *raw) : std::nullopt;
    if (!placed || !placed->is_close || placed->distance > far_leap) return {};
    return {Timestamp{line_.segment, placed->time}};
}

std::optional<Clock::Settlement> Clock::read_frame_time(pcm::TimeWords words, std::uint64_t position) {
    auto raw = decode(words);
    if (!raw) {
        ++false_times_;
        return {};
    }
    const auto before = std::exchange(last_frame_time_, raw->time);
    if (before && raw->time >= *before) frame_time_step_.note(raw->time - *before);
    if (raw->time == before || raw->time == standing_frame_time_) {
        standing_frame_time_ = raw->time;
        frame_time_leads_ = false;
        if (std::exchange(frame_times_before_standing_, enough_frame_times) < enough_frame_times) forget_rate();
        return {};
    }
    frame_times_before_standing_ = std::min(frame_times_before_standing_ + 1, enough_frame_times);
    raw->source = Source::FrameTime;
    raw->position = position;
    return read(*raw).settled;
}

Clock::Reading Clock::read(const Raw& raw) {
    const auto on_line = set_ ? place(line_, raw) : std::nullopt;
    const bool fits_line = on_line && on_line->is_close;
    if (link_hides_errors_ && on_line) {
        Ticks& usual = usual_error_[static_cast<std::size_t>(raw.source)];
        usual += (std::min(on_line->error, tolerance(line_, raw)) - usual) / 16;
    }
    const auto on_rival = rival_ ? place(rival_->line, raw) : std::nullopt;
    if (on_rival && on_rival->is_close && (!fits_line || on_rival->distance < on_line->distance))
        return support_rival(*on_rival, raw);
    if (fits_line) return go_on(*on_line, raw);
    if (raw.source == Source::FrameTime && frame_time_overruled_) {
        frame_time_leads_ = false;
        return {};
    }
    if (!rival_) return start_rival(on_line, raw);

    // It fits neither line. On a sound link the clock has stepped twice.
    const bool returns_to_line = on_line && !on_rival;
    const bool rival_is_false = link_hides_errors_ || rival_->frame_time_disagrees || returns_to_line;
    const Settlement settled = rival_is_false ? reject_rival() : confirm_rival();
    Reading reading = start_rival(rival_is_false ? on_line : on_rival, raw);
    if (!reading.settled) reading.settled = settled;
    return reading;
}

Clock::Reading Clock::go_on(const Placed& placed, const Raw& raw) {
    Reading reading{Timestamp{line_.segment, placed.time}};
    if (rival_ && rival_->has_tag && raw.source == Source::FrameTime) {
        // The tags may keep another time than the frames do. Only they can tell.
        rival_->frame_time_disagrees = true;
    } else if (rival_) {
        frame_time_overruled_ = !rival_->has_tag;
        reading.settled = reject_rival();
    }
    line_ = placed.line;
    if (line_.leaps.latest()) leap_second_ = line_.leaps.latest();
    has_own_time_ = true;
    if (raw.source == Source::FrameTime) {
        frame_time_leads_ = true;
        frame_time_overruled_ = false;
        standing_frame_time_.reset();
    }
    if (raw.source == Source::FrameTime || !frame_time_leads_) anchor({placed.time, raw.position});
    return reading;
}

Clock::Reading Clock::support_rival(const Placed& placed, const Raw& raw) {
    rival_->line = placed.line;
    if (raw.source == Source::FrameTime || rival_->has_tag) rival_->line.latest = {placed.time, raw.position};
    // Two damaged readings can agree by chance, and a false segment does more harm than a false leap.
    const bool needs_three =
        rival_->line.segment != line_.segment && (link_hides_errors_ || rival_->frame_time_disagrees);
    Reading reading{Timestamp{placed.line.segment, placed.time}};
    if (++rival_->readings < (needs_three ? 3 : 2)) {
        reading.is_provisional = rival_->is_awaited = true;
    } else {
        reading.settled = confirm_rival();
    }
    return reading;
}

Clock::Reading Clock::start_rival(const std::optional<Placed>& placed, const Raw& raw) {
    Rival rival{
        .line = placed ? placed->line : line_, .from = set_ ? raw.position : 0, .has_tag = raw.source == Source::Tag};
    Line& line = rival.line;
    line.latest = {placed ? placed->time : afresh(raw), raw.position};
    if (!placed) {
        if (outside_) {
            const Ticks outside = outside_->time + between(outside_->position, raw.position);
            rival.outside_lead = floor_to(outside - line.latest.time + Ticks(5), 1us);
        }
        line.correction = prefer_outside_ ? rival.outside_lead.value_or(Ticks{}) : Ticks{};
        line.latest.time += line.correction;
        line.first = line.latest;
        line.calendar.restart();
        line.leaps = {};
        line.day_bits = raw.day_bits.value_or(0);
        if (set_) ++line.segment;
    }
    line.latest_tag = line.latest.time;
    Reading reading{Timestamp{line.segment, line.latest.time}, true, line.segment != line_.segment};
    rival_ = rival;
    if (!set_ && !link_hides_errors_) {
        reading.is_provisional = false;
        reading.settled = confirm_rival();
    }
    return reading;
}

Clock::Settlement Clock::confirm_rival() {
    const Rival rival = *std::exchange(rival_, std::nullopt);
    const std::uint64_t position = rival.line.latest.position;
    const Settlement settled{true, rival.from, rival.line.segment, rival.line.latest.time - predict(line_, position)};
    const bool is_a_leap = set_ && rival.line.segment == line_.segment;
    const Anchor before = is_a_leap ? line_.latest : rival.line.first;
    line_ = rival.line;
    if (!rate_given_) learn_rate(before);
    if (!outside_lead_) outside_lead_ = rival.outside_lead;
    frame_time_overruled_ = rival.has_tag && rival.readings > 1;
    frame_time_leads_ = !rival.has_tag;
    set_ = has_own_time_ = true;
    return settled;
}

Clock::Settlement Clock::reject_rival() {
    if (rival_->is_awaited) ++false_times_;
    rival_.reset();
    return {};
}

std::optional<Clock::Settlement> Clock::settle() {
    if (!rival_) {
        set_ = true;
        return {};
    }
    if (!set_ || !(link_hides_errors_ || rival_->frame_time_disagrees)) return confirm_rival();
    // Its messages cannot wait, and cannot be vouched for. A later reading may still confirm it.
    ++false_times_;
    rival_->is_awaited = false;
    return Settlement{};
}

void Clock::follow(const pcm::StreamTime& time, std::uint64_t position) {
    outside_ = {time.timestamp.time, position};
    if (has_own_time_ || rival_) return;
    const Anchor before = std::exchange(line_.latest, {time.timestamp.time, position});
    if (!settings_.start || time.timestamp.segment > line_.segment || before.position == 0) line_.first = line_.latest;
    // BCD time takes its day from here.
    settings_.start = time.timestamp.time;
    line_.segment = std::max(line_.segment, time.timestamp.segment);
    if (time.year_days != 0) line_.calendar.learn_year_days(time.year_days);
    if (!rate_given_) learn_rate(before);
}

Ticks Clock::earliest_start(const Line& line, std::uint64_t drained) const {
    // Words leave the encoder in the order in which they were complete, and none was waiting when it sent fill.
    if (fill_stripped_ || rate_is_assumed()) return std::max(line.latest_tag, line.first.time);
    return std::max(line.latest_tag, predict(line, drained) - mil1553::word_time);
}

std::optional<Clock::Raw> Clock::decode(pcm::TimeWords words) const {
    if (weighting_ == pcm::Weighting::Binary) {
        if (const auto count = pcm::read_binary(words)) return Raw{*count + zero_, {}};
    } else if (const auto bcd = pcm::read_bcd(words)) {
        return Raw{bcd->time_of_day, bcd->day_bits, bcd->is_second_60};
    }
    return {};
}

std::optional<Clock::Raw> Clock::decode_tag(const Line& line, pcm::TimeWords words, std::uint64_t position,
                                            std::uint64_t drained) const {
    if (tag_words_ < 3) words.high = 0;
    if (tag_words_ < 2) words.low = 0;
    auto raw = decode(words);
    if (!raw) return {};
    raw->position = position;
    raw->drained = drained;
    if (tag_words_ == 3) return raw;

    // A short tag gives the time within one turn of its counter, and the line tells which turn.
    const Ticks turn = tag_words_ == 1 ? hundredth : weighting_ == pcm::Weighting::Bcd ? 1min : 65536 * hundredth;
    const Ticks from = set_ ? earliest_start(line, drained) : predict(line, drained);
    const Ticks earliest = std::max(from - turn / 4 - line.added(), Ticks{});
    raw->time -= floor_to(raw->time - earliest, turn);
    raw->day_bits.reset();
    return raw;
}

// The time on this line, or nothing if it belongs to another segment.
std::optional<Ticks> Clock::run_on(Line& line, Raw raw) const {
    Ticks expected = predict(line, raw.position);
    raw.time += line.correction;
    if (raw.day_bits) raw.time += floor_to(expected - raw.time + day / 2, day);
    if (raw.is_second_60) line.leaps.announce(raw.time);
    raw.time = line.leaps.run_on(raw.time, expected, weighting_ == pcm::Weighting::Binary || settings_.start);
    if (!rate_given_ && raw.time >= line.latest.time) {
        // The length of a silence is known only roughly.
        const Ticks longest = std::clamp(expected - line.latest.time, Ticks{}, day) * (learnt_over_ == 0 ? 100 : 2);
        expected = std::min(raw.time, line.latest.time + longest);
    }
    if (!raw.day_bits) return line.calendar.run_on(raw.time, expected);
    if (!settings_.continues(raw.time, expected)) return {};
    const auto days = raw.time / day;
    if (*raw.day_bits == 1 && line.day_bits != 1 && (days == 365 || days == 366)) {
        line.calendar.learn_year_days(static_cast<std::uint16_t>(days));
    }
    line.day_bits = *raw.day_bits;
    return raw.time;
}

std::optional<Clock::Placed> Clock::place(const Line& line, const Raw& raw) const {
    Placed placed{line};
    const Ticks predicted = predict(line, raw.position);
    const bool may_trail = raw.source == Source::Tag && frame_time_leads_;
    auto time = run_on(placed.line, raw);
    if (!time && may_trail && !rival_) {
        // Behind a long backlog, tags follow one another and not frame time.
        Line backlog = line;
        backlog.latest = {line.latest_tag, raw.position};
        time = run_on(backlog, raw);
        if (time > line.latest.time) time.reset();
    }
    if (!time) return {};
    // A coarse clock only says which of its steps the time lies in.
    placed.time = raw.source == Source::FrameTime && !rate_is_assumed()
                      ? std::clamp(predicted, *time, *time + frame_time_step_.rounding())
                      : *time;
    if (raw.source == Source::Tag) placed.line.latest_tag = placed.time;
    placed.error = placed.distance = std::chrono::abs(placed.time - predicted);
    if (may_trail && placed.time < predicted) {
        const Ticks too_early = std::max(earliest_start(line, raw.drained) - placed.time, Ticks{});
        placed.error = link_hides_errors_ ? too_early : Ticks{};
    }
    placed.is_close = fill_stripped_ || placed.error <= tolerance(line, raw);
    return placed;
}

Ticks Clock::tolerance(const Line& line, const Raw& raw) const {
    const Ticks elapsed = std::chrono::abs(between(line.latest.position, raw.position));
    if (rate_is_assumed()) return link_hides_errors_ ? far_leap + 100 * elapsed : Ticks::max();
    if (!link_hides_errors_) return far_leap;
    // A tape may run 3 % off its speed.
    const Ticks usual = 100us + 8 * usual_error_[static_cast<std::size_t>(raw.source)] + elapsed / 32;
    return std::min(usual + frame_time_step_.rounding(), far_leap);
}

Ticks Clock::afresh(const Raw& raw) const {
    if (!raw.day_bits) return raw.time;
    Ticks midnight = floor_to(line_.latest.time, day);
    if (set_ && *raw.day_bits == line_.day_bits) return midnight + raw.time;
    if (!set_ && settings_.start) {
        const bool after_midnight =
            pcm::day_bits_at(midnight) != *raw.day_bits && pcm::day_bits_at(midnight + day) == *raw.day_bits;
        return midnight + (after_midnight ? day : Ticks{}) + raw.time;
    }
    while (pcm::day_bits_at(midnight) != *raw.day_bits) midnight += day;
    return midnight % (366 * day) + raw.time;
}

void Clock::anchor(Anchor latest) {
    const Anchor before = std::exchange(line_.latest, latest);
    if (!rate_given_) learn_rate(before);
}

// A coarse clock's first reading may be nearly a step behind, so nothing can be measured from there.
void Clock::forget_rate() {
    if (rate_given_) return;
    period_ = BitPeriod(1s, pcm::assumed_bit_rate);
    learnt_over_ = 0;
    learns_afresh_ = true;
}

void Clock::learn_rate(Anchor before) {
    if (std::exchange(learns_afresh_, false)) line_.first = line_.latest;
    // A gap too short to be a step would still spoil the rate, so learning starts again after it.
    const Ticks expected = between(before.position, line_.latest.position);
    const Ticks jitter = (frame_time_leads_ ? 100us : 20ms) + frame_time_step_.rounding();
    if (learnt_over_ > 0 &&
        std::chrono::abs(line_.latest.time - before.time - expected) > std::chrono::abs(expected) / 2 + jitter) {
        line_.first = line_.latest;
        learnt_over_ = 1;
    }
    const Ticks span = line_.latest.time - line_.first.time;
    const std::uint64_t bits = line_.latest.position - line_.first.position;
    if (span < (frame_time_leads_ ? 10us : 10ms) || line_.latest.position <= line_.first.position) return;
    if (bits <= learnt_over_ + learnt_over_ / 8) return;
    period_ = BitPeriod(span, bits);
    learnt_over_ = bits;
}

}  // namespace rebus::chapter8
