#include "station/decode/read_ahead.h"

#include <algorithm>
#include <array>
#include <cassert>
#include <cstdint>
#include <future>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "base/error.h"
#include "base/time.h"

namespace rebus::decode {

// What a sink was given, in order.
class ReadAhead::Batch final : public mil1553::MessageSink {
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
struct ReadAhead::Load {
    static constexpr std::size_t blocks = 4;

    std::array<std::pair<std::vector<std::uint8_t>, std::uint64_t>, blocks> input;
    std::size_t filled = 0;
    Batch output;
    std::future<void> done;
};

struct ReadAhead::Loads {
    std::array<Load, 3> ring;
    Batch filling;  // What the source feeds. It is swapped with the output of the load in hand.
};

ReadAhead::ReadAhead(const Source& source, mil1553::MessageSink& next)
    : loads_(std::make_unique<Loads>()),
      source_(source.copy({&loads_->filling})),
      next_(&next),
      worker_(1, runtime::Worker::WhenFull::Wait) {}

ReadAhead::~ReadAhead() = default;

void ReadAhead::push(const InputBlock& block) {
    Load& load = loads_->ring[posted_ % loads_->ring.size()];
    auto& [bytes, offset] = load.input[load.filled++];
    bytes.assign(block.bytes.begin(), block.bytes.end());
    offset = block.offset;
    if (load.filled == Load::blocks) post(false);
    if (posted_ - poured_ == loads_->ring.size()) pour();
}

void ReadAhead::finish() {
    post(true);
    while (poured_ < posted_) pour();
    next_->finish();
}

void ReadAhead::catch_up() {
    post(false);
    try {
        while (poured_ < posted_) pour();
    } catch (const Failure&) {
        // The run has failed already, and nothing after this was decoded.
        return;
    }
}

LinkStatus ReadAhead::status() const {
    for (const Load& load : loads_->ring) {
        if (load.done.valid()) load.done.wait();
    }
    return source_->status();
}

void ReadAhead::post(bool is_last) {
    const std::size_t index = posted_++ % loads_->ring.size();
    auto task = std::make_shared<std::packaged_task<void()>>([this, index, is_last] { decode_load(index, is_last); });
    loads_->ring[index].done = task->get_future();
    worker_.try_post([task] { (*task)(); }, 0);
}

// On the worker's thread.
void ReadAhead::decode_load(std::size_t index, bool is_last) {
    if (has_thrown_) return;
    Load& load = loads_->ring[index];
    std::swap(loads_->filling, load.output);
    try {
        for (const auto& [bytes, offset] : std::span(load.input).first(load.filled)) source_->push({bytes, offset});
        if (is_last) source_->finish();
    } catch (...) {
        has_thrown_ = true;
        std::swap(loads_->filling, load.output);
        throw;
    }
    std::swap(loads_->filling, load.output);
}

// What came before a bad line goes on before the exception does.
void ReadAhead::pour() {
    Load& load = loads_->ring[poured_++ % loads_->ring.size()];
    load.done.wait();
    load.filled = 0;
    load.output.pour_into(*next_);
    load.done.get();
}

}  // namespace rebus::decode
