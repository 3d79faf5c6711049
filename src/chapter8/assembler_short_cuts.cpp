#include <algorithm>
#include <bit>

#include "chapter8/assembler.h"

namespace rebus::chapter8 {

using mil1553::Message;
using mil1553::Role;

void Assembler::find_data_places() {
    static_assert(sizeof(Assembler) <= UINT16_MAX);
    const auto offset_of = [&](const void* part) {
        return static_cast<std::uint16_t>(static_cast<const char*>(part) - reinterpret_cast<const char*>(this));
    };
    for (std::uint32_t top = 0; top < data_places_.size(); ++top) {
        BusTrack& bus = buses_[words_.bus_label(top << 16)];
        data_places_[top] = {offset_of(&bus), offset_of(&bus.on(side_of(words_.content(top << 16))))};
    }
}

inline bool Assembler::take_plain_data(std::uint32_t word, std::uint64_t position) {
    const DataPlace place = data_places_[word >> 16 & 0xFF];
    auto& bus = *reinterpret_cast<BusTrack*>(reinterpret_cast<char*>(this) + place.bus);
    auto& open = *reinterpret_cast<OpenMessage*>(reinterpret_cast<char*>(this) + place.open);
    if (!open.active || bus.tag_stage != TagStage::None || open.message.size >= Message::capacity) return false;
    bus.add(open, {Role::Data, Words::value(word)}, position);
    return true;
}

inline bool Assembler::take_tagged_command(const std::uint32_t* words, std::uint64_t position) {
    const Content content = words_.content(words[0]);
    if (content != Content::CommandA && content != Content::CommandB) return false;
    const unsigned label = words_.bus_label(words[0]);
    for (std::size_t n = 0; n < frame_time_contents.size(); ++n) {
        if (words_.content(words[n + 1]) != frame_time_contents[n] || words_.bus_label(words[n + 1]) != label)
            return false;
    }
    BusTrack& bus = buses_[label];
    const OpenMessage& before = bus.on(side_of(content));
    const bool may_pair = before.active && before.message.size == 1;
    if (may_pair || bus.tag_stage > TagStage::MayStart || bus.loss != 0) return false;
    if (!words_.has_parity() && !has_odd_parity(words[3])) ++counts_.even_parity_words;
    bus.add(start(bus, side_of(content), position), {Role::Command, Words::value(words[0])}, position);
    bus.response = Message::unknown_response;
    bus.tag = frame_time_words({words + 1, frame_time_contents.size()});
    bus.tag_stage = TagStage::None;
    apply_tag(bus);
    return true;
}

inline bool Assembler::take_timed_status(const std::uint32_t* words, std::uint64_t position) {
    const Content content = words_.content(words[1]);
    if (words_.content(words[0]) != Content::Response || (content != Content::StatusA && content != Content::StatusB))
        return false;
    BusTrack& bus = buses_[words_.bus_label(words[1])];
    OpenMessage& open = bus.on(side_of(content));
    if (words_.bus_label(words[0]) != words_.bus_label(words[1]) || Words::value(words[0]) > pcm::largest_micro_word ||
        !open.active || open.statuses > 0 || open.message.size >= Message::capacity ||
        bus.tag_stage > TagStage::MayStart)
        return false;
    open.message.response[open.statuses++] = response_in(words[0]);
    responses_expected_ = true;
    bus.add(open, {Role::Status, Words::value(words[1])}, position);
    bus.response = Message::unknown_response;
    bus.tag_stage = TagStage::None;
    return true;
}

void Assembler::take_several(const pcm::WordFrame& frame, std::size_t first, Masks masks) {
    const std::uint32_t* words = &frame.words[first];
    const std::uint32_t* offsets = &frame.offsets[first];
    const std::uint64_t start = frame.stamp.position;
    const auto note_fill_among = [&](std::uint64_t some) {
        some &= masks.after_fill & masks.wanted;
        const std::uint64_t position = start + offsets[63 - std::countl_zero(some | 1)] - word_bits;
        drained_ = std::max(drained_, some != 0 ? position : 0);
    };
    const bool may_hurry = start + offsets[0] >= wary_until_;
    const std::uint64_t others = may_hurry ? ~masks.data : ~std::uint64_t{0};
    for (std::uint64_t left = masks.wanted; left != 0;) {
        // The data up to the next word of another kind.
        std::uint64_t run = left & ~others & ((left & others) - 1);
        left ^= run;
        for (; run != 0; run &= run - 1) {
            const auto n = static_cast<unsigned>(std::countr_zero(run));
            if (!take_plain_data(words[n], start + offsets[n])) break;
        }
        left |= run;
        if (left == 0) break;
        const auto n = static_cast<unsigned>(std::countr_zero(left));
        if (may_hurry && (left >> n & 3) == 3 && take_timed_status(words + n, start + offsets[n + 1])) {
            left ^= std::uint64_t{3} << n;
            continue;
        }
        note_fill_among(left ^ (left - 1));
        if (may_hurry && (left >> n & 15) == 15 && take_tagged_command(words + n, start + offsets[n])) {
            left ^= std::uint64_t{15} << n;
        } else {
            take(words[n], start + offsets[n]);
            left &= left - 1;
        }
    }
    note_fill_among(~std::uint64_t{0});
}

}  // namespace rebus::chapter8
