#include "station/input/tape_probe.h"

#include <algorithm>
#include <cstdint>
#include <span>
#include <string>
#include <utility>

#include <fmt/format.h>

#include "base/diagnostic.h"
#include "base/time.h"
#include "setup/detect/findings.h"
#include "setup/detect/tape.h"
#include "setup/profile/given.h"
#include "setup/profile/profile.h"
#include "setup/profile/value.h"
#include "station/input/bits_probe.h"
#include "telemetry/signal/irig_reader.h"
#include "telemetry/signal/pulse_reader.h"

namespace rebus::input {
namespace {

using Values = std::span<const profile::Value>;

class TapeProbe {
public:
    TapeProbe(const std::vector<io::Samples::File>& files, double samples_per_second, FrameRange range, Values given)
        : files_(files),
          samples_(files, false),
          samples_per_second_(samples_per_second),
          range_(range),
          given_(given),
          profile_(profile::make_partial_profile(given)) {
        // A pipe cannot be tried in reverse.
        if (!samples_.size() && profile::Given(given).find("tape.direction") == nullptr) {
            forwards_ = with_key(given, "tape.direction", "forward");
            given_ = forwards_;
        }
        const bool chosen = profile::Given(given).find("tape.tracks") != nullptr;
        for (unsigned number = 1; number <= samples_.channels(); ++number) {
            const bool is_in_first_group = std::ranges::count(profile_.tape.groups.front(), number) > 0;
            if (chosen ? is_in_first_group : number != profile_.tape.irig_channel) numbers_.push_back(number);
        }
    }

    detect::Findings run() {
        const std::uint64_t frames = samples_.size().value_or(0) / 2 / samples_.channels();
        search(frames);
        if (samples_.channels() > 1 && !profile_.tape.irig_channel) {
            find_time_code(frames);
            search_beside_time_code(frames);
        }
        for (const detect::Channel& channel : best_channels_)
            best_.channels.push_back(fmt::format("channel {}: {}", channel.number, channel.description()));
        return best_;
    }

private:
    void search(std::uint64_t frames) {
        constexpr std::size_t short_look = 1 << 20;
        const std::uint64_t length = std::min(frames, range_.end) - std::min(frames, range_.first);
        const double given_rate = static_cast<double>(profile_.format.bit_rate.value_or(0));
        // A tape may start or end blank.
        for (const std::uint64_t eighths : {0U, 4U, 2U, 6U}) {
            if (eighths > 0 && length <= short_look) break;
            const std::uint64_t first = range_.first + length / 8 * eighths;
            look(first, short_look, given_rate);
            const double fastest =
                channels_.empty()
                    ? 0
                    : std::ranges::max(channels_, {}, &detect::Channel::level_rate).level_rate.value_or(0);
            if (!best_.is_conclusive && fastest > 0) look(first, 4 * short_look, fastest);
            if (best_.is_conclusive || best_.has_traffic) break;
        }
    }

    // A time code repeats, so beside blank tape it may have been taken for the frames.
    void search_beside_time_code(std::uint64_t frames) {
        const detect::Fact* irig = best_.fact("tape.irig_channel");
        const detect::Fact* tracks = best_.fact("tape.tracks");
        if (irig == nullptr || tracks == nullptr || tracks->value != "[" + irig->value + "]") return;
        const auto known = std::ranges::find(best_channels_, true, &detect::Channel::time_code);
        if (known == best_channels_.end() || numbers_.size() < 2) return;
        const detect::Fact fact = *irig;
        const detect::Channel time_code = std::move(*known);
        std::erase(numbers_, time_code.number);
        best_channels_.clear();
        search(frames);
        best_.facts.push_back(fact);
        if (best_.fact("tape.tracks") == nullptr)
            best_.assume("tape.tracks", fmt::format("[{}]", numbers_.front()), "the first channel without IRIG-B");
        best_channels_.push_back(time_code);
        std::ranges::sort(best_channels_, {}, &detect::Channel::number);
    }

