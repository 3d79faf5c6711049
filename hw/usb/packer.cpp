#include "usb/packer.h"

namespace rebus::usb {
namespace {

// A corrupt byte costs its block, so blocks are kept small.
constexpr std::size_t usual_block_records = 48;
constexpr Ticks min_idle = mil1553::min_gap - mil1553::gap_measurement_offset;

}  // namespace

void Packer::add(const mil1553::MessageView& message, Ticks start, std::vector<std::uint8_t>& out) {
    if (message.size() == 0) return;
    if (records_.size() + message.size() > max_block_records / 2) flush(out);
    if (start < end_ + min_idle) ++counts_.messages_moved;
    Ticks shift = std::max(start, end_ + min_idle) - message.head().time;
    const std::size_t longest = message.head().injected ? longest_injected_burst : longest_burst;
    std::size_t burst = 0;  // Words since the last gap.
    mil1553::for_each_wire_word(message, [&](const mil1553::WireWord& word) {
        if (word.start + shift > end_) burst = 0;
        if (burst == longest) {
            ++counts_.bursts_broken;
            shift += min_idle;
            burst = 0;
        }
        // Only a babbling terminal says more than the device can hold. That goes as several messages.
        if (burst == 0 && records_.size() + 1 + longest > max_block_records) flush(out);
        if (burst == 0) records_.push_back(start_record(word.start + shift, message.head().side));
        ++burst;
        records_.push_back(record_of(word));
        end_ = word.start + shift + mil1553::word_time;
    });
    records_.back() |= ends_message;
    ++counts_.messages;
    counts_.words += message.size();
    if (records_.size() >= usual_block_records) flush(out);
}

Record Packer::record_of(const mil1553::WireWord& word) const {
    if (!word.has_bad_parity) return word_record(word.sync, word.value);
    return allows_bad_parity_ ? word_record(word.sync, word.value) | bad_parity
                              : word_record(malformed(word.sync), word.value);
}

void Packer::flush(std::vector<std::uint8_t>& out) {
    if (records_.empty()) return;
    records_.back() |= ends_message;
    append_block(BlockKind::Play, ++sequence_, records_, out);
    records_.clear();
}

}  // namespace rebus::usb
