#include "station/cut/dqe_cutter.h"

#include <algorithm>
#include <cstdint>
#include <optional>
#include <vector>

#include "base/text.h"
#include "telemetry/pcm/dqe_blocks.h"
#include "telemetry/signal/line_code.h"

namespace rebus::cut {
namespace {

class DqeCutter final : public Cutter {
public:
    DqeCutter(io::Input& file, const profile::Profile& profile)
        : file_(&file),
          format_(profile.dqe),
          block_(format_.block_bits() / 8),
          frame_(std::uint64_t{profile.format.frame_bits()} * signal::levels_per_bit(profile.code) / 8),
          frames_to_lock_(profile.lock.check_frames + 3) {}

    // A block is decoded only when the next header has come.
    [[nodiscard]] Margins margins() const override {
        return {.lead = frames_to_lock_ * frame_ + 2 * block_, .step = 4 * std::max(frame_, block_)};
    }

    Written write(Extent extent, ByteSink& out) override {
        const std::uint64_t size = file_->size().value_or(0);
        const std::uint64_t begin = extent.begin < block_ ? 0 : header_from(extent.begin - block_) / 8;
        const std::uint64_t end = std::min((header_from(extent.end) + 7) / 8, size);
        copy_bytes(*file_, {begin, end}, out);
        return {counted((back_from(end, begin) + block_ / 2) / block_, "block"), begin};
    }

private:
    // In bits. Where there is no header, any place will do.
    [[nodiscard]] std::uint64_t header_from(std::uint64_t offset) const {
        constexpr std::uint64_t blocks_searched = 4;
        if (offset >= file_->size().value_or(0)) return 8 * offset;
        std::vector<std::uint8_t> window(blocks_searched * block_);
        window.resize(file_->fill(offset, window));
        pcm::DqeBlockFinder blocks(format_);
        blocks.append(window);
        const std::optional<pcm::DqeBlock> first = blocks.take(true);
        return 8 * offset + (first ? first->end : 0);
    }

    io::Input* file_;
    pcm::DqeFormat format_;
    std::uint64_t block_;  // In bytes, as is the next.
    std::uint64_t frame_;
    std::uint64_t frames_to_lock_;
};

}  // namespace

std::unique_ptr<Cutter> dqe_cutter(io::Input& file, const profile::Profile& profile) {
    return std::make_unique<DqeCutter>(file, profile);
}

}  // namespace rebus::cut
