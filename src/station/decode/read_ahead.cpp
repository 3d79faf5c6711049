#include "station/decode/read_ahead.h"

#include <algorithm>
#include <array>
#include <cassert>
#include <cstdint>
#include <future>
#include <string>
#include <utility>
#include <vector>

#include "base/error.h"
#include "bus/traffic/batch.h"

namespace rebus::decode {

// Waking a thread costs as much as decoding a block, so blocks go in loads, and the worker always has the next one.
struct ReadAhead::Load {
    // They start small, so that the worker starts soon, and a run that ends early has not read far beyond its end.
    // They grow while they give few messages, and shrink again if they give many, which take far more memory.
    static constexpr std::size_t smallest = 128 << 10;
    static constexpr std::size_t largest = 1 << 20;
    static constexpr std::size_t step = 32 << 10;
    static constexpr std::size_t many_messages = 4096;
    static constexpr std::size_t most_parts = 8;

    // Blocks that follow one another in the input become one, since a reel copies the end of each.
    struct Part {
        std::uint64_t offset;
        std::size_t size;  // In `bytes`.
    };

    std::string bytes;
    std::vector<Part> parts;
    traffic::Batch output;
    std::future<void> done;
};

struct ReadAhead::Loads {
    std::array<Load, 3> ring;
    std::size_t full = Load::smallest;  // In bytes.
    traffic::Batch filling;             // What the source feeds. It is swapped with the output of the load in hand.
};

ReadAhead::ReadAhead(const Source& source, mil1553::MessageSink& next)
    : loads_(std::make_unique<Loads>()),
      source_(source.copy({&loads_->filling})),
      cleaner_(source_->take_cleaner()),
      next_(&next),
      worker_(1, runtime::Worker::WhenFull::Wait) {}

ReadAhead::~ReadAhead() = default;

ReadAhead::Load& ReadAhead::open_load() { return loads_->ring[posted_ % loads_->ring.size()]; }

void ReadAhead::push(const InputBlock& block) {
    Load& load = open_load();
    load.bytes.reserve(Load::largest + Load::smallest);
    const std::size_t size_before = load.bytes.size();
    if (cleaner_) {
        cleaner_->push(text_of(block.bytes), load.bytes);
    } else {
        load.bytes += text_of(block.bytes);
    }
    if (load.parts.empty() || load.parts.back().offset + load.parts.back().size != block.offset)
        load.parts.push_back({block.offset, 0});
    load.parts.back().size += load.bytes.size() - size_before;
    if (load.bytes.size() >= loads_->full || load.parts.size() == Load::most_parts) post(false);
    if (posted_ - poured_ == loads_->ring.size()) pour();
}

void ReadAhead::finish() {
    if (cleaner_) {
        std::string rest;
        std::exchange(cleaner_, std::nullopt)->finish(rest);
        push({bytes_of(rest)});
    }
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
        Bytes rest = bytes_of(load.bytes);
        for (const Load::Part& part : load.parts) {
            source_->push({rest.first(part.size), part.offset});
            rest = rest.subspan(part.size);
        }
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
    load.bytes.clear();
    load.parts.clear();
    const bool gave_many = load.output.messages().size() > Load::many_messages;
    loads_->full = gave_many ? std::max(loads_->full - 2 * Load::step, Load::smallest)
                             : std::min(loads_->full + Load::step, Load::largest);
    load.output.pour_into(*next_);
    load.output.clear();
    load.done.get();
}

}  // namespace rebus::decode
