#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "base/time.h"
#include "bus/mil1553/gap.h"
#include "bus/mil1553/message.h"
#include "station/decode/chain_splice.h"
#include "station/decode/link_status.h"
#include "station/decode/message_tally.h"
#include "station/decode/playback.h"
#include "station/decode/reel_contents.h"
#include "station/decode/source.h"
#include "station/input/reel.h"

namespace rebus::decode {

// Plays a reel's recordings one after another, each in segments of its own, and keeps their list. Its owner says
// where one gives way to the next.
class ReelPlayer final : private mil1553::MessageSink {
public:
    ReelPlayer(const SharedProfile& first, const input::Ruler& ruler, const Taps& taps);
    // In the other's state.
    ReelPlayer(const ReelPlayer& other, const Taps& taps);

    [[nodiscard]] Playback& playback();
    [[nodiscard]] const Playback& playback() const;
    // Whoever takes the frames cannot follow it into another recording.
    [[nodiscard]] bool gives_frames() const { return gives_frames_; }

    // While it watches, a run of flawed messages or a step of the clock makes the frames wait, since their words may
    // now be of another format.
    void watch_words(bool on) { watches_words_ = on; }
    [[nodiscard]] bool doubts_words() const { return doubts_words_; }
    // Whether the clock of a later trial in the same format cannot be this recording's. `later` is how far it got.
    [[nodiscard]] bool is_other_clock(const Trial& trial, std::uint64_t later) const;

    // For a stretch after the latest frame.
    void add_undecoded(const Stretch& stretch);
    // The same recording goes on, or its first frames have come.
    void resume(bool had_frames);
    // The playback has been fed up to the trial's first frame. The next is to be fed from `from`.
    void change_to(const Trial& trial, std::uint64_t from, bool was_noticed_late);
    void end(std::uint64_t offset);

    // `offset` is how far the reel has been read.
    [[nodiscard]] LinkStatus status(std::uint64_t offset) const;

private:
    void push(std::span<const mil1553::Message> messages) override;
    void push_gap(const mil1553::Gap& gap) override;
    void set_watermark(Timestamp watermark) override;
    void finish() override {}

    [[nodiscard]] Taps inlets();
    [[nodiscard]] std::optional<Stretch> recording(const LinkStatus& status, std::uint64_t end) const;
    void list_undecoded(bool as_gaps);
    void push_gap_for(const Stretch& stretch);
    [[nodiscard]] std::optional<Stretch> close_recording(std::uint64_t end);
    void finish_recording(bool has_stopped);

    // Of the recording that is being played.
    struct Progress {
        MessageTally tally;
        Timestamp watermark = earliest_timestamp;
        bool was_noticed_late = false;
    };

    ChainSplice splice_;
    bool gives_frames_;
    bool expects_bus_;
    ReelContents contents_;              // Up to that recording.
    std::vector<Stretch> undecoded_;     // Since its latest frame.
    std::optional<LinkStatus> earlier_;  // Of the recordings before it.
    Progress progress_;
    std::optional<std::vector<mil1553::Gap>> last_gaps_;  // Held back while a recording is ended.
    bool watches_words_ = true;
    bool doubts_words_ = false;
    std::optional<Playback> playback_;  // It is optional only so that it can be replaced.
};

}  // namespace rebus::decode
