#include "station/tape_source.h"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <deque>
#include <span>
#include <utility>
#include <vector>

#include <fmt/format.h>

#include "base/diagnostic.h"
#include "base/error.h"
#include "base/text.h"
#include "bus/mil1553/message.h"
#include "bus/traffic/junction.h"
#include "setup/profile/profile.h"
#include "setup/profile/tape.h"
#include "station/link_status.h"
#include "station/survey.h"
#include "station/track_group.h"
#include "telemetry/pcm/frame_sync.h"
#include "telemetry/signal/bit_sync.h"
#include "telemetry/signal/irig_reader.h"
#include "telemetry/signal/line_code.h"
#include "telemetry/signal/rate_search.h"

namespace rebus::station {
namespace {

class TapeSource final : public Source {
public:
    TapeSource(std::shared_ptr<const profile::Profile> profile, std::size_t channels, double samples_per_second,
               const Taps& taps)
        : profile_(std::move(profile)),
          channels_(channels),
          samples_per_second_(samples_per_second),
          junction_(profile_->tape.groups.size(), profile_->tape.buses, *taps.messages) {
        for (const std::vector<unsigned>& tracks : profile_->tape.groups) {
            mil1553::MessageSink& inlet = junction_.inlet(groups_.size());
            // Samples and bits come from the first group only.
            const Taps own = groups_.empty() ? Taps{&inlet, taps.samples, taps.bits} : Taps{&inlet};
            groups_.emplace_back(*profile_, tracks, samples_per_second, own);
        }
        if (profile_->tape.irig_channel) irig_.emplace(samples_per_second);
    }

    void push(const InputBlock& block) override {
        constexpr std::size_t sample_size = sizeof(std::int16_t);
        const std::span frames(reinterpret_cast<const std::int16_t*>(block.bytes.data()),
                               block.bytes.size() / sample_size);
        if (irig_)
            irig_->push(pick_channel(frames, channels_, profile_->tape.irig_channel.value_or(0), samples_),
                        time_references_);
        pass_time_references();
        const std::uint64_t end = (block.offset + block.bytes.size()) / sample_size / channels_;
        for (TrackGroup& group : groups_) group.push(frames, channels_, end);
    }

    void finish() override {
        if (irig_) irig_->finish(time_references_);
        pass_time_references();
        for (TrackGroup& group : groups_) group.finish();
    }

    [[nodiscard]] LinkStatus status() const override {
        LinkStatus all{.shared_bus = junction_.shared_bus()};
        if (irig_) all.irig = irig_->counts();
        pcm::FrameSyncCounts frames;
        for (const TrackGroup& group : groups_) {
            const LinkStatus one = group.status();
            all.tracks.insert(all.tracks.end(), one.tracks.begin(), one.tracks.end());
            all.frame_state = one.frame_state;
            all.decoder.add(one.decoder);
            frames = frames + one.frames.value_or(pcm::FrameSyncCounts{});
        }
        all.frames = frames;
        return all;
    }

    [[nodiscard]] std::unique_ptr<Source> copy(const Taps& taps) const override {
        return rebuilt(*this, profile_, channels_, samples_per_second_, taps);
    }

private:
    void pass_time_references() {
        for (const auto [sample, time] : time_references_) {
            for (TrackGroup& group : groups_) group.add_time_reference(sample, time);
        }
        time_references_.clear();
    }

    std::shared_ptr<const profile::Profile> profile_;
    std::size_t channels_;
    double samples_per_second_;
    traffic::Junction junction_;
    std::deque<TrackGroup> groups_;  // Their stages point at each other, so they must not move.
    std::optional<signal::IrigReader> irig_;
    std::vector<signal::IrigTimeReference> time_references_;
    std::vector<std::int16_t> samples_;
};

void check_channels(const io::Samples& samples, const profile::Tape& tape) {
    const auto check = [&](const char* key, unsigned channel) {
        if (channel <= samples.channels()) return;
        throw UsageError(
            fmt::format("{}: {} names channel {}, but it has {}; correct that key, or name the other tracks' files too",
                        samples.name(), key, channel, counted(samples.channels(), "channel")));
    };
    for (const std::vector<unsigned>& group : tape.groups) check("tape.tracks", std::ranges::max(group));
    check("tape.irig_channel", tape.irig_channel.value_or(0));
}

void settle_bit_rate(io::Samples& samples, double second, profile::Profile& profile) {
    const unsigned channel = profile.tape.groups.front().front();
    const double levels = signal::levels_per_bit(profile.code);
    if (!profile.format.bit_rate) {
        const auto rate = apparent_level_rate(samples, channel, second);
        if (!rate)
            throw Failure(
                fmt::format("{}: channel {} holds only silence or noise, as far as rebus looked; check tape.tracks, or "
                            "add --set pcm.bit_rate=N",
                            samples.name(), channel));
        profile.format.bit_rate = std::max(std::llround(*rate / levels), 1LL);
    }
    const auto bit_rate = profile.format.bit_rate.value_or(1);
    const double ratio = second / static_cast<double>(bit_rate);
    if (ratio / levels >= signal::BitSyncSettings::fewest_samples &&
        ratio / levels <= signal::BitSyncSettings::most_samples)
        return;
    const auto rate = apparent_level_rate(samples, channel, second);
    throw UsageError(fmt::format(
        "{}: at pcm.bit_rate = {} it has {:.3g} samples for each bit, and {} needs from {} to a million; {}",
        samples.name(), bit_rate, ratio, signal::name(profile.code), levels > 1 ? 6 : 4,
        rate ? fmt::format("the signal seems to have {:.0f} bit/s", *rate / levels)
             : "check that rate, or sample the tape faster"));
}

}  // namespace

std::optional<double> apparent_level_rate(io::Samples& samples, unsigned channel, double samples_per_second) {
    const std::uint64_t frames = samples.size().value_or(0) / 2 / samples.channels();
    // First a short look, at several places in case the tape starts blank; then a long one, for a slow signal.
    for (const std::size_t count : {std::size_t{1} << 17, std::size_t{1} << 22}) {
        for (const std::uint64_t eighths : {0U, 4U, 2U, 6U}) {
            if (eighths > 0 && (frames < 2 * count || count > (32U << 20) / samples.channels())) break;
            if (const auto period = signal::find_level_period(samples.look(channel - 1, frames / 8 * eighths, count)))
                return samples_per_second / *period;
        }
    }
    return {};
}

std::unique_ptr<const Source> tape_source(io::Samples& samples, double sample_rate, Job& job) {
    profile::Profile& profile = job.profile;
    const double second = sample_rate / profile.tape.speed;
    check_channels(samples, profile.tape);
    settle_bit_rate(samples, second, profile);
    auto source = std::make_unique<TapeSource>(std::make_shared<const profile::Profile>(profile), samples.channels(),
                                               second, Taps{});
    if (profile.tape.groups.size() == 1 || !profile.tape.buses.empty()) return source;
    const LinkStatus trial = survey(samples, {.source = source->copy({})}, {});
    if (!trial.shared_bus) return source;
    for (unsigned bus = 1; bus <= profile.tape.groups.size(); ++bus) profile.tape.buses.push_back(bus);
    profile.warnings.push_back(Diagnostic::warning(
        "buses-numbered-by-group",
        fmt::format("two groups of tracks both call themselves bus {}, so the buses are numbered by group; tape.buses "
                    "chooses other numbers",
                    *trial.shared_bus)));
    return std::make_unique<TapeSource>(std::make_shared<const profile::Profile>(profile), samples.channels(), second,
                                        Taps{});
}

}  // namespace rebus::station
