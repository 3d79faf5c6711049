#include "telemetry/aerospatiale/date_clock.h"

#include <algorithm>

#include <utility>
#include "telemetry/pcm/frame.h"

namespace rebus::aerospatiale {
namespace {

constexpr Ticks slack = 200us;
constexpr std::int64_t drift_share = 25;  // A tape may run 3 % off speed.
constexpr std::int64_t steady_drift_share = 1000;
constexpr Ticks prompt = 2ms;
constexpr std::int64_t sample_bits = 1 << 24;

}  // namespace

DateClock::DateClock(std::optional<std::uint64_t> bit_rate)
    : period_(bit_rate.value_or(pcm::assumed_bit_rate)), knows_rate_(bit_rate) {
    if (bit_rate) given_ = period_;
}

std::uint64_t DateClock::bits_in(Ticks span) const {
    return static_cast<std::uint64_t>(std::max(in_seconds(span), 0.0) /
                                      in_seconds(std::max(period_.of(sample_bits), Ticks(1))) * sample_bits);
}

DateClock::Date DateClock::widen(const Word& word) const {
    const Ticks count = word.date.value_or(0) * date_step;
    if (!latest_) return {count, Fit::Loose};
    const auto from = [&](Ticks least) { return count - floor_to(count - least, date_turn); };
    if (!knows_rate_) return {from(latest_->time), Fit::Loose};

    const Ticks elapsed = between(latest_->position, word.position);
    const Ticks earliest = std::max(at(word.blank_position), latest_->time);
    const Ticks latest = at(word.position);
    // Behind a long backlog, a date has waited about as long as the one before it.
    const Ticks expected =
        latest - earliest < date_turn / 2 ? earliest + (latest - earliest) / 2 : latest_->time + elapsed;
    const Ticks time = from(expected - date_turn / 2);
    const Ticks miss = std::max(earliest - time, time - latest - lag_) - slack;
    if (miss <= elapsed / steady_drift_share) return {time, Fit::Snug};
    return {time, miss <= elapsed / drift_share ? Fit::Loose : Fit::None};
}

Ticks DateClock::accept(const Word& word, Date date) {
    if (latest_ && date.time < latest_->time - slack) date.time -= floor_to(date.time - latest_->time, date_turn);
    const Ticks was = at(word.position);
    if (!latest_ || !date.plausible()) {
        first_prompt_.reset();
        lag_ = date_turn / 2;
    } else if (was < date.time) {
        lag_ -= date.time - was;
    }
    if (!latest_ || !date.plausible() || !knows_rate_ || at(word.position) < date.time) {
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

// The turns in a long silence can be counted only with a rate that is closer than a nominal one.
void DateClock::learn_rate(const Word& word, Ticks time) {
    const Ticks waited = between(word.blank_position, word.position);
    if (knows_rate_ && waited > prompt) return;
    if (!first_prompt_) {
        first_prompt_ = {time, word.position};
        return;
    }
    const Ticks span = time - first_prompt_->time;
    const std::uint64_t bits = word.position - first_prompt_->position;
    if (span < (given_ ? 100ms : 50ms) || bits <= learnt_over_ + learnt_over_ / 8) return;
    learnt_over_ = bits;
    const bool given_holds = given_ && std::chrono::abs(given_->of(static_cast<std::int64_t>(bits)) - span) <= prompt;
    period_ = given_holds ? *given_ : BitPeriod(span, bits);
    if (!std::exchange(knows_rate_, true)) first_prompt_.reset();
}

}  // namespace rebus::aerospatiale
