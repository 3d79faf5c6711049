#include "telemetry/pcm/dqe_writer.h"

#include <algorithm>

namespace rebus::pcm {

void DqeWriter::add_fade(std::uint64_t begin, std::uint64_t end) {
    if (!fades_.empty() && begin <= fades_.back().end) {
        fades_.back().end = std::max(fades_.back().end, end);
    } else {
        fades_.push_back({begin, end, true});
    }
}

void DqeWriter::push(const BitBlock& bits) {
    held_.resize((end_ - held_begin_) / 8);
    held_.insert(held_.end(), bits.bytes.begin(), bits.bytes.end());
    held_.resize(held_.size() + sizeof(std::uint64_t));  // For read_bits.
    end_ += 8 * bits.bytes.size();
    while (end_ - position_ >= format_.payload_bits) write_block(format_.payload_bits);
    const std::uint64_t done = (position_ - held_begin_) / 8;
    held_.erase(held_.begin(), held_.begin() + static_cast<std::ptrdiff_t>(done));
    held_begin_ += 8 * done;
    writer_.flush();
}

void DqeWriter::finish() {
    if (end_ > position_) write_block(end_ - position_);
    writer_.finish();
}

void DqeWriter::write_block(std::uint64_t bits) {
    const std::uint64_t end = position_ + bits;
    std::uint64_t faded = 0;
    for (const SuspectSpan& fade : fades_) {
        if (fade.begin >= end) break;
        faded += std::clamp(fade.end, position_, end) - std::max(fade.begin, position_);
    }
    while (!fades_.empty() && fades_.front().end <= end) fades_.pop_front();
    const double faded_share = static_cast<double>(faded) / static_cast<double>(bits);

    writer_.put(DqeFormat::sync, DqeFormat::word_bits);
    writer_.put(0, DqeFormat::word_bits);
    writer_.put(metric_of_error_chance(faded_share / 2 + (1 - faded_share) * bit_error_rate_), DqeFormat::word_bits);
    constexpr unsigned bits_at_once = 56;
    while (position_ < end) {
        const auto count = static_cast<unsigned>(std::min<std::uint64_t>(bits_at_once, end - position_));
        writer_.put(read_bits(held_.data(), position_ - held_begin_, count), count);
        position_ += count;
    }
}

}  // namespace rebus::pcm
