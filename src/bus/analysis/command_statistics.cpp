#include "bus/analysis/command_statistics.h"

#include <fmt/format.h>

#include <cmath>

#include "base/text.h"

namespace rebus::analysis {

std::optional<CommandKey> CommandKey::of(const mil1553::Message& message) {
    if (!message.command()) return {};
    return CommandKey{message.bus, message.words[0],
                      message.command(1) ? std::optional(message.words[1]) : std::nullopt};
}

void DurationStatistics::add(Ticks value) {
    min_ = count_ == 0 ? value : std::min(min_, value);
    max_ = count_ == 0 ? value : std::max(max_, value);
    const double step = in_seconds(value) - mean_;
    ++count_;
    mean_ += step / static_cast<double>(count_);
    sum_of_squares_ += step * (in_seconds(value) - mean_);
}

double DurationStatistics::deviation() const {
    return count_ > 0 ? std::sqrt(sum_of_squares_ / static_cast<double>(count_)) : 0;
}

void PeriodEstimator::add(Ticks interval) {
    ++all_;
    if (votes_ == 0) {
        near_ = 0;
        sum_ = {};
    }
    const auto count = static_cast<std::int64_t>(near_);
    const bool is_over_a_tenth_off = near_ > 0 && std::chrono::abs(interval * count - sum_) > sum_ / 10;
    if (is_over_a_tenth_off) {
        --votes_;
        return;
    }
    ++votes_;
    ++near_;
    sum_ += interval;
}

std::optional<Ticks> PeriodEstimator::period() const {
    constexpr std::uint64_t min_intervals = 4;
    constexpr std::uint64_t min_percent_near = 80;
    if (near_ < min_intervals || 100 * near_ < min_percent_near * all_ || sum_ <= Ticks{}) return {};
    return sum_ / static_cast<std::int64_t>(near_);
}

std::string describe_command(mil1553::Command first, std::optional<mil1553::Command> second) {
    const std::string terminal = first.broadcast() ? "all" : fmt::format("RT {}", first.rt());
    if (first.mode()) return fmt::format("Mode to {}: {}", terminal, mode_name(first));
    const std::string words = counted(second.value_or(first).word_count(), "word");
    if (second)
        return fmt::format("RT {}/{} to {}/{}, {}", second->rt(), second->subaddress(), terminal, first.subaddress(),
                           words);
    return first.transmit() ? fmt::format("{}/{} to BC, {}", terminal, first.subaddress(), words)
                            : fmt::format("BC to {}/{}, {}", terminal, first.subaddress(), words);
}

std::vector<std::uint16_t> CommandStatistics::latest_data() const {
    if (latest.errors != 0) return {};
    std::vector<std::uint16_t> words;
    for (std::size_t n = 0; n < latest.size; ++n) {
        if (latest.roles[n] == mil1553::Role::Data) words.push_back(latest.words[n]);
    }
    return words;
}

}  // namespace rebus::analysis
