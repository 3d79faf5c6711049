#include "telemetry/aerospatiale/date_clock.h"

#include <algorithm>

#include "telemetry/pcm/frame.h"

namespace rebus::aerospatiale {
namespace {

// A date may miss its prediction by this much, plus the time since the last date over one of the divisors.
constexpr Ticks slack = 200us;
constexpr std::int64_t close_drift_divisor = 1000;
constexpr std::int64_t loose_drift_divisor = 25;  // A tape may run 3 % off speed.

// Only dates that waited no longer than this in the encoder's buffer are used to measure the bit rate.
constexpr Ticks longest_usable_wait = 2ms;
constexpr Ticks least_span_to_learn_rate = 50ms;
constexpr Ticks least_span_to_correct_rate = 100ms;

// Enough bits that their length in ticks gives the bit period closely.
constexpr std::int64_t sample_bits = 1 << 24;

}  // namespace

DateClock::DateClock(std::optional<std::uint64_t> bit_rate)
    : period_(bit_rate.value_or(pcm::assumed_bit_rate)), knows_rate_(bit_rate) {
    if (bit_rate) given_ = period_;
}

std::uint64_t DateClock::bits_in(Ticks span) const {
    const double seconds = std::max(in_seconds(span), 0.0);
    const double sample_seconds = in_seconds(std::max(period_.of(sample_bits), Ticks(1)));
    return static_cast<std::uint64_t>(seconds / sample_seconds * sample_bits);
}

DateClock::Date DateClock::unwrap(const Word& word) const {
    const Ticks count = word.date.value_or(0) * date_step;
    if (!latest_) return {count, Fit::Loose};
    // The first time, from `least` on, at which the counter has this value.
    const auto unwrap_from = [&](Ticks least) { return count - floor_to(count - least, date_period); };
    if (!knows_rate_) return {unwrap_from(latest_->time), Fit::Loose};

    const Ticks elapsed = between(latest_->position, word.position);
    const Ticks earliest = std::max(at(word.blank_position), latest_->time);
    const Ticks latest = at(word.position);
    // Behind a long backlog, a date has waited about as long as the one before it.
    const Ticks expected =
        latest - earliest < date_period / 2 ? earliest + (latest - earliest) / 2 : latest_->time + elapsed;
    const Ticks time = unwrap_from(expected - date_period / 2);
    const Ticks miss = std::max(earliest - time, time - latest - lag_) - slack;
    if (miss <= elapsed / close_drift_divisor) return {time, Fit::Close};
    return {time, miss <= elapsed / loose_drift_divisor ? Fit::Loose : Fit::None};
}

Ticks DateClock::accept(const Word& word, Date date) {
    if (latest_ && date.time < latest_->time - slack) date.time -= floor_to(date.time - latest_->time, date_period);
    const Ticks predicted = at(word.position);
    const bool starts_again = !latest_ || !date.plausible();
    if (starts_again) {
        rate_reference_.reset();
        lag_ = date_period / 2;
    } else if (predicted < date.time) {
        lag_ -= date.time - predicted;
    }
    // The clock moves only as far as it must to lie within the date's two bounds.
    if (starts_again || !knows_rate_ || predicted < date.time) {
        anchor_ = {date.time, word.position};
    } else if (at(word.blank_position) > date.time + date_step) {
        anchor_ = {date.time + date_step, word.blank_position};
    }
    anchor_ = {at(word.position), word.position};
    if (word.blank_position != 0) lag_ = std::min(lag_, date.time + date_step - at(word.blank_position));
    lag_ = std::max(lag_, Ticks{});
    latest_ = {date.time, word.position};
    learn_rate(word, date.time);
    return date.time;
}

// The counter's wraps in a long silence can be counted only with a rate that is more exact than a nominal one.
void DateClock::learn_rate(const Word& word, Ticks time) {
    const Ticks waited = between(word.blank_position, word.position);
    if (knows_rate_ && waited > longest_usable_wait) return;
    if (!rate_reference_) {
        rate_reference_ = {time, word.position};
        return;
    }
    const Ticks span = time - rate_reference_->time;
    const std::uint64_t bits = word.position - rate_reference_->position;
    if (span < (given_ ? least_span_to_correct_rate : least_span_to_learn_rate)) return;
    // The rate is worked out again only when there is an eighth more stream to measure it over.
    if (bits <= rate_measured_over_ + rate_measured_over_ / 8) return;
    rate_measured_over_ = bits;
    const bool given_holds =
        given_ && std::chrono::abs(given_->of(static_cast<std::int64_t>(bits)) - span) <= longest_usable_wait;
    period_ = given_holds ? *given_ : BitPeriod(span, bits);
    // Until now there was no telling how long the first date had waited.
    if (!knows_rate_) rate_reference_.reset();
    knows_rate_ = true;
}

}  // namespace rebus::aerospatiale
