#include "station/decode/read_ahead.h"

#include <array>
#include <cassert>
#include <cstdint>
#include <future>
#include <span>
#include <utility>
#include <vector>

#include "base/error.h"
#include "bus/traffic/batch.h"

namespace rebus::decode {

// Waking a thread costs as much as decoding a block, so blocks go in loads, and the worker always has the next one.
struct ReadAhead::Load {
    static constexpr std::size_t blocks = 4;

    std::array<std::pair<std::vector<std::uint8_t>, std::uint64_t>, blocks> input;
    std::size_t filled = 0;
    traffic::Batch output;
    std::future<void> done;
};

struct ReadAhead::Loads {
    std::array<Load, 3> ring;
    traffic::Batch filling;  // What the source feeds. It is swapped with the output of the load in hand.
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
    load.output.clear();
    load.done.get();
}

}  // namespace rebus::decode
