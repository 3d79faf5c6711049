#include "bus/traffic/batch.h"

#include <algorithm>

namespace rebus::traffic {

void Batch::push(std::span<const mil1553::Message> messages) {
    // The other core read this memory last, and takes long to give it up.
    constexpr std::size_t ahead = 16;
    constexpr std::size_t cache_line = 64;
    const std::size_t end = std::min(messages_.size() + ahead + messages.size(), messages_.capacity());
    const auto* memory = reinterpret_cast<const char*>(messages_.data());
    for (std::size_t at = (messages_.size() + ahead) * sizeof(mil1553::Message); at < end * sizeof(mil1553::Message);
         at += cache_line)
        __builtin_prefetch(memory + at, 1);
    messages_.insert(messages_.end(), messages.begin(), messages.end());
    if (calls_.empty() || !std::holds_alternative<MessageCount>(calls_.back())) calls_.emplace_back(MessageCount{0});
    std::get<MessageCount>(calls_.back()).count += messages.size();
}

void Batch::push_gap(const mil1553::Gap& gap) {
    gaps_.push_back(gap);
    calls_.emplace_back(NextGap{});
}

void Batch::pour_into(mil1553::MessageSink& sink) const {
    std::span<const mil1553::Message> rest = messages_;
    std::size_t next_gap = 0;
    for (const auto& call : calls_) {
        if (const auto* run = std::get_if<MessageCount>(&call)) {
            sink.push(rest.first(run->count));
            rest = rest.subspan(run->count);
        } else if (const auto* watermark = std::get_if<Timestamp>(&call)) {
            sink.set_watermark(*watermark);
        } else {
            sink.push_gap(gaps_[next_gap++]);
        }
    }
}

void Batch::clear() {
    messages_.clear();
    gaps_.clear();
    calls_.clear();
}

}  // namespace rebus::traffic
