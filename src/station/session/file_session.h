#pragma once

#include <atomic>
#include <cstdint>
#include <deque>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <thread>
#include <vector>

#include "base/time.h"
#include "bus/mil1553/gap.h"
#include "bus/mil1553/message.h"
#include "station/decode/message_reader.h"
#include "station/input/input_spec.h"
#include "station/runtime/worker.h"
#include "station/session/flight_index.h"
#include "station/session/joined_copy.h"
#include "station/session/link_log.h"
#include "station/session/session.h"
#include "station/session/view.h"

namespace rebus::session {

// Plays a file. One thread indexes it, the engine plays it, and another finds the messages that are to be listed.
class FileSession final : public Session, private mil1553::MessageSink {
public:
    FileSession(const input::InputSpec& input, std::function<void()> prepare);
    ~FileSession() override;

private:
    void index(const input::InputSpec& input, const std::function<void()>& prepare);

    void on_playing(bool playing) override;
    void on_step() override;
    void on_seek(Ticks elapsed, std::optional<mil1553::BusNumber> bus) override;
    void on_hold() override { pause(); }
    void on_browse(std::uint64_t number, bool select) override;
    void on_find(const Search& search) override;
    void on_tick() override;
    void fill(View& view) override;
    [[nodiscard]] mil1553::Buses buses() const override { return index_->progress().buses; }
    [[nodiscard]] Scan scanner(const Range& range) override;

    void push(std::span<const mil1553::Message> messages) override {
        ahead_.insert(ahead_.end(), messages.begin(), messages.end());
    }
    void push_gap(const mil1553::Gap& gap) override;
    void set_watermark(Timestamp /*watermark*/) override {}
    void finish() override {}

    void resume_at(std::shared_ptr<const SeekPoint> seek_point);
    // Plays on until the position or the message number is reached, or for a moment. Returns whether it got there.
    bool play_to(Ticks position, std::uint64_t end_number, bool relayed);
    void play_next(bool relayed);
    // Those that come before the next message, and start by this position.
    void play_gaps(Ticks position, bool relayed);
    void decode_more();
    void arrive(std::optional<mil1553::BusNumber> bus = {});
    void pause();
    // Runs on the finder's thread, and is dropped once another is asked for.
    void start_search(std::function<void(const std::function<bool()>& wanted)> search);
    [[nodiscard]] Timestamp relayed_watermark() const;

    std::optional<JoinedCopy> joined_;  // The indexer's, if there are several inputs.
    std::atomic<double> joined_share_ = 1;
    std::shared_ptr<FlightIndex> index_;
    std::optional<SharedReader> reader_;
    std::optional<decode::MessageReader> messages_;
    bool decoded_all_ = false;
    std::vector<mil1553::Message> ahead_;
    std::size_t played_ = 0;  // Of those ahead.
    struct GapAhead {
        std::size_t before;  // A place in `ahead_`.
        mil1553::Gap gap;
    };
    std::deque<GapAhead> gaps_ahead_;
    std::shared_ptr<const SeekPoint> resumed_at_;
    LinkLog links_;

    struct Goal {
        Ticks position;
        std::uint64_t end_number;
        std::optional<mil1553::BusNumber> bus;
    };
    std::optional<Goal> goal_;  // Of a seek that is under way.
    Ticks position_{};
    Ticks ticked_at_{};
    std::uint32_t relay_segment_ = 0;  // Each pause, seek or lap starts a new segment for the relays.
    std::uint32_t last_segment_ = 0;

    std::atomic<std::uint64_t> searches_ = 0;
    std::atomic<int> searches_under_way_ = 0;
    runtime::Worker finder_;
    std::thread indexer_;
};

}  // namespace rebus::session
