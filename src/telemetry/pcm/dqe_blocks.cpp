#include "telemetry/pcm/dqe_blocks.h"

#include <algorithm>
#include <bit>
#include <cassert>
#include <utility>

#include "base/bits.h"
#include "telemetry/pcm/frame.h"

namespace rebus::pcm {
namespace {

constexpr unsigned errors_in_due_sync = 2;
constexpr unsigned errors_in_later_sync = 1;
// So many later headers confirm a new place; or, after one that is missing, the old place.
constexpr unsigned later_headers = 2;
constexpr std::uint64_t longest_block_slip = 3;  // Bits. The frame synchronizer follows as much.

bool is_within_slip(std::uint64_t a, std::uint64_t b) { return std::max(a, b) - std::min(a, b) <= longest_block_slip; }

}  // namespace

DqeBlockFinder::DqeBlockFinder(const DqeFormat& format)
    : format_(format), search_(DqeFormat::sync, DqeFormat::word_bits, 0) {
    assert(format.payload_bits >= DqeFormat::shortest_payload);
}

void DqeBlockFinder::restart(std::uint64_t position) {
    begin_ = end_ = position;
    block_ = {.begin = position, .inverted = block_.inverted};
    opening_ = Opening::StartOfRun;
}

void DqeBlockFinder::append(Bytes bytes) {
    buffer_.resize((end_ - begin_) / 8);
    const std::uint64_t done = (std::min(block_.begin, end_) - begin_) / 8;
    buffer_.erase(buffer_.begin(), buffer_.begin() + static_cast<std::ptrdiff_t>(done));
    begin_ += 8 * done;
    buffer_.insert(buffer_.end(), bytes.begin(), bytes.end());
    buffer_.resize(buffer_.size() + Frame::readable_past_end);
    end_ += 8 * bytes.size();
}

std::uint64_t DqeBlockFinder::read(std::uint64_t position, unsigned count, bool inverted) const {
    return read_bits(buffer_.data(), position - begin_, count) ^ (inverted ? low_bits(count) : 0);
}

bool DqeBlockFinder::has_sync(const Header& header, unsigned errors_allowed) const {
    return holds_header_at(header.position) &&
           search_.errors_at(buffer_.data(), header.position - begin_, header.inverted) <= errors_allowed;
}

std::uint64_t DqeBlockFinder::id_of(const Header& header) const {
    return read(header.position + DqeFormat::word_bits, DqeFormat::word_bits, header.inverted);
}

std::optional<DqeBlock> DqeBlockFinder::take(bool last) {
    if (block_.begin >= end_) return {};
    const Header due{block_.begin + format_.payload_bits, block_.inverted};
    if (opening_ != Opening::StartOfRun && has_sync(due, errors_in_due_sync)) {
        const bool is_sound = block_.metric && has_sync(due, 0);
        return close(is_sound ? DqeBlock::Framing::Sound : DqeBlock::Framing::Damaged, due, Opening::Header);
    }
    if (!last && !holds_header_at(block_.begin + (1 + later_headers) * format_.block_bits())) return {};
    return opening_ == Opening::StartOfRun ? take_first() : take_before_missing_header(due.position);
}

// A run may start anywhere in a block, so what comes before its first header is the end of a payload.
DqeBlock DqeBlockFinder::take_first() {
    const std::optional<Header> first = search(block_.begin);
    if (!first)
        return close(DqeBlock::Framing::Missing, {block_.begin + format_.payload_bits, block_.inverted},
                     Opening::NoHeader);
    if (first->position > block_.begin + format_.payload_bits) block_.begin = first->position - format_.payload_bits;
    block_.inverted = first->inverted;
    return close(DqeBlock::Framing::Damaged, *first, Opening::Header);
}

DqeBlock DqeBlockFinder::take_before_missing_header(std::uint64_t due) {
    using enum DqeBlock::Framing;
    const bool has_header = opening_ == Opening::Header;
    const Header expected{due, block_.inverted};
    bool keeps_step = false;
    for (unsigned n = 1; n <= later_headers; ++n)
        keeps_step = keeps_step || has_sync({due + n * format_.block_bits(), block_.inverted}, errors_in_later_sync);
    if (keeps_step) return close(has_header ? Damaged : Missing, expected, Opening::NoHeader);

    if (const std::optional<Header> next = search(due)) {
        const bool has_slipped = next->inverted == block_.inverted && is_within_slip(next->position, due);
        if (!has_header) return close(Missing, *next, Opening::Header);
        return close(has_slipped ? Damaged : Broken, *next, Opening::Header);
    }
    if (!has_header) return close(Missing, expected, Opening::NoHeader);
    if (holds_header_at(due)) return close(Broken, expected, Opening::NoHeader);
    // The run ends first, and nothing speaks against the block.
    return close(block_.metric ? Sound : Damaged, expected, Opening::NoHeader);
}

bool DqeBlockFinder::is_confirmed(const Header& header, std::uint64_t due) const {
    const auto later = [&](unsigned n) { return Header{header.position + n * format_.block_bits(), header.inverted}; };
    // At the end of a run, its place or its ID must speak for it.
    if (!holds_header_at(later(1).position)) return is_within_slip(header.position, due) || id_of(header) == latest_id_;
    unsigned held = 0;
    unsigned found = 0;
    for (unsigned n = 1; n <= later_headers; ++n) {
        held += holds_header_at(later(n).position) ? 1 : 0;
        found += has_sync(later(n), errors_in_later_sync) ? 1 : 0;
    }
    const bool is_familiar = is_within_slip(header.position, due) || id_of(header) == latest_id_;
    return found == held || (found > 0 && is_familiar);
}

// Frames whose length divides the payload's may hold a word like the sync, which then recurs just as the headers do.
// The header is the one with the ID seen before; or else with the emptiest, since most of its bits are reserved.
std::optional<DqeBlockFinder::Header> DqeBlockFinder::search(std::uint64_t due) const {
    if (!holds_header_at(block_.begin)) return {};
    const std::uint64_t limit = std::min(block_.begin + format_.block_bits(), end_ - DqeFormat::header_bits + 1);
    const auto oddness = [&](const Header& header) { return std::popcount(id_of(header) ^ latest_id_.value_or(0)); };
    std::optional<Header> best;
    for (std::uint64_t from = block_.begin; from < limit;) {
        const auto hit = search_.find(buffer_.data(), from - begin_, limit - begin_);
        if (!hit) break;
        const Header header{hit->offset + begin_, hit->inverted};
        if (is_confirmed(header, due) && (!best || oddness(header) < oddness(*best))) best = header;
        from = header.position + 1;
    }
    return best;
}

DqeBlock DqeBlockFinder::close(DqeBlock::Framing framing, const Header& next, Opening opening) {
    DqeBlock closed =
        std::exchange(block_, {.begin = next.position + DqeFormat::header_bits, .inverted = next.inverted});
    closed.end = std::min(next.position, end_);
    closed.framing = framing;
    opening_ = opening;
    if (opening == Opening::Header && has_sync(next, 0)) {
        block_.metric =
            static_cast<std::uint16_t>(read(block_.begin - DqeFormat::word_bits, DqeFormat::word_bits, next.inverted));
        latest_id_ = id_of(next);
    }
    return closed;
}

}  // namespace rebus::pcm
