#include "station/decode/tape_source.h"

#include <algorithm>
#include <cstdint>
#include <deque>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include <fmt/format.h>

#include "bus/mil1553/message.h"
#include "bus/traffic/junction.h"
#include "station/decode/link_status.h"
#include "station/decode/track_group.h"
#include "telemetry/pcm/frame_sync.h"
#include "telemetry/signal/irig_reader.h"
#include "telemetry/signal/pulse_reader.h"

namespace rebus::decode {
namespace {

constexpr std::size_t sample_size = sizeof(std::int16_t);

class TapeSource final : public RecordingChain {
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
            const Taps own =
                groups_.empty() ? Taps{&inlet, taps.samples, taps.bits, taps.frames, taps.archive} : Taps{&inlet};
            groups_.emplace_back(*profile_, tracks, samples_per_second, own);
        }
        if (profile_->tape.irig_channel) irig_.emplace(samples_per_second);
    }

    void push(const InputBlock& block) override {
        if (!first_offset_) first_offset_ = block.offset;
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

    [[nodiscard]] std::unique_ptr<RecordingChain> copy_chain(const Taps& taps) const override {
        return rebuilt(*this, profile_, channels_, samples_per_second_, taps);
    }

    // That of the track that has got furthest.
    [[nodiscard]] pcm::Footing footing() const override {
        pcm::Footing all;
        for (const TrackGroup& group : groups_) group.add_footing(all);
        if (all.first) all.first = offset_of(*all.first);
        all.end = offset_of(all.end);
        return all;
    }
    // Frames that waited on one of several tracks would miss their turn in the merge.
    void start_holding() override {
        if (groups_.size() == 1 && profile_->tape.groups.front().size() == 1) first_track().start_holding();
    }
    bool hold_all() override { return first_track().gate().hold_all(); }
    void release() override { groups_.front().release(); }
    void refuse_from(std::uint64_t offset) override {
        for (TrackGroup& group : groups_) group.limit_gates(&pcm::FrameGate::refuse_from, sample_at(offset));
    }
    void end_at(std::uint64_t offset) override {
        for (TrackGroup& group : groups_) group.limit_gates(&pcm::FrameGate::end_at, sample_at(offset));
    }

private:
    [[nodiscard]] FrameSource& first_track() { return groups_.front().first_track(); }
    // A bit synchronizer counts the samples from its first.
    [[nodiscard]] std::uint64_t offset_of(std::uint64_t sample) const {
        return first_offset_.value_or(0) + sample * sample_size * channels_;
    }
    [[nodiscard]] std::uint64_t sample_at(std::uint64_t offset) const {
        return (offset - std::min(offset, first_offset_.value_or(0))) / sample_size / channels_;
    }

    void pass_time_references() {
        for (const auto [sample, time] : time_references_) {
            for (TrackGroup& group : groups_) group.add_time_reference(sample, time);
        }
        time_references_.clear();
    }

    std::shared_ptr<const profile::Profile> profile_;
    std::size_t channels_;
    double samples_per_second_;
    std::optional<std::uint64_t> first_offset_;
    traffic::Junction junction_;
    std::deque<TrackGroup> groups_;  // Their stages point at each other, so they must not move.
    std::optional<signal::IrigReader> irig_;
    std::vector<signal::IrigTimeReference> time_references_;
    std::vector<std::int16_t> samples_;
};

}  // namespace

std::unique_ptr<const Source> tape_source(const input::TapeSamples& tape, const profile::Profile& profile) {
    return tape_chain(tape, std::make_shared<const profile::Profile>(profile), {});
}

std::unique_ptr<RecordingChain> tape_chain(const input::TapeSamples& tape,
                                           std::shared_ptr<const profile::Profile> profile, const Taps& taps) {
    const double samples_per_second = tape.sample_rate / profile->tape.speed;
    return std::make_unique<TapeSource>(std::move(profile), tape.channels, samples_per_second, taps);
}

}  // namespace rebus::decode
