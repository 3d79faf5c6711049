#pragma once

#include <algorithm>
#include <cstdint>
#include <memory>
#include <optional>

#include "base/bytes.h"
#include "station/decode/link_status.h"
#include "station/decode/message_tally.h"
#include "station/decode/recording_chain.h"
#include "station/decode/source.h"
#include "station/input/reel.h"
#include "station/input/resolved_profile.h"
#include "telemetry/pcm/frame_gate.h"

namespace rebus::decode {

using SharedProfile = std::shared_ptr<const input::ResolvedProfile>;

// Some bytes of a reel, with their place.
struct Window {
    Bytes bytes;
    std::uint64_t begin = 0;

    [[nodiscard]] std::uint64_t end() const { return begin + bytes.size(); }
    // As much of that range as it has.
    [[nodiscard]] Window part(std::uint64_t from, std::uint64_t to) const;
};

// The chain for one recording, fed from some offset of the reel. Every place is such an offset.
class Playback {
public:
    Playback(SharedProfile profile, const input::Ruler& ruler, std::uint64_t start, const Taps& taps);
    // In the other's state.
    Playback(const Playback& other, const Taps& taps);

    void push(const Window& window);
    void finish() { chain_->finish(); }

    // As a `RecordingChain` has them.
    [[nodiscard]] pcm::Footing footing() const;
    bool hold_all() { return chain_->hold_all(); }
    void release() { chain_->release(); }
    void refuse_from(std::uint64_t offset) { chain_->refuse_from(offset - std::min(offset, origin_)); }
    void end_at(std::uint64_t offset) { chain_->end_at(offset - std::min(offset, origin_)); }
    void start_at(std::uint64_t offset) { chain_->start_at(offset - origin_); }
    [[nodiscard]] LinkStatus status() const { return chain_->status(); }

    [[nodiscard]] const SharedProfile& profile() const { return profile_; }
    // The input's bytes for one frame, and for so many bits.
    [[nodiscard]] std::uint64_t frame_bytes() const { return bytes_for(profile_->format.frame_bits()); }
    [[nodiscard]] std::uint64_t bytes_for(std::uint64_t bits) const;

private:
    SharedProfile profile_;
    input::Ruler ruler_;
    std::uint64_t origin_;  // What the chain takes for offset 0.
    std::unique_ptr<RecordingChain> chain_;
};

// A reel is decoded in steps of so many bytes, from offset 0.
[[nodiscard]] std::uint64_t step_bytes(const input::Ruler& ruler);

// What a format makes of a window.
struct Trial {
    SharedProfile profile;
    std::uint64_t first_frame = 0;
    std::uint64_t settled = 0;  // The end of one of the first sound frames.
    MessageTally tally;
    std::uint64_t time_faults = 0;  // Times that are impossible, stray or out of step, and gaps.
};

enum class Extent : std::uint8_t { Opening, Whole };

// Gives nothing unless there are sound frames. The opening is just enough to show their time and their health.
[[nodiscard]] std::optional<Trial> try_format(const SharedProfile& profile, const input::Ruler& ruler,
                                              const Window& window, Extent extent);

}  // namespace rebus::decode
