#include "station/threaded_output.h"

#include <algorithm>
#include <cstdint>
#include <iterator>
#include <mutex>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include <fmt/format.h>

#include "base/error.h"
#include "base/text.h"
#include "base/time.h"
#include "bus/mil1553/message.h"
#include "station/outcome.h"
#include "station/wall_clock.h"
#include "station/worker.h"

namespace rebus::station {
namespace {

// In messages. The first holds ten seconds' delay of eight busy buses; the second, what a transmitter is sent ahead.
constexpr std::size_t live_capacity = 400'000;
constexpr std::size_t file_capacity = 16'000;
constexpr std::size_t file_batch = 256;
constexpr Ticks flush_interval = 100ms;

// All that the worker's thread touches.
struct Behind {
    void between() {
        output->poll();
        const Ticks now = wall_clock();
        if (now - flushed < flush_interval) return;
        if (live && last_message < flushed) output->drain();
        flushed = now;
        output->flush();
        Outcome fresh;
        fresh.live = live;

        output->add_counts(fresh);
        fresh.reader_left = output->reader_left();
        const std::scoped_lock lock(mutex);
        counts = std::move(fresh);
    }

    std::unique_ptr<Output> output;
    bool live = false;
    Ticks flushed{};
    Ticks last_message{};
    std::mutex mutex;
    Outcome counts;  // Under the mutex.
};

class ThreadedOutput final : public Output {
public:
    ThreadedOutput(std::string name, std::unique_ptr<Output> output, bool live)
        : name_(std::move(name)),
          behind_(make_behind(std::move(output), live)),
          worker_(live ? live_capacity : file_capacity, live ? Worker::WhenFull::Drop : Worker::WhenFull::Wait,
                  [behind = behind_] { behind->between(); }) {}

    void push(std::span<const mil1553::Message> messages) override {
        messages_.insert(messages_.end(), messages.begin(), messages.end());
        if (!behind_->live && messages_.size() >= file_batch) poll();
    }
    void set_watermark(Timestamp watermark) override { watermark_ = watermark; }
    void follow(const LiveStep& step) override { step_ = step; }

    void poll() override {
        check();
        if (messages_.empty() && !watermark_) return;
        const std::size_t count = messages_.size();
        auto task = [behind = behind_, step = step_, messages = std::exchange(messages_, {}),
                     timestamp = std::exchange(watermark_, std::nullopt)] {
            if (step) behind->output->follow(*step);
            if (!messages.empty()) behind->output->push(messages);
            if (!messages.empty()) behind->last_message = wall_clock();
            if (timestamp) behind->output->set_watermark(*timestamp);
        };
        if (!worker_.post(std::move(task), count + 1)) dropped_ += count;
    }

    void finish() override {
        poll();
        if (!worker_.finish([behind = behind_] { behind->output->finish(); }))
            throw Failure(fmt::format(
                "{}: it has taken nothing for seconds, and is incomplete; check its disk or its reader", name_));
        joined_ = true;
        check();
    }

    [[nodiscard]] bool reader_left() const override {
        const std::scoped_lock lock(behind_->mutex);
        return behind_->counts.reader_left;
    }

    void add_counts(Outcome& outcome) const override {
        if (dropped_ > 0)
            outcome.failures.push_back(
                fmt::format("{}: it could not keep up, and lacks {}; give it a faster disk or reader", name_,
                            counted(dropped_, "message")));
        outcome.output_drops += dropped_;
        if (joined_) return behind_->output->add_counts(outcome);
        const std::scoped_lock lock(behind_->mutex);
        const Outcome& counts = behind_->counts;
        std::ranges::copy(counts.transmitters, std::back_inserter(outcome.transmitters));
        std::ranges::copy(counts.senders, std::back_inserter(outcome.senders));
        std::ranges::copy(counts.warnings, std::back_inserter(outcome.warnings));
        std::ranges::copy(counts.failures, std::back_inserter(outcome.failures));
    }

private:
    static std::shared_ptr<Behind> make_behind(std::unique_ptr<Output> output, bool live) {
        auto behind = std::make_shared<Behind>();
        behind->output = std::move(output);
        behind->live = live;
        return behind;
    }

    void check() const {
        if (const auto failure = worker_.failure()) throw Failure(*failure);
    }

    std::string name_;
    std::shared_ptr<Behind> behind_;
    Worker worker_;
    std::vector<mil1553::Message> messages_;
    std::optional<Timestamp> watermark_;
    std::optional<LiveStep> step_;
    std::uint64_t dropped_ = 0;
    bool joined_ = false;
};

}  // namespace

std::unique_ptr<Output> on_own_thread(std::string name, std::unique_ptr<Output> output, bool live) {
    return std::make_unique<ThreadedOutput>(std::move(name), std::move(output), live);
}

}  // namespace rebus::station
