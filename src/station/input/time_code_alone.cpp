#include "station/input/time_code_alone.h"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>
#include <numeric>
#include <span>

#include <fmt/format.h>

#include "base/bytes.h"
#include "base/text.h"
#include "setup/detect/findings.h"
#include "telemetry/signal/irig_reader.h"
#include "telemetry/signal/pulse_reader.h"
#include "telemetry/signal/rate_search.h"

namespace rebus::input {
namespace {

using References = std::vector<signal::IrigTimeReference>;

constexpr double fastest_time_code = 7000;        // Levels a second: its carrier, at over three times its speed.
constexpr double time_code_sample_rate = 40'000;  // Enough to read it by.

// A time code repeats too, so it may lock on a sync that is only assumed.
bool has_found_pcm(const detect::Findings& findings) {
    const detect::Fact* sync = findings.fact("pcm.sync");
    return findings.pattern != 0 || findings.carries_bus || (findings.locked && (sync == nullptr || sync->found));
}

double variance_of(std::span<const std::int16_t> samples, double mean) {
    double sum = 0;
    for (const std::int16_t sample : samples) sum += (sample - mean) * (sample - mean);
    return sum / static_cast<double>(samples.size());
}

// An equaliser can find fast levels in a time code's carrier. Unlike those of PCM, they hold little of the power, and
// do not swing from side to side.
bool is_mostly_slow(std::span<const std::int16_t> samples, double samples_per_second) {
    const auto summed = static_cast<std::size_t>(std::max(samples_per_second / time_code_sample_rate, 1.0));
    std::vector<std::int16_t> smooth(samples.size() / summed);
    if (smooth.empty()) return false;
    const auto mean_of = [](std::span<const std::int16_t> part) {
        return std::accumulate(part.begin(), part.end(), 0.0) / static_cast<double>(part.size());
    };
    for (std::size_t n = 0; n < smooth.size(); ++n)
        smooth[n] = static_cast<std::int16_t>(mean_of(samples.subspan(n * summed, summed)));
    const double mean = mean_of(samples);
    const double power = variance_of(smooth, mean);
    if (2 * power < variance_of(samples, mean)) return false;

    const double threshold = 0.7 * std::sqrt(power);
    double swings = 0;
    bool is_high = false;
    for (const std::int16_t sample : smooth) {
        if ((is_high ? mean - sample : sample - mean) <= threshold) continue;
        is_high = !is_high;
        ++swings;
    }
    return swings * samples_per_second / static_cast<double>(samples.size()) <= fastest_time_code;
}

// The channels, from 1, that may hold a time code alone: the only one with a signal, if that is slow, or else all.
std::vector<unsigned> possible_channels(io::Samples& samples, std::uint64_t frames, double samples_per_second) {
    constexpr std::size_t examined = 1 << 17;
    constexpr std::uint64_t places = 64;
    std::vector<unsigned> all(samples.channels());
    std::iota(all.begin(), all.end(), 1U);
    std::optional<unsigned> with_signal;
    for (std::uint64_t first = 0; first < frames; first += std::max<std::uint64_t>(frames / places, examined)) {
        for (const unsigned channel : all) {
            const std::vector<std::int16_t> part = samples.read_channel(channel - 1, first, examined);
            const auto period = signal::find_level_period(part);
            if (!period) continue;
            const bool is_fast =
                samples_per_second / *period > fastest_time_code && !is_mostly_slow(part, samples_per_second);
            if (is_fast || with_signal.value_or(channel) != channel) return {};
            with_signal = channel;
        }
    }
    return with_signal ? std::vector{*with_signal} : all;
}

std::optional<Ticks> first_time_in(std::span<const std::int16_t> samples, double samples_per_second) {
    signal::IrigReader reader(samples_per_second);
    References found;
    reader.push(samples, found);
    reader.finish(found);
    return found.empty() ? std::nullopt : std::optional(found.front().time);
}

// Gathers time references into unbroken runs.
class TimeCodeRuns {
public:
    struct Run {
        signal::IrigTimeReference first;
        signal::IrigTimeReference last;
    };

    explicit TimeCodeRuns(double samples_per_second) : samples_per_second_(samples_per_second) {}

    void take(References& references) {
        constexpr std::size_t most_listed = 1000;
        for (const signal::IrigTimeReference& next : references) {
            const bool goes_on = last_ && next.time > last_->time && next.time <= last_->time + 1s &&
                                 next.sample <= last_->sample + samples_per_second_;
            last_ = next;
            if (!goes_on && ++count_ <= most_listed) runs_.push_back({next, next});
            if (count_ <= most_listed) runs_.back().last = next;
        }
        references.clear();
    }

