#include "station/encode/tape_writer.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include <fmt/format.h>

#include "base/error.h"
#include "base/time.h"
#include "setup/profile/tape.h"

namespace rebus::encode {
namespace {

constexpr double fewest_samples_per_level = 3;
constexpr double default_samples_per_bit = 8;
constexpr std::uint64_t wear_seed_offset = 100;  // So that no track's wear has the seed of another's damage.

double level_rate_of(const profile::Profile& profile) {
    return static_cast<double>(profile.format.bit_rate.value_or(1) * signal::levels_per_bit(profile.code));
}

// As the file is played, in its header.
int sample_rate_for(const profile::Profile& profile) {
    const profile::Tape& tape = profile.tape;
    if (tape.reversed) throw UsageError("encode writes a tape forwards only; add --set tape.direction=forward");
    if (tape.groups.size() > 1)
        throw UsageError("encode writes one group of tracks at a time; give tape.tracks just one");
    const double rate = std::round(tape.sample_rate.value_or(
        default_samples_per_bit * static_cast<double>(profile.format.bit_rate.value_or(1)) * tape.speed));
    const double least = std::ceil(fewest_samples_per_level * level_rate_of(profile) * tape.speed);
    if (rate < least || rate > std::numeric_limits<int>::max())
        throw UsageError(
            fmt::format("tape.sample_rate is {}; at this bit rate give from {} to {}, or change pcm.bit_rate", rate,
                        least, std::numeric_limits<int>::max()));
    return static_cast<int>(rate);
}

}  // namespace

TapeWriter::Track::Track(const Impairments& impairments, const profile::Profile& profile, double samples_per_second,
                         std::size_t index)
    : channel(profile.tape.groups.front()[index]),
      tape(impairments.wear, samples_per_second / static_cast<double>(profile.format.bit_rate.value_or(1)),
           level_rate_of(profile), impairments.seed + wear_seed_offset + index),
      damage(impairments.damage, static_cast<std::uint64_t>(level_rate_of(profile)), impairments.seed + index, tape),
      line(profile.code, damage) {}

TapeWriter::TapeWriter(const Impairments& impairments, const profile::Profile& profile, ByteSink& out)
    : level_rate_(level_rate_of(profile)),
      levels_per_bit_(signal::levels_per_bit(profile.code)),
      levels_per_merged_bit_(1.0 * signal::levels_per_bit(profile.code) * profile.format.frame_bits() /
                             pcm::merged_format(profile.format, profile.tape.groups.front().size()).frame_bits()),
      samples_per_second_(sample_rate_for(profile) / profile.tape.speed),
      width_(std::max(std::ranges::max(profile.tape.groups.front()), profile.tape.irig_channel.value_or(0))),
      irig_channel_(profile.tape.irig_channel.value_or(0)),
      transport_(impairments.wear, samples_per_second_ / level_rate_, level_rate_),
      irig_(profile.tape.irig_modulated),
      wav_(width_, sample_rate_for(profile), out) {
    std::vector<BitSink*> lines;
    for (std::size_t index = 0; index < profile.tape.groups.front().size(); ++index)
        lines.push_back(
            &tracks_.emplace_back(std::make_unique<Track>(impairments, profile, samples_per_second_, index))->line);
    if (lines.size() > 1) split_.emplace(profile.format, lines);
}

void TapeWriter::add_time_reference(std::uint64_t position, const pcm::StreamTime& time) {
    if (irig_channel_ != 0) time_references_.push_back({static_cast<double>(position) * levels_per_merged_bit_, time});
}

void TapeWriter::push(const BitBlock& bits) {
    first().push(bits);
    std::uint64_t levels = tracks_.front()->tape.levels();
    for (const auto& track : tracks_) levels = std::min(levels, track->tape.levels());
    play_to(static_cast<double>(levels));
}

void TapeWriter::finish() {
    first().finish();
    std::uint64_t levels = 0;
    for (const auto& track : tracks_) levels = std::max(levels, track->tape.levels());
    play_to(static_cast<double>(levels) + tracks_.front()->tape.delay() * levels_per_bit_);
    wav_.finish();
}

void TapeWriter::play_to(double levels) {
    for (std::span<const double> places = transport_.run_to(levels); places.size() > 1;
         places = transport_.run_to(levels)) {
        frames_.assign((places.size() - 1) * width_, 0);
        for (const auto& track : tracks_) track->tape.play(places, &frames_[track->channel - 1], width_);
        if (!time_references_.empty()) write_time_code(places);
        wav_.write(frames_);
    }
}

void TapeWriter::write_time_code(std::span<const double> places) {
    for (std::size_t n = 1; n < places.size(); ++n) {
        const double place = (places[n - 1] + places[n]) / 2;
        while (time_references_.size() > 1 && time_references_[1].level <= place) time_references_.pop_front();
        const auto& [level, tie] = time_references_.front();
        const Ticks time = tie.timestamp.time + Ticks(std::llround((place - level) / level_rate_ * Ticks::period::den));
        frames_[(n - 1) * width_ + irig_channel_ - 1] = static_cast<std::int16_t>(
            channel::TapeTrack::amplitude * irig_.at(std::max(time_of_year(time, tie.year_days), Ticks{})));
    }
}

std::optional<channel::DamageCounts> TapeWriter::damage() const {
    channel::DamageCounts all;
    for (const auto& track : tracks_) {
        all.bit_errors += track->damage.counts().bit_errors;
        all.slips += track->damage.counts().slips;
        all.fades += track->damage.counts().fades + track->tape.dropouts();
    }
    if (all.bit_errors + all.slips + all.fades == 0) return {};
    return all;
}

}  // namespace rebus::encode
