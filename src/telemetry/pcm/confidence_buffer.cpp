#include "telemetry/pcm/confidence_buffer.h"

#include <algorithm>

namespace rebus::pcm {

void ConfidenceBuffer::open_block(std::uint64_t position, std::span<const std::int16_t> confidence) {
    if (position != kept_end()) {
        kept_.clear();
        kept_begin_ = position;
    }
    block_ = confidence;
    block_begin_ = position;
}

void ConfidenceBuffer::close_block(std::uint64_t keep_from) {
    const std::uint64_t first = std::clamp(keep_from, kept_begin_, block_end());
    const std::uint64_t unwanted = std::min(first, kept_end()) - kept_begin_;
    kept_.erase(kept_.begin(), kept_.begin() + static_cast<std::ptrdiff_t>(unwanted));
    kept_begin_ = first;
    copy_up_to(block_end());
    block_begin_ = block_end();
    block_ = {};
}

void ConfidenceBuffer::copy_up_to(std::uint64_t end) {
    if (end <= kept_end()) return;
    const auto more = block_.subspan(kept_end() - block_begin_, end - kept_end());
    kept_.insert(kept_.end(), more.begin(), more.end());
}

}  // namespace rebus::pcm
