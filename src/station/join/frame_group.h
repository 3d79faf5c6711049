#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "base/bits.h"
#include "base/time.h"
#include "bus/mil1553/gap.h"
#include "bus/mil1553/message.h"
#include "bus/traffic/merge.h"
#include "bus/traffic/preview.h"
#include "setup/profile/profile.h"
#include "station/decode/bus_decoder.h"
#include "station/decode/link_status.h"
#include "station/decode/source.h"
#include "telemetry/combine/combiner.h"
#include "telemetry/combine/settings.h"
#include "telemetry/pcm/frame.h"
#include "telemetry/pcm/gap_finder.h"

namespace rebus::join {

// From the frames of several copies of one PCM stream to its messages, in time order:
//
//     combiner - bus decoder - preview - merge
class FrameGroup final : private pcm::FrameSink {
public:
    struct Settings {
        profile::Profile profile;
        std::size_t tracks = 1;
        std::vector<combine::InputSettings> copies;
        bool is_live = false;  // Its messages cannot be kept waiting for a clock that may go back.
    };

    // `taps.bits` gets the merged frames.
    FrameGroup(Settings settings, const decode::Taps& taps);

    [[nodiscard]] combine::Combiner& combiner() { return combiner_; }
    [[nodiscard]] const combine::Combiner& combiner() const { return combiner_; }

    // Before a copy's inlet is finished: where that copy ends, among its own positions.
    void note_end(std::size_t copy, std::uint64_t position) { ends_.emplace_back(copy, position); }
    // The inputs are about to be ended early, so the messages that their ends cut through are not to be listed.
    void expect_stop() { is_stopping_ = true; }

    // Passes on what a live stream would give if it ended now. `finish_copies` must end a copy of each source, into the
    // combiner that it is given.
    void preview(const std::function<void(combine::Combiner&)>& finish_copies);
    void wait(Ticks silence) { preview_.wait(silence); }

    [[nodiscard]] decode::BusDecoderCounts decoder_counts() const { return decoder_.counts(); }
    [[nodiscard]] std::uint64_t out_of_order() const { return merge_.out_of_order(); }

private:
    // Passes the decoder's messages on; or, with no `next`, keeps them.
    struct Valve final : mil1553::MessageSink {
        explicit Valve(mil1553::MessageSink* sink) : next(sink) {}
        void push(std::span<const mil1553::Message> more) override;
        void push_gap(const mil1553::Gap& gap) override;
        void set_watermark(Timestamp watermark) override;
        void finish() override;

        mil1553::MessageSink* next;
        std::vector<mil1553::Message> messages;
        std::vector<mil1553::Gap> gaps;
    };

    void push(const pcm::Frame& frame) override;
    void finish() override;
    void record(const pcm::Frame& frame, BitWriter& bits);
    void watch_start(const pcm::Frame& first, pcm::GapFinder& gaps) const;
    void watch_end(pcm::GapFinder& gaps) const;

    Settings settings_;
    // From the last stage back to the first.
    traffic::Merge merge_;
    traffic::Preview preview_;
    Valve valve_;
    decode::BusDecoder decoder_;
    std::optional<BitWriter> bits_;
    combine::Combiner combiner_;

    std::vector<std::pair<std::size_t, std::uint64_t>> ends_;
    bool is_stopping_ = false;
    bool has_had_frame_ = false;
};

}  // namespace rebus::join
