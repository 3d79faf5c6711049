#include "station/read_ahead.h"

#include <cassert>
#include <future>
#include <utility>

#include "base/error.h"
#include "station/worker.h"

namespace rebus::station {
namespace {

// What a sink was given, in order.
class Batch final : public mil1553::MessageSink {
public:
    void push(std::span<const mil1553::Message> messages) override {
        // The other core read this memory last, and takes long to give it up.
        constexpr std::size_t ahead = 16;
        const std::size_t end = std::min(messages_.size() + ahead + messages.size(), messages_.capacity());
        const auto* memory = reinterpret_cast<const char*>(messages_.data());
        for (std::size_t at = (messages_.size() + ahead) * sizeof(mil1553::Message);
             at < end * sizeof(mil1553::Message); at += 64)
            __builtin_prefetch(memory + at, 1);
        messages_.insert(messages_.end(), messages.begin(), messages.end());
        calls_.push_back({messages.size(), {}});
    }
    void set_watermark(Timestamp watermark) override { calls_.push_back({0, watermark}); }
    void finish() override {}

    void pour_into(mil1553::MessageSink& sink) {
        std::span<const mil1553::Message> rest = messages_;
        for (const auto& [count, timestamp] : calls_) {
            timestamp ? sink.set_watermark(*timestamp) : sink.push(rest.first(count));
            rest = rest.subspan(count);
        }
        messages_.clear();
        calls_.clear();
    }

private:
    struct Call {
        std::size_t count;
        std::optional<Timestamp> timestamp;
    };

    std::vector<mil1553::Message> messages_;
    std::vector<Call> calls_;
};

// Waking a thread costs as much as decoding a block, so blocks go in loads, and the worker always has the next one.
struct Load {
    static constexpr std::size_t blocks = 4;

    std::array<std::pair<std::vector<std::uint8_t>, std::uint64_t>, blocks> input;
    std::size_t filled = 0;
    Batch output;
    std::future<std::uint64_t> frames;
};

class ReadAhead final : public Source {
public:
    ReadAhead(const Source& source, mil1553::MessageSink& next)
        : source_(source.copy({&filling_})),
          next_(&next),
          disorder_(source.disorder()),
          holds_bits_(source.holds_bits()) {}

    void push(Bytes bytes, std::uint64_t offset) override {
        Load& load = loads_[posted_ % loads_.size()];
        load.input[load.filled].first.assign(bytes.begin(), bytes.end());
        load.input[load.filled].second = offset;
        if (++load.filled == Load::blocks) post(false);
        if (posted_ - poured_ == loads_.size()) pour();
    }
    void finish() override {
        post(true);
        while (poured_ < posted_) pour();
        next_->finish();
    }

    void catch_up() override {
        post(false);
        try {
            while (poured_ < posted_) pour();
        } catch (const Failure&) {
            // The run has failed already, and nothing after this was decoded.
            return;
        }
    }

    [[nodiscard]] std::unique_ptr<Source> copy(const Taps& taps) const override {
        assert(!worker_ && taps.samples == nullptr && taps.bits == nullptr);
        return std::make_unique<ReadAhead>(*source_, *taps.messages);
    }
    void add_counts(Outcome& outcome) const override {
        for (const Load& load : loads_) {
            if (load.frames.valid()) load.frames.wait();
        }
        source_->add_counts(outcome);
    }
    [[nodiscard]] Ticks disorder() const override { return disorder_; }
    [[nodiscard]] bool holds_bits() const override { return holds_bits_; }
    [[nodiscard]] std::uint64_t frames() const override { return frames_; }

private:
    void post(bool last) {
        Load& load = loads_[posted_++ % loads_.size()];
        auto task =
            std::make_shared<std::packaged_task<std::uint64_t()>>([this, &load, last] { return decode(load, last); });
        load.frames = task->get_future();
        if (!worker_) worker_.emplace(1, Worker::WhenFull::Wait);
        worker_->try_post([task] { (*task)(); }, 0);
    }

    // On the worker's thread.
    std::uint64_t decode(Load& load, bool last) {
        if (std::exchange(broken_, true)) return 0;
        std::swap(filling_, load.output);
        try {
            for (const auto& [bytes, offset] : std::span(load.input).first(load.filled)) source_->push(bytes, offset);
            if (last) source_->finish();
        } catch (...) {
            std::swap(filling_, load.output);
            throw;
        }
        std::swap(filling_, load.output);
        broken_ = false;
        return source_->frames();
    }

    // What came before a bad line goes on before the exception does.
    void pour() {
        Load& load = loads_[poured_++ % loads_.size()];
        load.frames.wait();
        load.filled = 0;
        load.output.pour_into(*next_);
        frames_ = load.frames.get();
    }

    Batch filling_;
    bool broken_ = false;
    std::unique_ptr<Source> source_;

    mil1553::MessageSink* next_;
    Ticks disorder_;
    bool holds_bits_;
    std::array<Load, 3> loads_;
    std::size_t posted_ = 0;
    std::size_t poured_ = 0;
    std::uint64_t frames_ = 0;
    std::optional<Worker> worker_;  // Last, so that it stops first.
};

}  // namespace

std::shared_ptr<const Source> with_read_ahead(const Source& source) {
    return std::make_shared<ReadAhead>(source, nowhere());
}

}  // namespace rebus::station
