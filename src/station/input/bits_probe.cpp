#include "station/input/bits_probe.h"

#include <algorithm>
#include <functional>
#include <string>

#include <fmt/format.h>

#include "base/bits.h"
#include "base/bytes.h"
#include "setup/detect/bits.h"
#include "setup/detect/dqe.h"
#include "setup/profile/profile.h"
#include "telemetry/chapter10/packet_reader.h"
#include "telemetry/chapter10/pcm_reader.h"
#include "telemetry/chapter10/settings.h"
#include "telemetry/chapter10/timeline.h"
#include "telemetry/pcm/format.h"
#include "telemetry/pcm/frame.h"
#include "telemetry/signal/line_code.h"

namespace rebus::input {
namespace {

using Values = std::span<const profile::Value>;

// For a stream that can only be read on. It waits for more of it only if its opening does not tell.
detect::Findings examine_opening(const std::function<Bytes(std::size_t)>& first_bytes,
                                 const std::function<detect::Findings(const detect::StoredBits&)>& examine) {
    const detect::ReadAt look = [&](std::uint64_t offset, std::size_t count) {
        const Bytes bytes = first_bytes(std::min(offset + count, io::Input::rereadable));
        return bytes.subspan(std::min(offset, bytes.size()));
    };
    detect::Findings findings;
    for (const std::size_t wanted : {std::size_t{1}, std::size_t{1} << 20, io::Input::rereadable}) {
        const std::size_t size = first_bytes(wanted).size();
        findings = examine({look, size});
        if (findings.locked || size < wanted) break;
    }
    return findings;
}

// One channel's bits, as far as they have been asked for.
class ChannelBits final : private BitSink, private pcm::ClockSink {
public:
    ChannelBits(io::Input& input, std::uint16_t channel, const chapter10::Settings& settings,
                const pcm::FrameFormat& format)
        : input_(&input),
          reader_(settings, format, channel, chapter10::Timeline({}, {}), *this, *this),
          packets_(reader_) {}

    Bytes first(std::size_t count) {
        while (bytes_.size() < count && offset_ < io::Input::rereadable &&
               (reader_.counts().wrong_length_packets == 0 || !bytes_.empty())) {
            const Bytes block = input_->read(offset_);
            if (block.empty()) {
                packets_.cut();
                offset_ = io::Input::rereadable;
            } else {
                packets_.push(block);
                offset_ += block.size();
            }
        }
        return Bytes(bytes_).first(std::min(count, bytes_.size()));
    }
    // If the recorder stored frames of another length than the format's.
    [[nodiscard]] unsigned stored_frame_bits() const {
        return static_cast<unsigned>(8 * reader_.counts().stored_frame_bytes);
    }

private:
    void push(const BitBlock& bits) override { bytes_.insert(bytes_.end(), bits.bytes.begin(), bits.bytes.end()); }
    void finish() override {}
    void add_time_reference(std::uint64_t /*position*/, const pcm::StreamTime& /*time*/) override {}

    io::Input* input_;
    chapter10::PcmReader reader_;
    chapter10::PacketReader packets_;
    std::uint64_t offset_ = 0;
    std::vector<std::uint8_t> bytes_;
};

}  // namespace

std::vector<profile::Value> with_key(std::span<const profile::Value> values, const char* key, std::string_view text) {
    std::vector<profile::Value> all(values.begin(), values.end());
    all.emplace_back("the input", key, std::string(text));
    return all;
}

Probe bits_probe(io::Input& input, detect::Store store) {
    return [&input, store](Values given) {
        const auto forwards = with_key(given, "tape.direction", "forward");
        const auto examine = [&](const detect::StoredBits& bits) {
            const Values values = store == detect::Store::File && input.size() ? given : forwards;
            return detect::examine_encapsulated(
                bits, values, [&] { return detect::examine_dump(bits, detect::find_dump(bits, values), values); });
        };
        const auto first_bytes = [&](std::size_t count) { return input.start(count); };
        if (!input.size()) return examine_opening(first_bytes, examine);
        std::vector<std::uint8_t> bytes;
        const detect::ReadAt look = [&](std::uint64_t offset, std::size_t count) {
            bytes.resize(count);
            return Bytes(bytes).first(input.fill(offset, bytes));
        };
        return examine({look, input.size().value_or(0), true, store});
    };
}

bool has_only_a_repeat(const detect::Findings& findings) {
    const detect::Fact* sync = findings.fact("pcm.sync");
    return sync != nullptr && !sync->found && !findings.carries_bus;
}

Probe pcm_channel_probe(io::Input& input, std::uint16_t channel) {
    return [&input, channel](Values given) {
        const profile::Profile profile = profile::make_partial_profile(given);
        const auto values =
            with_key(with_key(given, "tape.direction", "forward"), "pcm.code", signal::name(profile.recorded_code()));
        unsigned stored = 0;
        const auto examine = [&](const pcm::FrameFormat& format) {
            ChannelBits bits(input, channel, profile.chapter10, format);
            detect::Findings findings = examine_opening(
                [&](std::size_t count) { return bits.first(count); },
                [&](const detect::StoredBits& opening) {
                    return detect::examine_encapsulated(
                        opening, values, [&] { return detect::examine_stream(opening.read_at, opening.size, values); });
                });
            stored = std::max(stored, bits.stored_frame_bits());
            return findings;
        };
        detect::Findings findings = examine(profile.format);
        if (findings.locked || stored < 64 || stored > pcm::FrameFormat::longest_frame) return findings;
        // A stored frame is padded: most likely 24-bit words, packed or not; or else any that fill it.
        for (const unsigned words : {stored / 24, stored / 32}) {
            findings = examine({.words = words});
            if (findings.carries_bus) return findings;
        }
        return examine({.sync_bits = 16, .word_bits = 16, .words = stored / 16});
    };
}

}  // namespace rebus::input
