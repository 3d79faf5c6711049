#include "telemetry/pcm/dump_reader.h"

#include <algorithm>

namespace rebus::pcm {
namespace {

constexpr std::size_t sync_bits_per_error = 8;

struct DumpedBits final : BitSink {
    void push(const BitBlock& bits) override { bytes.insert(bytes.end(), bits.bytes.begin(), bits.bytes.end()); }
    void finish() override {}

    std::vector<std::uint8_t> bytes;
};

// With its earliest bit highest.
std::uint64_t word_in_cell(const std::uint8_t* cell, const DumpLayout& layout) {
    std::uint64_t word = 0;
    for (unsigned n = 0; n < layout.cell_bytes; ++n)
        word = word << 8 | cell[layout.big_endian ? n : layout.cell_bytes - 1 - n];
    word = layout.left_aligned ? word >> layout.spare_bits() : word & low_bits(layout.word_bits);
    return layout.lsb_first ? reversed(word, layout.word_bits) : word;
}

}  // namespace

DumpReader::DumpReader(const DumpLayout& layout, const FrameFormat& format, BitSink& next)
    : layout_(layout),
      sync_bytes_(layout.bytes_for(format.sync_bits)),
      next_(&next),
      writer_(next),
      at_(layout.has_records() ? 0 : layout.skip) {
    for (unsigned n = 0; n < format.sync_bits; ++n) {
        const unsigned in_word = layout.lsb_first ? n % layout.word_bits : layout.word_bits - 1 - n % layout.word_bits;
        const unsigned in_cell = in_word + (layout.left_aligned ? layout.spare_bits() : 0);
        const unsigned byte = layout.big_endian ? layout.cell_bytes - 1 - in_cell / 8 : in_cell / 8;
        const unsigned cell_start = n / layout.word_bits * layout.cell_bytes;
        const bool is_one = (format.sync >> (format.sync_bits - 1 - n) & 1) != 0;
        sync_.push_back({cell_start + byte, static_cast<std::uint8_t>(1U << in_cell % 8), is_one});
    }
}

void DumpReader::push(Bytes bytes) {
    held_.insert(held_.end(), bytes.begin(), bytes.end());
    run(false);
}

void DumpReader::cut() {
    run(true);
    writer_.cut();
    held_.clear();
    at_ = 0;
    found_first_frame_ = false;
}

// Bits that do not fill a last byte are left out, since padding could complete a word that was never sent.
void DumpReader::finish() {
    run(true);
    next_->finish();
}

std::uint64_t DumpReader::position() const {
    const std::size_t waiting = held_.size() - std::min(at_, held_.size());
    return writer_.position() +
           (layout_.has_records() ? waiting * layout_.frame_bits / layout_.record_bytes() : layout_.bits_in(waiting));
}

void DumpReader::run(bool last) {
    if (layout_.has_records()) {
        take_records(last);
    } else if (at_ < held_.size()) {
        const std::size_t bits = layout_.bits_in(held_.size() - at_);
        put_cells(at_, bits);
        at_ += layout_.bytes_for(bits);
    }
    writer_.flush();
    const std::size_t done = std::min(at_, held_.size());
    held_.erase(held_.begin(), held_.begin() + static_cast<std::ptrdiff_t>(done));
    at_ -= done;
}

void DumpReader::take_records(bool last) {
    const std::size_t record = layout_.record_bytes();
    // find_frame() tries two records, and confirms a sync one record later.
    constexpr std::size_t records_searched = 3;
    const auto can_search = [&] { return last || has_room_for_sync(at_ + records_searched * record); };
    if (!found_first_frame_) {
        if (!can_search()) return;
        at_ = find_frame(0).value_or(layout_.header_bytes) % record;
        found_first_frame_ = true;
    }
    while (at_ < held_.size()) {
        std::size_t next = at_ + record;
        if (!has_sync(next, sync_.size() / sync_bits_per_error)) {
            if (!can_search()) return;
            // If the sync after it is in its place, this one was only damaged.
            const auto found = find_frame(at_ + 1);
            if (found && *found != next + record) next = *found;
        }
        std::size_t bits = layout_.frame_bits;
        if (next != at_ + record) {
            bits = layout_.bits_in(next - std::min(next, at_ + layout_.header_bytes));
            // The frame synchronizer must see that something is wrong, though less than a cell was gained.
            if (bits == layout_.frame_bits) bits -= layout_.word_bits;
        }
        put_cells(at_, std::min(bits, layout_.bits_in(held_.size() - at_)));
        at_ = next;
    }
}

void DumpReader::put_cells(std::size_t from, std::size_t bits) {
    const DumpLayout layout = layout_;  // A copy stays in registers while bytes are written.
    const std::uint8_t* cell = held_.data() + from;
    if (layout.word_bits == 8 && layout.cell_bytes == 1 && !layout.lsb_first) {
        writer_.put_bytes({cell, bits / 8});
        cell += bits / 8;
        bits %= 8;
    }
    for (; bits >= layout.word_bits; bits -= layout.word_bits, cell += layout.cell_bytes)
        writer_.put(word_in_cell(cell, layout), layout.word_bits);
    if (bits > 0) writer_.put(word_in_cell(cell, layout) >> (layout.word_bits - bits), static_cast<unsigned>(bits));
}

bool DumpReader::has_sync(std::size_t at, std::size_t errors_allowed) const {
    if (!has_room_for_sync(at)) return false;
    std::size_t right = 0;
    std::size_t wrong = 0;
    for (const SyncBit& bit : sync_) {
        const bool is_one = (held_[at + bit.byte] & bit.mask) != 0;
        if (is_one == bit.is_one) {
            ++right;
        } else {
            ++wrong;
        }
        // Either polarity will do.
        if (std::min(right, wrong) > errors_allowed) return false;
    }
    return true;
}

std::optional<std::size_t> DumpReader::find_frame(std::size_t from) const {
    const std::size_t record = layout_.record_bytes();
    for (std::size_t at = from; at < from + 2 * record && has_room_for_sync(at); ++at) {
        if (!has_sync(at, 0)) continue;
        const bool is_last_record = !has_room_for_sync(at + record);
        if (is_last_record || has_sync(at + record, 1)) return at;
    }
    return {};
}

std::vector<std::uint8_t> read_dump(Bytes bytes, const DumpLayout& layout, const FrameFormat& format) {
    DumpedBits bits;
    DumpReader reader(layout, format, bits);
    reader.push(bytes);
    reader.finish();
    return std::move(bits.bytes);
}

}  // namespace rebus::pcm
