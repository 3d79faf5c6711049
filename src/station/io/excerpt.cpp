#include "station/io/excerpt.h"

#include <algorithm>

namespace rebus::io {

std::optional<std::uint64_t> Excerpt::size() const {
    const std::optional<std::uint64_t> whole = whole_->size();
    if (!whole) return {};
    return std::min(end_, *whole) - std::min(begin_, *whole);
}

Bytes Excerpt::read(std::uint64_t offset) {
    if (whole_->size()) return read_whole(begin_ + offset);
    if (offset < reach()) start(offset + 1);
    if (offset >= kept_.size()) return read_on();
    // The whole's blocks hold whole frames of samples, and so must these.
    return Bytes(kept_).subspan(offset, std::min(longest_block_, kept_.size() - offset));
}

Bytes Excerpt::start(std::size_t count) {
    while (kept_.size() < count) {
        const Bytes block = read_on();
        if (block.empty()) break;
        kept_.insert(kept_.end(), block.begin(), block.end());
    }
    return Bytes(kept_).first(std::min(count, kept_.size()));
}

void Excerpt::drop(std::size_t count) {
    kept_.erase(kept_.begin(), kept_.begin() + static_cast<std::ptrdiff_t>(count));
    begin_ += count;
}

Bytes Excerpt::read_whole(std::uint64_t offset) {
    if (offset >= end_) return {};
    const Bytes block = whole_->read(offset);
    return block.first(std::min<std::uint64_t>(block.size(), end_ - offset));
}

Bytes Excerpt::read_on() {
    for (;;) {
        const Bytes block = read_whole(taken_);
        if (block.empty()) return {};
        longest_block_ = std::max(longest_block_, block.size());
        taken_ += block.size();
        if (taken_ > begin_) return block.last(std::min<std::uint64_t>(block.size(), taken_ - begin_));
    }
}

}  // namespace rebus::io
