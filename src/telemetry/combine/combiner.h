#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>

#include "base/wire.h"
#include "telemetry/combine/aligner.h"
#include "telemetry/combine/counts.h"
#include "telemetry/combine/frame_merger.h"
#include "telemetry/combine/settings.h"
#include "telemetry/combine/stamper.h"
#include "telemetry/pcm/frame.h"

namespace rebus::combine {

// Several copies of one PCM stream in, as frames; one stream out, with each frame once. Inputs are numbered from 0.
// It can be assigned, as other stages can, but not moved: its inlets point to it.
//
// From files:  while (const auto input = combiner.wanted()) read a block of that input, or finish its inlet.
// Live:        set_arrival(now), push what came, then release(now - delay); and release on a timer too.
class Combiner {
public:
    Combiner(const Settings& settings, pcm::FrameSink& next);

    // Where an input's frames go. When every inlet has been finished, so is the next stage.
    [[nodiscard]] pcm::FrameSink& inlet(std::size_t input);

    // The input that holds the merge up. Nothing once all have finished. Memory is flat if only this one is fed.
    [[nodiscard]] std::optional<std::size_t> wanted() const;

    // The frames that are pushed from now on arrived at this time, by any clock that never goes back.
    void set_arrival(Ticks now);
    // Hands on the frames that arrived at or before this time, without waiting for any other copy of them.
    void release(Ticks arrived_by);
    // The input is not waited for until it gives a frame again.
    void go_on_without(std::size_t input);

    // For whoever keeps only the bits of the frame that is being handed on. With these turned over, each word that the
    // copies left undecided fails its parity.
    [[nodiscard]] std::span<const unsigned> undecided_bits() const { return merger_.undecided_bits(); }
    // The position in the merged stream after its latest frame.
    [[nodiscard]] std::uint64_t end() const;
    // Where a position of an input, at or after its latest merged frame, lies in the merged stream.
    // Nothing if none of its frames has been merged.
    [[nodiscard]] std::optional<std::uint64_t> merged_position(std::size_t input, std::uint64_t position) const;

    // Once this is set it stays, and the caller should stop: the merged stream marks all that they disagree on.
    [[nodiscard]] const std::optional<Conflict>& conflict() const;
    [[nodiscard]] Counts counts() const;

private:
    class Inlet final : public pcm::FrameSink {
    public:
        Inlet() = default;
        Inlet(Combiner& combiner, std::size_t input) : combiner_(&combiner), input_(input) {}
        void push(const pcm::Frame& frame) override;
        void finish() override;

    private:
        Wire<Combiner> combiner_;
        std::size_t input_ = 0;
    };

    Combiner(const Settings& settings, const std::shared_ptr<const WordMap>& map, pcm::FrameSink& next);
    void hand_on(std::optional<Ticks> overdue = {});

    Aligner aligner_;
    FrameMerger merger_;
    Stamper stamper_;
    std::array<Inlet, most_inputs> inlets_;
    Wire<pcm::FrameSink> next_;
    Ticks arrival_{};
    bool finished_ = false;
};

}  // namespace rebus::combine
