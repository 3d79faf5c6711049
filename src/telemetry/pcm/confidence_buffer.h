#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace rebus::pcm {

// Takes the confidence of a stream's bits block by block, and gives that of any range in one piece. A range that lies
// within the open block is not copied.
class ConfidenceBuffer {
public:
    // `confidence` must last until close_block(). It is empty for plain bits.
    void open_block(std::uint64_t position, std::span<const std::int16_t> confidence);
    // Keeps a copy of all from this stream position on.
    void close_block(std::uint64_t keep_from);

    // Empty unless every one of these bits has a confidence. It is valid until the next call of any function.
    [[nodiscard]] std::span<const std::int16_t> range(std::uint64_t position, std::size_t bits) {
        if (position < kept_begin_ || position + bits > block_end()) return {};
        if (position >= block_begin_) return block_.subspan(position - block_begin_, bits);
        copy_up_to(position + bits);
        return std::span(kept_).subspan(position - kept_begin_, bits);
    }

private:
    [[nodiscard]] std::uint64_t kept_end() const { return kept_begin_ + kept_.size(); }
    [[nodiscard]] std::uint64_t block_end() const { return block_begin_ + block_.size(); }
    void copy_up_to(std::uint64_t end);

    // It reaches at least to the open block's start.
    std::vector<std::int16_t> kept_;
    std::uint64_t kept_begin_ = 0;
    std::span<const std::int16_t> block_;
    std::uint64_t block_begin_ = 0;
};

}  // namespace rebus::pcm
