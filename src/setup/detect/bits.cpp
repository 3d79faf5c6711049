#include "setup/detect/bits.h"

#include <fmt/format.h>

#include <algorithm>
#include <cstring>

#include "setup/detect/aerospatiale_probe.h"
#include "setup/detect/chapter8_probe.h"
#include "setup/detect/sync_finder.h"
#include "telemetry/pcm/format.h"
#include "telemetry/signal/pn.h"

namespace rebus::detect {
namespace {

// In bytes. A sample grows fourfold until it is conclusive.
constexpr std::size_t first_sample_size = 48 << 10;
constexpr std::size_t largest_sample_size = 3 << 20;
constexpr std::uint64_t places_sampled = 12;

// Ranks the findings from different places. Unreadable traffic outranks an idle bus, since settings that were guessed
// from the idle part would list that traffic wrongly.
int rank_of(const Findings& findings) {
    int rank = 0;
    if (findings.pattern != 0) rank += 1;
    if (findings.locked) rank += 2;
    if (findings.carries_bus) rank += 2;
    if (findings.has_traffic) rank += 2;
    if (findings.unreadable) rank += 3;
    return rank;
}

// Whether the frames are one byte over and over, in more than nine words of ten.
bool is_blank(const Framing& framing) {
    std::size_t words = 0;
    std::size_t repeats = 0;
    for (const WordRow& row : framing.rows) {
        words += row.words.size();
        // Three 24-bit words hold a whole number of bytes, with parity bits or without.
        for (std::size_t n = 3; n < row.words.size(); ++n) repeats += row.words[n] == row.words[n - 3] ? 1 : 0;
    }
    return 10 * repeats > 9 * words;
}

void describe_other_frames(const Framing& framing, Findings& findings) {
    const bool blank = is_blank(framing);
    findings.assume("bus.encoding", "none",
                    fmt::format("the frames {}; for a bus among other words, set bus.encoding and bus.slots",
                                blank ? "hold little but an idle pattern"
                                      : "look like ordinary PCM, such as analog data or counters"));
    // An Aerospatiale stream is blank until its bus starts.
    findings.is_conclusive = !blank;
}

}  // namespace

unsigned test_pattern_in(Bytes levels, std::span<const profile::Value> given) {
    signal::PnTester tester(0);
    constexpr std::size_t bytes_tested = 4096;
    const Bits bits(levels.first(std::min(levels.size(), bytes_tested)), profile::make_partial_profile(given).code,
                    false);
    tester.push({bits.bytes(), 0});
    return 2 * tester.counts().compared > bits.size() ? tester.counts().degree : 0;
}

Findings describe_bus(const Framing& framing, std::span<const profile::Value> given) {
    Findings findings = framing.findings;
    if (framing.profile.encoding != profile::Encoding::Chapter8) {
        findings.is_conclusive = true;
        findings.carries_bus = framing.profile.encoding != profile::Encoding::None;
        return findings;
    }
    const profile::Given keys(given);
    const Chapter8Probe probe(framing, keys);
    if (keys.has_table("bus") || keys.has_table("labels") || keys.has_table("slots")) {
        probe.describe(findings);
    } else if (probe.verdict() == Chapter8Probe::Verdict::Readable) {
        findings.found("bus.encoding", "chapter8", "fill or whole transfers are as Chapter 8 has them");
        probe.describe(findings);
    } else if (probe.verdict() != Chapter8Probe::Verdict::NoBus) {
        findings.refuse(probe.why_unreadable());
        findings.is_conclusive = probe.has_seen_enough();
    } else if (!describe_aerospatiale(framing, keys, findings)) {
        describe_other_frames(framing, findings);
    }
    if (keys.find("pcm.word_bits") == nullptr && findings.fact("pcm.word_bits") == nullptr) {
        findings.facts.push_back({"pcm.word_bits", "24", findings.carries_bus,
                                  findings.carries_bus ? "Chapter 8's words" : "the bits do not show where words end"});
    }
    return findings;
}

Findings examine_bits(Bytes levels, std::span<const profile::Value> given) {
    // This comes first, since PN11 repeats within a frame's length and would pass for frames.
    const unsigned degree = test_pattern_in(levels, given);
    if (degree != 0) return {.pattern = degree};
    const auto framing = find_framing(levels, given);
    return framing ? describe_bus(*framing, given) : Findings{};
}

bool FailedSample::is_repeated_by(Bytes other) const {
    constexpr std::size_t longest_period = pcm::FrameFormat::longest_frame / 8;
    if (other.size() != bytes_.size() || other.size() <= 2 * longest_period) return false;
    const auto holds = [&](Bytes part) {
        return memmem(bytes_.data(), bytes_.size(), part.data(), part.size()) != nullptr;
    };
    return holds(other.first(other.size() - longest_period)) && holds(other.subspan(longest_period));
}

Findings examine_stream(const ReadAt& read_at, std::uint64_t size, std::span<const profile::Value> given) {
    Findings best;
    FailedSample failed;
    const std::uint64_t stride = std::max<std::uint64_t>(size / places_sampled, first_sample_size / 2);
    std::uint64_t examined_until = 0;
    for (std::uint64_t offset = 0; offset < size; offset += stride) {
        if (offset < examined_until || failed.is_repeated_by(read_at(offset, first_sample_size))) continue;
        for (std::size_t count = first_sample_size; count <= largest_sample_size; count *= 4) {
            const Bytes levels = read_at(offset, count);
            const Findings findings = examine_bits(levels, given);
            // Frames that hold only noise here may carry a bus further on.
            if (findings.is_conclusive && findings.carries_bus) return findings;
            const bool is_first_sample = count == first_sample_size;
            const int lead = rank_of(findings) - rank_of(best);
            if (lead > 0 || (lead == 0 && !is_first_sample)) best = findings;
            if (levels.size() < count) return best;
            if (!findings.locked || findings.is_conclusive) {
                if (is_first_sample) failed.remember(levels);
                break;
            }
            examined_until = offset + count;
        }
        // If the user gave the encoding, there is no bus to search for further on.
        if (best.is_conclusive && best.fact("bus.encoding") == nullptr) break;
    }
    return best;
}

}  // namespace rebus::detect
