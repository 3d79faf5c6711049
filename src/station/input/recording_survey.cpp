#include "station/input/recording_survey.h"

#include <algorithm>
#include <memory>
#include <span>
#include <utility>
#include <vector>

#include "base/bytes.h"
#include "setup/profile/value.h"
#include "station/input/bits_probe.h"
#include "station/input/text_input.h"
#include "telemetry/chapter10/packet.h"
#include "telemetry/chapter10/packet_reader.h"

namespace rebus::input {
namespace {

// Room for some junk and the largest packet, with the next one's header.
constexpr std::size_t first_examined = 1 << 20;
// In a file, the first data may lie this far in.
constexpr std::uint64_t longest_opening = 2 * chapter10::Header::largest_setup_packet;

// A file is searched as far as a pipe can be. Packets are short, so past there a few samples find them, after a long
// setup record that lost its start, or a blank stretch.
bool holds_packets_further_on(io::Input& file, std::uint64_t size) {
    std::vector<std::uint8_t> sample(chapter10::recognition_size);
    const auto shows_packets_at = [&](std::uint64_t offset) {
        return chapter10::looks_like_chapter10(Bytes(sample).first(file.fill(offset, sample)));
    };
    for (std::uint64_t offset = first_examined; offset < std::min<std::uint64_t>(size, io::Input::rereadable);
         offset += sample.size() - chapter10::Header::size) {
        if (shows_packets_at(offset - chapter10::Header::size)) return true;
    }
    for (std::uint64_t end = io::Input::rereadable; end < size && 4 * end <= longest_opening; end *= 4) {
        if (shows_packets_at(std::min(4 * end, size) - sample.size())) return true;
    }
    return false;
}

}  // namespace

bool holds_recording(io::Input& input) {
    using chapter10::looks_like_chapter10;
    if (looks_like_chapter10(input.start(64)) || looks_like_chapter10(input.start(first_examined))) return true;
    if (const auto size = input.size()) return holds_packets_further_on(input, *size);
    // A pipe is worth waiting for only after what cannot be a stream: a blank, or the rest of a setup record.
    const Bytes start = input.start(first_examined);
    const bool is_blank = std::ranges::adjacent_find(start, std::not_equal_to{}) == start.end();
    return (is_blank || recognize_text(start)) && holds_recording_further_on(input);
}

bool holds_recording_further_on(io::Input& input) {
    return chapter10::looks_like_chapter10(input.start(io::Input::rereadable));
}

bool survey_recording(io::Input& input, chapter10::Contents& contents,
                      const std::function<bool(std::uint64_t)>& is_enough) {
    const auto reach = [&] {
        return io::Input::rereadable + (input.size() ? contents.data_offset().value_or(longest_opening) : 0);
    };
    chapter10::PacketReader packets(contents);
    bool seen_whole = true;
    io::for_each_block(input, reach(), [&](Bytes block, std::uint64_t offset) {
        packets.push(block);
        const std::uint64_t end = offset + block.size();
        seen_whole = !is_enough(end) && end < reach();
        return seen_whole;
    });
    packets.finish();
    return seen_whole;
}

Probe recorded_pcm_probe(io::Input& input, const chapter10::Contents& contents, std::uint16_t channel) {
    const std::uint64_t data = contents.data_offset().value_or(0);
    if (!input.size() || data < io::Input::rereadable / 2) return pcm_channel_probe(input, channel);
    std::vector<std::uint8_t> bytes(std::min<std::uint64_t>(io::Input::rereadable, input.size().value_or(0) - data));
    bytes.resize(input.fill(data, bytes));
    const auto rest = std::make_shared<io::Input>(input.name(), std::move(bytes));
    return [rest, channel](std::span<const profile::Value> given) { return pcm_channel_probe(*rest, channel)(given); };
}

}  // namespace rebus::input
