#include "station/tape_source.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "base/error.h"
#include "base/text.h"
#include "bus/traffic/junction.h"
#include "station/decoding.h"
#include "station/track_group.h"
#include "telemetry/signal/irig_reader.h"
#include "telemetry/signal/rate_search.h"

namespace rebus::station {
namespace {

class TapeSource final : public Copyable<TapeSource> {
public:
    TapeSource(const profile::Profile& profile, std::size_t width, double samples_per_second)
        : width_(width),
          irig_channel_(profile.tape.irig_channel.value_or(0)),
          junction_(profile.tape.groups.size(), profile.tape.buses) {
        for (const std::vector<unsigned>& channels : profile.tape.groups)
            groups_.emplace_back(profile, channels, samples_per_second);
        if (irig_channel_ != 0) irig_.emplace(samples_per_second);
    }

    // Samples and bits come from the first group only.
    void attach(const Taps& taps) {
        junction_.attach(*taps.messages);
        for (std::size_t n = 0; n < groups_.size(); ++n)
            groups_[n].attach(n == 0 ? Taps{&junction_.inlet(n), taps.samples, taps.bits} : Taps{&junction_.inlet(n)});
    }

    void push(Bytes bytes, std::uint64_t offset) override {
        const std::span frames(reinterpret_cast<const std::int16_t*>(bytes.data()), bytes.size() / 2);
        if (irig_) irig_->push(pick_channel(frames, width_, irig_channel_, samples_), time_references_);
        pass_time_references();
        for (TrackGroup& group : groups_) group.push(frames, width_, (offset + bytes.size()) / 2 / width_);
    }

    void finish() override {
        if (irig_) irig_->finish(time_references_);
        pass_time_references();
        for (TrackGroup& group : groups_) group.finish();
    }

    void add_counts(Outcome& outcome) const override {
        for (const TrackGroup& group : groups_) group.add_counts(outcome);
        if (irig_) outcome.irig = irig_->counts();
        if (outcome.irig && outcome.irig->leap_second) outcome.leap_second = outcome.irig->leap_second;
        outcome.shared_bus = junction_.shared_bus();
    }
    [[nodiscard]] bool holds_bits() const override { return true; }
    [[nodiscard]] std::uint64_t frames() const override { return groups_.front().frames(); }

private:
    void pass_time_references() {
        for (const auto [sample, time] : time_references_) {
            for (TrackGroup& group : groups_) group.add_time_reference(sample, time);
        }
        time_references_.clear();
    }

    std::size_t width_;
    unsigned irig_channel_;
    traffic::Junction junction_;
    std::vector<TrackGroup> groups_;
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
    auto source = std::make_unique<TapeSource>(profile, samples.channels(), second);
    if (profile.tape.groups.size() == 1 || !profile.tape.buses.empty()) return source;
    Outcome trial;
    survey(samples, *source, {})->add_counts(trial);
    if (!trial.shared_bus) return source;
    for (unsigned bus = 1; bus <= profile.tape.groups.size(); ++bus) profile.tape.buses.push_back(bus);
    profile.warnings.push_back(Diagnostic::warning(
        "buses-numbered-by-group",
        fmt::format("two groups of tracks both call themselves bus {}, so the buses are numbered by group; tape.buses "
                    "chooses other numbers",
                    *trial.shared_bus)));
    return std::make_unique<TapeSource>(profile, samples.channels(), second);
}

}  // namespace rebus::station
