#include "setup/detect/dqe.h"

#include <algorithm>
#include <array>
#include <bit>
#include <optional>
#include <string>
#include <vector>

#include <fmt/format.h>

#include "base/text.h"
#include "setup/detect/bits.h"
#include "setup/detect/dqe_headers.h"
#include "setup/profile/given.h"
#include "setup/profile/profile.h"
#include "telemetry/pcm/dqe_reader.h"
#include "telemetry/pcm/frame_sync.h"
#include "telemetry/signal/line_decoder.h"

namespace rebus::detect {
namespace {

constexpr std::size_t dqe_sample_bytes = 48 << 10;
constexpr std::uint64_t dqe_places = 12;
constexpr std::size_t bytes_to_show_headers = 10 << 10;  // Four of the longest blocks that receivers are said to make.

struct HeaderPlace {
    std::uint64_t offset;
    HeaderRun run;
};

// The first place where the metrics promise a signal, or else the one where they promise most.
std::optional<HeaderPlace> find_header_place(const StoredBits& stream) {
    const std::uint16_t promising = pcm::metric_of_error_chance(0.005);
    const std::uint64_t stride = std::max<std::uint64_t>(stream.size / dqe_places, dqe_sample_bytes / 2);
    std::optional<HeaderPlace> best;
    for (std::uint64_t offset = 0; offset < stream.size; offset += stride) {
        const Bytes sample = stream.read_at(offset, dqe_sample_bytes);
        const std::optional<HeaderRun> run = find_header_run(sample);
        if (run && (!best || run->median_metric > best->run.median_metric)) best = {offset, *run};
        if ((best && best->run.median_metric >= promising) || sample.size() < dqe_sample_bytes) break;
    }
    return best;
}

// The share of the levels that lies in frames which the next sync follows in its place.
double share_in_whole_frames(Bytes levels, const Findings& findings, std::span<const profile::Value> given) {
    struct Counter final : pcm::FrameSink {
        void push(const pcm::Frame& frame) override {
            bits += frame.stamp.ending == pcm::Ending::Sync ? frame.bits : 0;
        }
        void finish() override {}
        std::uint64_t bits = 0;
    } whole;
    const profile::Profile profile = profile::make_partial_profile(findings.added_to(given));
    pcm::FrameSync sync(profile.format, profile.lock, whole);
    signal::LineDecoder line(profile.code, profile.tape.suspect_threshold, sync);
    line.push({levels, 0});
    line.finish();
    return static_cast<double>(whole.bits) / static_cast<double>(std::max<std::uint64_t>(sync.counts().bits, 1));
}

bool has_usual_headers(const HeaderRun& run) {
    constexpr std::array usual_payloads{1024U, 3200U, 4096U};
    return run.has_usual_id && std::ranges::count(usual_payloads, run.payload_bits) > 0;
}

// A receiver that waits for its transmitter says that it has only noise, and has.
bool is_idle_receiver(const HeaderRun& run, Bytes payload) {
    std::uint64_t ones = 0;
    for (const std::uint8_t byte : payload) ones += static_cast<unsigned>(std::popcount(byte));
    const double share = static_cast<double>(ones) / static_cast<double>(8 * payload.size());
    const bool is_balanced = share > 0.48 && share < 0.52;
    return is_balanced && has_usual_headers(run) &&
           pcm::error_chance_of_metric(run.median_metric) > pcm::DqeFormat{}.noise;
}

// Plain frames may hold the sync, or have it as their own. Only what the payload holds tells the two apart.
bool is_encapsulation(Bytes sample, const HeaderRun& run, std::span<const profile::Value> given) {
    const pcm::DqeFormat format{run.payload_bits};
    const std::vector<std::uint8_t> payload = pcm::read_dqe(sample, format).bytes;
    const Findings inner = examine_bits(payload, given);
    if (inner.pattern != 0) return format.block_bits() % low_bits(inner.pattern) != 0;
    if (!inner.locked) return is_idle_receiver(run, payload);

    const Findings outer = examine_bits(sample, given);
    // Whatever the stream is, something recurs in step with the headers.
    const bool has_own_frames = outer.locked && outer.frame_bits % format.block_bits() != 0;
    if (has_own_frames && share_in_whole_frames(sample, outer, given) >= share_in_whole_frames(payload, inner, given))
        return false;

    const Fact* sync = inner.fact("pcm.sync");
    const bool has_sure_sync = sync == nullptr || sync->found;
    const bool is_in_step = inner.frame_bits % run.payload_bits == 0 || run.payload_bits % inner.frame_bits == 0;
    if (!is_in_step) return has_sure_sync || run.has_usual_id;
    // The headers then keep their places in the frame, as three of its words would.
    const bool is_length_given = profile::Given(given).find("pcm.words") != nullptr;
    return has_sure_sync &&
           (is_length_given || inner.carries_bus || (has_usual_headers(run) && inner.frame_bits != run.payload_bits));
}

Findings examine_payload(const StoredBits& stream, const pcm::DqeFormat& format,
                         std::span<const profile::Value> given) {
    const auto with_headers = [&](std::uint64_t bytes) { return bytes * format.block_bits() / format.payload_bits; };
    std::vector<std::uint8_t> payload;
    const ReadAt read_at = [&](std::uint64_t offset, std::size_t count) {
        const std::uint64_t wanted = with_headers(count) + format.block_bits() / 8;
        payload = pcm::read_dqe(stream.read_at(with_headers(offset), wanted), format).bytes;
        return Bytes(payload).first(std::min(count, payload.size()));
    };
    return examine_stream(read_at, stream.size * format.payload_bits / format.block_bits(), given);
}

}  // namespace

Findings examine_encapsulated(const StoredBits& stream, std::span<const profile::Value> given,
                              const std::function<Findings()>& examine_plain) {
    const profile::Given keys(given);
    std::vector<profile::Value> forwards(given.begin(), given.end());
    forwards.emplace_back("the input", "tape.direction", "forward");
    if (keys.find("dqe.payload_bits") != nullptr) {
        const pcm::DqeFormat format = profile::make_partial_profile(given).dqe;
        return format.is_used() ? examine_payload(stream, format, forwards) : examine_plain();
    }
    const profile::Value* direction = keys.find("tape.direction");
    if (keys.has_table("dump") || (direction != nullptr && direction->is("reverse"))) return examine_plain();

    const std::optional<HeaderPlace> place = find_header_place(stream);
    if (place && is_encapsulation(stream.read_at(place->offset, dqe_sample_bytes), place->run, forwards)) {
        const pcm::DqeFormat format{place->run.payload_bits};
        Findings findings = examine_payload(stream, format, forwards);
        findings.facts.insert(findings.facts.begin(),
                              {"dqe.payload_bits", std::to_string(format.payload_bits), true,
                               fmt::format("a receiver's quality header comes every {} bits", format.block_bits())});
        return findings;
    }
    Findings findings = examine_plain();
    if (place && has_usual_headers(place->run) && !findings.carries_bus) {
        findings.warnings.push_back(Diagnostic::warning(
            "dqe-unsure",
            fmt::format("FAC4 recurs as in data quality encapsulation, but was taken for data; if a receiver put it "
                        "there, add --set dqe.payload_bits={}, and if not, --set dqe.payload_bits=0",
                        place->run.payload_bits)));
    }
    // A live stream may have shown its frames, and as yet too few headers.
    if (!stream.reaches_end && stream.size < bytes_to_show_headers &&
        holds_usual_header(stream.read_at(0, stream.size)))
        findings.is_conclusive = false;
    return findings;
}

}  // namespace rebus::detect
