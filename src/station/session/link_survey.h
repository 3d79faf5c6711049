#pragma once

#include <atomic>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <thread>
#include <vector>

#include "base/time.h"
#include "station/decode/build_chain.h"
#include "station/decode/message_reader.h"
#include "station/input/input_spec.h"
#include "station/input/opened_input.h"
#include "station/runtime/worker.h"
#include "station/session/frame_log.h"
#include "station/session/quality_log.h"

namespace rebus::session {

// One input of several, by itself: the first is number 0.
[[nodiscard]] input::InputSpec input_alone(const input::InputSpec& all, std::size_t number);

// Reads one file through on a thread of its own, for its link's quality, and then finds the frames of any moment.
// Its times count from the first message or, if there is none, from the first frame. No call waits.
class LinkSurvey {
public:
    struct Findings {
        std::vector<Quality> quality;
        Ticks first_frame{};
        Ticks last_frame{};
        std::uint64_t frames = 0;
        std::optional<Ticks> first_message;  // By the stream's clock.
        bool holds_bits = true;
        double fraction = 0;
        bool is_done = false;
        std::string problem;  // Why it ended early.
    };
    struct Frames {
        Ticks asked{};
        std::vector<RawFrame> around;
    };

    explicit LinkSurvey(input::InputSpec input);
    LinkSurvey(const LinkSurvey&) = delete;
    LinkSurvey& operator=(const LinkSurvey&) = delete;
    ~LinkSurvey();

    [[nodiscard]] std::shared_ptr<const Findings> findings() const;

    // Only the latest request is met, and only from the part that has been read.
    void find_frames(Ticks elapsed);
    // Null until one has been met.
    [[nodiscard]] std::shared_ptr<const Frames> frames() const;

private:
    struct Checkpoint {
        decode::RestartPoint restart;
        FrameLog log;
    };
    class Pass;

    void run(input::InputSpec input);
    void read_frames(Ticks elapsed, std::uint64_t request);

    std::atomic<bool> stop_ = false;
    std::atomic<std::uint64_t> requests_ = 0;
    std::optional<input::OpenedInput> input_;
    std::mutex reading_;

    mutable std::mutex mutex_;  // For these three.
    std::vector<std::shared_ptr<const Checkpoint>> checkpoints_;
    std::shared_ptr<const Findings> findings_ = std::make_shared<const Findings>();
    std::shared_ptr<const Frames> frames_;

    runtime::Worker finder_{1, runtime::Worker::WhenFull::Wait};
    std::thread reader_;
};

}  // namespace rebus::session
