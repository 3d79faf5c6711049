#include "station/output/threaded_output.h"

#include <cstdint>
#include <mutex>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include <fmt/format.h>

#include "base/diagnostic.h"
#include "base/error.h"
#include "base/text.h"
#include "base/time.h"
#include "bus/mil1553/gap.h"
#include "bus/mil1553/message.h"
#include "bus/traffic/batch.h"
#include "station/output/output_counts.h"
#include "station/runtime/wall_clock.h"
#include "station/runtime/worker.h"

namespace rebus::output {
namespace {

// In messages. The first holds ten seconds' delay of eight busy buses; the second, what a transmitter is sent ahead.
constexpr std::size_t live_capacity = 400'000;
constexpr std::size_t file_capacity = 16'000;
constexpr std::size_t file_batch = 2048;  // Waking the thread costs as much as writing a few hundred.
constexpr Ticks flush_interval = 100ms;

// All that the worker's thread touches.
struct WorkerSide {
    // Runs after each task, and every few milliseconds while there is none.
    void poll_and_flush() {
        output->poll();
        const Ticks now = runtime::wall_clock();
        if (now - flushed < flush_interval) return;
        if (live && last_message < flushed) output->drain();
        flushed = now;
        output->flush();
        OutputCounts fresh = output->counts();
        const bool has_left = output->reader_left();
        const std::scoped_lock lock(mutex);
        counts = std::move(fresh);
        reader_left = has_left;
    }

    // A batch is used again, since its memory takes longer to get than to fill.
    traffic::Batch take_spare() {
        const std::scoped_lock lock(mutex);
        if (spares.empty()) return {};
        traffic::Batch batch = std::move(spares.back());
        spares.pop_back();
        return batch;
    }
    void keep_spare(traffic::Batch batch) {
        batch.clear();
        const std::scoped_lock lock(mutex);
        if (!live) spares.push_back(std::move(batch));
    }

    std::unique_ptr<Output> output;
    bool live = false;
    Ticks flushed{};
    Ticks last_message{};

    std::mutex mutex;  // For these, which the chain's thread reads.
    std::vector<traffic::Batch> spares;
    OutputCounts counts;
    bool reader_left = false;
};

class ThreadedOutput final : public Output {
public:
    ThreadedOutput(std::string name, std::unique_ptr<Output> output, bool live)
        : name_(std::move(name)),
          worker_side_(make_worker_side(std::move(output), live)),
          worker_(live ? live_capacity : file_capacity,
                  live ? runtime::Worker::WhenFull::Drop : runtime::Worker::WhenFull::Wait,
                  [side = worker_side_] { side->poll_and_flush(); }) {}

    void push(std::span<const mil1553::Message> messages) override {
        batch_.push(messages);
        if (!worker_side_->live && batch_.messages().size() >= file_batch) poll();
    }
    void push_gap(const mil1553::Gap& gap) override { batch_.push_gap(gap); }
    void set_watermark(Timestamp watermark) override { watermark_ = watermark; }
    void follow(const LiveStep& step) override { step_ = step; }

    void poll() override {
        check();
        if (batch_.empty() && !watermark_) return;
        const std::size_t count = batch_.messages().size();
        auto task = [side = worker_side_, step = step_, batch = std::exchange(batch_, worker_side_->take_spare()),
                     timestamp = std::exchange(watermark_, std::nullopt)]() mutable {
            if (step) side->output->follow(*step);
            batch.pour_into(*side->output);
            if (!batch.messages().empty()) side->last_message = runtime::wall_clock();
            if (timestamp) side->output->set_watermark(*timestamp);
            side->keep_spare(std::move(batch));
        };
        if (!worker_.post(std::move(task), count + 1)) dropped_ += count;
    }

    void finish() override {
        poll();
        if (!worker_.finish([side = worker_side_] { side->output->finish(); }))
            throw Failure(fmt::format(
                "{}: it has taken nothing for seconds, and is incomplete; check its disk or its reader", name_));
        joined_ = true;
        check();
    }

    [[nodiscard]] bool reader_left() const override {
        const std::scoped_lock lock(worker_side_->mutex);
        return worker_side_->reader_left;
    }

    [[nodiscard]] OutputCounts counts() const override {
        OutputCounts all{.dropped = dropped_};
        if (dropped_ > 0) {
            const std::string text =
                fmt::format("{}: it could not keep up, and lacks {}; give it a faster disk or reader", name_,
                            counted(dropped_, "message"));
            all.problems.diagnostics.push_back(Diagnostic::failure("output-too-slow", text, name_));
        }
        const std::scoped_lock lock(worker_side_->mutex);
        all.add(joined_ ? worker_side_->output->counts() : worker_side_->counts);
        return all;
    }

private:
    static std::shared_ptr<WorkerSide> make_worker_side(std::unique_ptr<Output> output, bool live) {
        auto side = std::make_shared<WorkerSide>();
        side->output = std::move(output);
        side->live = live;
        return side;
    }

    void check() const {
        if (const auto failure = worker_.failure()) throw Failure(*failure);
    }

    std::string name_;
    std::shared_ptr<WorkerSide> worker_side_;
    runtime::Worker worker_;
    traffic::Batch batch_;
    std::optional<Timestamp> watermark_;
    std::optional<LiveStep> step_;
    std::uint64_t dropped_ = 0;
    bool joined_ = false;
};

}  // namespace

std::unique_ptr<Output> on_own_thread(std::string name, std::unique_ptr<Output> output, bool live) {
    return std::make_unique<ThreadedOutput>(std::move(name), std::move(output), live);
}

}  // namespace rebus::output