    void look(std::uint64_t first, std::size_t count, double rate) {
        constexpr double samples_per_level = 16;  // Enough to find the rate by.
        constexpr double most_decimation = 64;
        const auto decimation = static_cast<std::size_t>(
            rate > 0 ? std::clamp(samples_per_second_ / rate / samples_per_level, 1.0, most_decimation) : 1);
        count = std::min<std::uint64_t>(count, (range_.end - first) / decimation);
        channels_.clear();
        for (const unsigned number : numbers_)
            channels_.push_back(detect::examine_channel(number,
                                                        samples_.read_channel(number - 1, first, count, decimation),
                                                        samples_per_second_ / static_cast<double>(decimation), given_));
        detect::Findings findings = detect::describe_tape(channels_, given_);
        const bool is_as_good = findings.locked && (findings.has_traffic || !best_.has_traffic);
        if (!best_channels_.empty() && !is_as_good) return;
        best_ = std::move(findings);
        best_channels_ = channels_;
        place_ = first;
    }

    void find_time_code(std::uint64_t frames) {
        constexpr double working_rate = 40'000;
        constexpr double seconds_of_time_code = 2.6;  // They hold a whole frame, wherever they start.
        constexpr double most_samples_read = 256e6;
        const bool reversed = profile_.tape.reversed || best_.fact("tape.direction") != nullptr;
        io::Samples samples(files_, reversed);
        const auto decimation = static_cast<std::size_t>(std::max(samples_per_second_ / working_rate, 1.0));
        const double span = std::min(seconds_of_time_code * samples_per_second_,
                                     most_samples_read / static_cast<double>(samples.channels()));
        const std::uint64_t after_look = std::min<std::uint64_t>(frames, place_ + static_cast<std::uint64_t>(span));
        const std::uint64_t place = reversed && place_ > 0 ? frames - after_look : place_;
        const std::uint64_t first = std::min(place, frames - std::min(frames, static_cast<std::uint64_t>(span)));
        for (unsigned number = 1; number <= samples.channels(); ++number) {
            const auto known = std::ranges::find(best_channels_, number, &detect::Channel::number);
            const auto is_track = [&](const std::vector<unsigned>& group) {
                return std::ranges::count(group, number) > 0;
            };
            if (known != best_channels_.end() ? known->has_certain_sync() || known->pattern != 0
                                              : std::ranges::any_of(profile_.tape.groups, is_track))
                continue;
            signal::IrigReader reader(samples_per_second_ / static_cast<double>(decimation));
            std::vector<signal::IrigTimeReference> time_references;
            reader.push(
                samples.read_channel(number - 1, first, static_cast<std::size_t>(span) / decimation, decimation),
                time_references);
            reader.finish(time_references);
            if (time_references.empty()) continue;
            if (known != best_channels_.end()) {
                known->time_code = true;
                erase_same_cause(best_.warnings, known->unread_warning());
            }
            if (best_.locked && best_.fact("tape.irig_channel") == nullptr)
                best_.found("tape.irig_channel", std::to_string(number),
                            "IRIG-B, at " + format_time(time_references.front().time).substr(0, 12));
        }
    }

    std::vector<io::Samples::File> files_;
    io::Samples samples_;
    double samples_per_second_;
    FrameRange range_;
    Values given_;
    std::vector<profile::Value> forwards_;
    profile::Profile profile_;
    std::vector<unsigned> numbers_;
    std::vector<detect::Channel> channels_;
    std::vector<detect::Channel> best_channels_;
    detect::Findings best_;
    std::uint64_t place_ = 0;
};

}  // namespace

Probe tape_probe(std::vector<io::Samples::File> files, double samples_per_second, FrameRange range) {
    return [files = std::move(files), samples_per_second, range](Values given) {
        return TapeProbe(files, samples_per_second, range, given).run();
    };
}

}  // namespace rebus::input
