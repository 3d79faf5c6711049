#include "station/examiners.h"

#include <algorithm>
#include <string>
#include <string_view>
#include <utility>

#include <fmt/format.h>

#include "base/bits.h"
#include "base/bytes.h"
#include "base/diagnostic.h"
#include "base/time.h"
#include "setup/detect/bits.h"
#include "setup/detect/tape.h"
#include "setup/profile/given.h"
#include "setup/profile/profile.h"
#include "telemetry/chapter10/packet_reader.h"
#include "telemetry/chapter10/pcm_reader.h"
#include "telemetry/chapter10/settings.h"
#include "telemetry/chapter10/timeline.h"
#include "telemetry/pcm/format.h"
#include "telemetry/pcm/frame.h"
#include "telemetry/signal/irig_reader.h"
#include "telemetry/signal/line_code.h"

namespace rebus::station {
namespace {

using Values = std::span<const profile::Value>;

std::vector<profile::Value> with(Values values, const char* key, std::string_view text) {
    std::vector<profile::Value> all(values.begin(), values.end());
    all.emplace_back("the input", key, std::string(text));
    return all;
}

// For a stream that can only be read on. It waits for more of it only if its opening does not tell.
detect::Findings examine_opening(const std::function<Bytes(std::size_t)>& first_bytes,
                                 const std::function<detect::Findings(const detect::StoredBits&)>& examine) {
    const detect::Look look = [&](std::uint64_t offset, std::size_t count) {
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
               (reader_.counts().misfit_packets == 0 || !bytes_.empty())) {
            const Bytes block = input_->read(offset_);
            block.empty() ? packets_.cut() : packets_.push(block);
            offset_ = block.empty() ? io::Input::rereadable : offset_ + block.size();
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

class TapeProbe {
public:
    TapeProbe(const std::vector<io::Samples::File>& files, double second, Values given)
        : files_(files),
          samples_(files, false),
          second_(second),
          given_(given),
          profile_(profile::sketch_profile(given)) {
        if (!samples_.size() && profile::Given(given).find("tape.direction") == nullptr)
            given_ = forwards_ = with(given, "tape.direction", "forward");
        const bool chosen = profile::Given(given).find("tape.tracks") != nullptr;
        for (unsigned number = 1; number <= samples_.channels(); ++number) {
            if (chosen ? std::ranges::count(profile_.tape.groups.front(), number) > 0
                       : number != profile_.tape.irig_channel)
                numbers_.push_back(number);
        }
    }

    detect::Findings run() {
        constexpr std::size_t short_look = 1 << 20;
        const std::uint64_t frames = samples_.size().value_or(0) / 2 / samples_.channels();
        const double given_rate = static_cast<double>(profile_.format.bit_rate.value_or(0));
        // A tape may start or end blank.
        for (const std::uint64_t eighths : {0U, 4U, 2U, 6U}) {
            if (eighths > 0 && frames <= short_look) break;
            look(frames / 8 * eighths, short_look, given_rate);
            const double fastest =
                channels_.empty()
                    ? 0
                    : std::ranges::max(channels_, {}, &detect::Channel::level_rate).level_rate.value_or(0);
            if (!best_.settled && fastest > 0) look(frames / 8 * eighths, 4 * short_look, fastest);
            if (best_.settled || best_.has_traffic) break;
        }
        if (samples_.channels() > 1 && !profile_.tape.irig_channel) find_time_code(frames);
        for (const detect::Channel& channel : best_channels_)
            best_.channels.push_back(fmt::format("channel {}: {}", channel.number, channel.description()));
        return best_;
    }

private:
    void look(std::uint64_t first, std::size_t count, double rate) {
        const auto decimation = static_cast<std::size_t>(rate > 0 ? std::clamp(second_ / rate / 16, 1.0, 64.0) : 1);
        channels_.clear();
        for (const unsigned number : numbers_)
            channels_.push_back(detect::examine_channel(number, samples_.look(number - 1, first, count, decimation),
                                                        second_ / static_cast<double>(decimation), given_));
        detect::Findings findings = detect::describe_tape(channels_, given_);
        if (!best_channels_.empty() &&
            std::pair(findings.locked, findings.has_traffic) < std::pair(true, best_.has_traffic))
            return;
        best_ = std::move(findings);
        best_channels_ = channels_;
        place_ = first;
    }

    void find_time_code(std::uint64_t frames) {
        constexpr double working_rate = 40'000;
        constexpr double most_samples_read = 256e6;
        const bool reversed = profile_.tape.reversed || best_.fact("tape.direction") != nullptr;
        io::Samples samples(files_, reversed);
        const auto decimation = static_cast<std::size_t>(std::max(second_ / working_rate, 1.0));
        const double span = std::min(2.6 * second_, most_samples_read / static_cast<double>(samples.channels()));
        const std::uint64_t first = std::min(place_, frames - std::min(frames, static_cast<std::uint64_t>(span)));
        for (unsigned number = 1; number <= samples.channels(); ++number) {
            const auto known = std::ranges::find(best_channels_, number, &detect::Channel::number);
            const auto is_track = [&](const std::vector<unsigned>& group) {
                return std::ranges::count(group, number) > 0;
            };
            if (known != best_channels_.end() ? known->has_sure_frames() || known->pattern != 0
                                              : std::ranges::any_of(profile_.tape.groups, is_track))
                continue;
            signal::IrigReader reader(second_ / static_cast<double>(decimation));
            std::vector<signal::IrigTimeReference> time_references;
            reader.push(samples.look(number - 1, first, static_cast<std::size_t>(span) / decimation, decimation),
                        time_references);
            reader.finish(time_references);
            if (time_references.empty()) continue;
            if (known != best_channels_.end()) {
                known->time_code = true;
                erase_same_cause(best_.doubts, known->unread_doubt());
            }
            if (best_.locked && best_.fact("tape.irig_channel") == nullptr)
                best_.found("tape.irig_channel", std::to_string(number),
                            "IRIG-B, at " + format_time(time_references.front().time).substr(0, 12));
        }
    }

    std::vector<io::Samples::File> files_;
    io::Samples samples_;
    double second_;
    Values given_;
    std::vector<profile::Value> forwards_;
    profile::Profile profile_;
    std::vector<unsigned> numbers_;
    std::vector<detect::Channel> channels_;
    std::vector<detect::Channel> best_channels_;
    detect::Findings best_;
    std::uint64_t place_ = 0;
};

}  // namespace

Probe bits_examiner(io::Input& input, detect::Store store) {
    return [&input, store](Values given) {
        const auto forwards = with(given, "tape.direction", "forward");
        const auto examine = [&](const detect::StoredBits& bits) {
            const Values values = store == detect::Store::File && input.size() ? given : forwards;
            return detect::examine_dump(bits, detect::find_dump(bits, values), values);
        };
        const auto first_bytes = [&](std::size_t count) { return input.start(count); };
        if (!input.size()) return examine_opening(first_bytes, examine);
        std::vector<std::uint8_t> bytes;
        const detect::Look look = [&](std::uint64_t offset, std::size_t count) {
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

Probe pcm_channel_examiner(io::Input& input, std::uint16_t channel) {
    return [&input, channel](Values given) {
        const profile::Profile profile = profile::sketch_profile(given);
        const auto values =
            with(with(given, "tape.direction", "forward"), "pcm.code", signal::name(profile.recorded_code()));
        unsigned stored = 0;
        const auto examine = [&](const pcm::FrameFormat& format) {
            ChannelBits bits(input, channel, profile.chapter10, format);
            detect::Findings findings =
                examine_opening([&](std::size_t count) { return bits.first(count); },
                                [&](const detect::StoredBits& opening) {
                                    return detect::examine_stream(opening.look, opening.size, values);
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

Probe tape_examiner(std::vector<io::Samples::File> files, double second) {
    return [files = std::move(files), second](Values given) { return TapeProbe(files, second, given).run(); };
}

}  // namespace rebus::station