    [[nodiscard]] const std::vector<Run>& listed() const { return runs_; }
    [[nodiscard]] std::uint64_t not_listed() const { return count_ - runs_.size(); }

private:
    double samples_per_second_;
    std::optional<signal::IrigTimeReference> last_;
    std::vector<Run> runs_;
    std::uint64_t count_ = 0;
};

}  // namespace

std::optional<TimeCodeAlone> TimeCodeAlone::find(const std::vector<io::Samples::File>& files, double sample_rate,
                                                 const ResolvedProfile& profile) {
    constexpr double seconds_of_time_code = 2.6;  // They hold a whole frame, wherever they start.
    constexpr double most_samples_at_once = 256e6;
    constexpr std::uint64_t most_places = 32;
    if (has_found_pcm(profile.findings)) return {};

    io::Samples samples(files, false);
    // A pipe's other channels may start later than can be seen from here.
    if (!samples.size() && samples.channels() > 1) return {};
    const double rate = sample_rate / profile.tape.speed;
    const auto decimation = static_cast<std::size_t>(std::max(rate / time_code_sample_rate, 1.0));
    const auto span = static_cast<std::uint64_t>(
        std::min(seconds_of_time_code * rate, most_samples_at_once / static_cast<double>(samples.channels())));
    const std::uint64_t frames = samples.size().value_or(samples.reach()) / sizeof(std::int16_t) / samples.channels();
    const std::vector<unsigned> channels = possible_channels(samples, frames, rate);
    const std::uint64_t step = std::max({span / 2, frames / most_places, std::uint64_t{1}});
    for (std::uint64_t first = 0; first < frames; first += step) {
        for (const unsigned channel : channels) {
            std::vector<std::int16_t> part = samples.read_channel(channel - 1, first, span / decimation, decimation);
            for (const bool is_reversed : {false, true}) {
                if (is_reversed) std::ranges::reverse(part);
                const auto time = first_time_in(part, rate / static_cast<double>(decimation));
                if (!time) continue;
                TimeCodeAlone found;
                found.files_ = files;
                found.sample_rate_ = sample_rate;
                found.speed_ = profile.tape.speed;
                found.channel_ = channel;
                found.is_reversed_ = is_reversed;
                found.first_seen_ = *time;
                return found;
            }
        }
    }
    return {};
}

std::string TimeCodeAlone::refusal() const {
    const io::Input& file = *files_.front().input;
    return fmt::format(
        "{}: it holds the time code IRIG-B{}, at {}, and no PCM that rebus could see; `rebus inspect` lists its times. "
        "To time a stream by "
        "it, name the stream's file first and this one after it",
        file.name(), channel_ > 1 ? fmt::format(" on channel {}", channel_) : "",
        format_time(first_seen_).substr(0, 12));
}

std::string TimeCodeAlone::list_times() const {
    io::Samples samples(files_, is_reversed_);
    const std::size_t width = samples.channels();
    const double rate = sample_rate_ / speed_;
    signal::IrigReader reader(rate);
    TimeCodeRuns runs(rate);
    References found;
    std::vector<std::int16_t> own;
    double frames = 0;
    io::for_each_block(samples, std::numeric_limits<std::uint64_t>::max(), [&](Bytes block, std::uint64_t /*offset*/) {
        own.resize(block.size() / sizeof(std::int16_t) / width);
        for (std::size_t n = 0; n < own.size(); ++n)
            own[n] = load_little<std::int16_t>(&block[(n * width + channel_ - 1) * sizeof(std::int16_t)]);
        frames += static_cast<double>(own.size());
        reader.push(own, found);
        runs.take(found);
        return true;
    });
    reader.finish(found);
    runs.take(found);

    std::string text = fmt::format("  channel {}: IRIG-B{}\n", channel_, is_reversed_ ? " in reverse" : "");
    const auto seconds_in = [&](double sample) { return (is_reversed_ ? frames - sample : sample) / sample_rate_; };
    for (const auto& [first, last] : runs.listed()) {
        text += fmt::format("    {:.3f} to {:.3f} s of the file: {} to {}", seconds_in(first.sample),
                            seconds_in(last.sample), format_time(first.time).substr(0, 16),
                            format_time(last.time).substr(0, 16));
        constexpr double usual_speed_error = 0.03;
        const double speed = in_seconds(last.time - first.time) * sample_rate_ / (last.sample - first.sample);
        if (std::abs(speed / speed_ - 1) > usual_speed_error) text += fmt::format(", at tape.speed = {:.3g}", speed);
        text += "\n";
    }
    if (runs.not_listed() > 0) text += fmt::format("    and {}\n", counted(runs.not_listed(), "more run"));
    return text + "a time code alone, with no PCM\n";
}

}  // namespace rebus::input
