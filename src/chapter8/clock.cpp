#include "chapter8/clock.h"

#include <algorithm>
#include <utility>

namespace rebus::chapter8 {
namespace {

constexpr Ticks far_leap = 100ms;

}  // namespace

Clock::Clock(const Settings& settings, const ClockSettings& clock, std::optional<std::uint64_t> bit_rate)
    : weighting_(settings.weighting),
      zero_(settings.time_zero),
      frame_time_(settings.frame_time),
      settings_(clock),
      fill_stripped_(settings.fill_stripped),
      rate_given_(bit_rate || settings.fill_stripped),
      period_(settings.fill_stripped ? 0s : 1s, bit_rate.value_or(pcm::assumed_bit_rate)),
      prefer_outside_(settings.prefer_outside_clock),
      line_{.calendar = Calendar(clock), .latest = {clock.start.value_or(Ticks{})}} {}

std::optional<Clock::Reading> Clock::read(pcm::TimeWords words, std::uint64_t position, Source source) {
    const auto raw = decode(words);
    if (!raw) return {};
    has_own_time_ = true;
    Reading reading;
    auto time = set_ ? fit(line_, *raw, position) : std::nullopt;
    if (!time && set_ && frame_time_ && source == Source::Tag) {
        // Behind a long backlog, tags follow one another and not frame time.
        Line backlog = line_;
        backlog.latest = {line_.latest_tag, position};
        time = before_step_ ? std::nullopt : fit(backlog, *raw, position);
        if (time > line_.latest.time) time.reset();
    }
    if (before_step_ && (!time || before_step_->segment == line_.segment)) {
        const auto as_before = fit(*before_step_, *raw, position);
        const auto error = [&](Ticks fitted, const Line& line) {
            return std::chrono::abs(fitted - predict(line, position));
        };
        if (as_before && (!time || error(*as_before, *before_step_) < error(*time, line_))) {
            reading.revoked = {line_.segment, line_.latest.time};
            line_ = *before_step_;
            time = as_before;
        }
    }
    before_step_.reset();

    if (time) {
        if (leaps(*time, position, source)) before_step_ = line_;
        // A tag has waited in the encoder's buffer; frame time has not.
        if (source == Source::FrameTime || !frame_time_ || before_step_) {
            const Anchor before = std::exchange(line_.latest, {*time, position});
            if (!rate_given_) learn_rate(before);
        }
        if (source == Source::Tag) line_.latest_tag = *time;
    } else {
        time = afresh(*raw);
        const Ticks correction = compare_with_outside(*time, position);
        *time += correction;
        if (set_) {
            before_step_ = line_;
            ++line_.segment;
            reading.stepped = true;
        } else {
            reading.shift = *time - predict(line_, position);
        }
        line_.calendar.restart();
        line_.correction = correction;
        line_.first = line_.latest = {*time, position};
        line_.latest_tag = *time;
        set_ = true;
    }
    line_.day_bits = raw->day_bits.value_or(0);
    reading.mark = {line_.segment, *time};
    return reading;
}

bool Clock::read_plain_tag(pcm::TimeWords words, std::uint64_t position, Mark& mark) {
    if (weighting_ != pcm::Weighting::Binary || !has_own_time_ || provisional() || !rate_given_ ||
        words.micro > pcm::largest_micro_word)
        return false;
    const Ticks time = *pcm::read_binary(words) + zero_ + line_.correction + line_.calendar.carried();
    const Ticks expected = predict(line_, position);
    if (std::chrono::abs(time - expected) > far_leap || !settings_.continues(time, expected)) return false;
    if (!frame_time_) line_.latest = {time, position};
    line_.latest_tag = mark.time = time;
    mark.segment = line_.segment;
    return true;
}

void Clock::follow(const pcm::StreamTime& time, std::uint64_t position) {
    outside_ = {time.mark.time, position};
    if (has_own_time_) return;
    const Anchor before = std::exchange(line_.latest, {time.mark.time, position});
    if (!settings_.start || time.mark.segment > line_.segment || before.position == 0) line_.first = line_.latest;
    // BCD time takes its day from here.
    settings_.start = time.mark.time;
    line_.segment = std::max(line_.segment, time.mark.segment);
    if (time.year_days != 0) line_.calendar.learn_year_days(time.year_days);
    if (!rate_given_) learn_rate(before);
}

std::optional<Mark> Clock::peek(pcm::TimeWords words, std::uint64_t position) const {
    const auto raw = decode(words);
    Line line = line_;
    const auto time = raw && set_ ? fit(line, *raw, position) : std::nullopt;
    if (!time || std::chrono::abs(*time - predict(line, position)) > 100ms) return {};
    return Mark{line.segment, *time};
}

void Clock::commit() {
    set_ = true;
    before_step_.reset();
}

std::optional<Clock::Raw> Clock::decode(pcm::TimeWords words) const {
    if (weighting_ == pcm::Weighting::Binary) {
        if (const auto count = pcm::read_binary(words)) return Raw{*count + zero_, {}};
    } else if (const auto bcd = pcm::read_bcd(words)) {
        return Raw{bcd->time_of_day, bcd->day_bits};
    }
    return {};
}

std::optional<Ticks> Clock::fit(Line& line, Raw raw, std::uint64_t position) const {
    Ticks expected = predict(line, position);
    raw.time += line.correction;
    if (raw.day_bits) raw.time += floor_to(expected - raw.time + day / 2, day);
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
    return raw.time;
}

bool Clock::leaps(Ticks time, std::uint64_t position, Source source) const {
    if (fill_stripped_ || rate_is_assumed()) return false;
    const Ticks lead = time - predict(line_, position);
    // Behind a backlog, tags trail frame time.
    return lead > far_leap || (lead < -far_leap && (source == Source::FrameTime || !frame_time_));
}

Ticks Clock::afresh(Raw raw) const {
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

Ticks Clock::compare_with_outside(Ticks time, std::uint64_t position) {
    if (!outside_) return {};
    const Ticks lead = floor_to(outside_->time + between(outside_->position, position) - time + Ticks(5), 1us);
    if (!outside_lead_) outside_lead_ = lead;
    return prefer_outside_ ? lead : Ticks{};
}

void Clock::learn_rate(Anchor before) {
    // A gap too short to be a step would still spoil the rate, so learning starts again after it.
    const Ticks expected = between(before.position, line_.latest.position);
    const Ticks jitter = frame_time_ ? 100us : 20ms;
    if (learnt_over_ > 0 &&
        std::chrono::abs(line_.latest.time - before.time - expected) > std::chrono::abs(expected) / 2 + jitter) {
        line_.first = line_.latest;
        learnt_over_ = 1;
    }
    const Ticks span = line_.latest.time - line_.first.time;
    const std::uint64_t bits = line_.latest.position - line_.first.position;
    if (span < (frame_time_ ? 10us : 10ms) || line_.latest.position <= line_.first.position) return;
    if (bits <= learnt_over_ + learnt_over_ / 8) return;
    period_ = BitPeriod(span, bits);
    learnt_over_ = bits;
}

}  // namespace rebus::chapter8
