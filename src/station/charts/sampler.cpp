#include "station/charts/sampler.h"

#include <algorithm>
#include <cmath>
#include <utility>
#include <variant>

namespace rebus::charts {
namespace {

constexpr std::size_t most_segments = 100'000;

}  // namespace

void Clock::note(Timestamp timestamp, Ticks elapsed) {
    zeros_.try_emplace(timestamp.segment, timestamp.time - elapsed);
    if (zeros_.size() > most_segments) zeros_.erase(zeros_.begin());
}

std::optional<Ticks> Clock::elapsed_at(Timestamp timestamp) const {
    const auto zero = zeros_.find(timestamp.segment);
    if (zero == zeros_.end() || timestamp == earliest_timestamp) return {};
    return timestamp.time - zero->second;
}

parameters::Dictionary dictionary_for(std::span<const Curve> curves, const profile::Profile& profile) {
    std::vector<parameters::Measurement> raw;
    for (const Curve& curve : curves) {
        if (!std::holds_alternative<Choice::Named>(curve.choice.source)) raw.push_back(curve.measurement);
    }
    return raw.empty() ? profile.dictionary : profile.dictionary.with(raw);
}

Sampler::Output::Output(std::span<const Curve> curves, const parameters::Dictionary& dictionary, const Clock& by,
                        Visit to)
    : clock(&by), visit(std::move(to)) {
    const auto& all = dictionary.measurements();
    for (const Curve& curve : curves) {
        const parameters::Measurement& own = curve.measurement;
        const auto place = std::ranges::find(all, own.name, &parameters::Measurement::name) - all.begin();
        tracks.push_back({static_cast<std::uint32_t>(place), own.conversion, own.address.has_value()});
    }
}

std::vector<std::uint32_t> Sampler::Output::wanted() const {
    std::vector<std::uint32_t> indexes(tracks.size());
    std::ranges::transform(tracks, indexes.begin(), &Track::measurement);
    return indexes;
}

void Sampler::Output::take(std::span<const parameters::Sample> samples) {
    for (const parameters::Sample& sample : samples) {
        for (std::size_t n = 0; n < tracks.size(); ++n) {
            if (tracks[n].measurement == sample.measurement) give(n, sample);
        }
    }
}

void Sampler::Output::give(std::size_t curve, const parameters::Sample& sample) {
    Track& track = tracks[curve];
    const auto time = clock->elapsed_at(sample.timestamp);
    const double value = track.conversion.value(sample.raw);
    if (!time) ++track.unplaced;
    if (!time || !std::isfinite(value)) return;
    const bool has_stepped = track.latest && track.latest->timestamp.segment != sample.timestamp.segment;
    const Break step = has_stepped ? Break::ClockStep : Break::None;
    visit(curve, {*time, value, std::exchange(track.follows_loss, false) ? Break::Loss : step});
    track.latest = sample;
}

void Sampler::Output::take_gap(const mil1553::Gap& gap) {
    for (Track& track : tracks) {
        if (track.latest && (!gap.bus || (track.is_on_bus && gap.touches_bus(track.latest->bus))))
            track.follows_loss = true;
    }
}

Sampler::Sampler(std::span<const Curve> curves, const profile::Profile& profile, Clock& clock, Visit visit)
    : clock_(&clock),
      has_bus_(profile.encoding != profile::Encoding::None),
      out_(curves, profile.dictionary, clock, std::move(visit)),
      evaluator_(profile.dictionary, out_.wanted(), {.has_messages = has_bus_}, &out_) {}

void Sampler::take(std::span<const parameters::Sample> samples) {
    if (samples.empty()) return;
    latest_from_frame_ = samples.back().timestamp;
    for (std::size_t n = 0; n < samples.size() && !has_bus_; ++n) {
        clock_->note(samples[n].timestamp, reached_);
        reach(samples[n].timestamp);
    }
    evaluator_.take(samples);
}

void Sampler::note(const mil1553::Message& head) {
    evaluator_.note(head);
    reach(head.timestamp());
}

void Sampler::advance_to(Timestamp timestamp) {
    // Until a segment's first message, its samples have no place.
    if (clock_->elapsed_at(timestamp)) evaluator_.advance_to(timestamp);
}

void Sampler::reach(Timestamp timestamp) {
    reached_ = std::max(reached_, clock_->elapsed_at(timestamp).value_or(reached_));
}

}  // namespace rebus::charts
