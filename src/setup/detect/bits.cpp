#include "setup/detect/bits.h"

#include <fmt/format.h>

#include <algorithm>
#include <cstring>

#include "setup/detect/census.h"
#include "setup/detect/flagged_bytes.h"
#include "setup/detect/sync_finder.h"
#include "telemetry/signal/pn.h"

namespace rebus::detect {
namespace {

constexpr std::size_t first_look = 48 << 10;
constexpr std::size_t longest_look = 3 << 20;
constexpr std::uint64_t places = 12;

// Traffic that cannot be read outweighs an idle stretch, which would have it listed by a guess.
int worth(const Findings& findings) {
    return (findings.locked ? 2 : 0) + (findings.carries_bus ? 2 : 0) + (findings.has_traffic ? 2 : 0) +
           (findings.unreadable ? 3 : 0) + (findings.pattern != 0 ? 1 : 0);
}

// Whether the frames are one byte over and over, but for noise.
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
    findings.settled = !blank;
}

}  // namespace

unsigned test_pattern_in(Bytes levels, std::span<const profile::Value> given) {
    signal::PnTester tester(0);
    const Bits bits(levels.first(std::min<std::size_t>(levels.size(), 4096)), profile::sketch_profile(given).code,
                    false);
    tester.push({bits.bytes(), 0});
    return 2 * tester.counts().compared > bits.size() ? tester.counts().degree : 0;
}

Findings describe_bus(const Framing& framing, std::span<const profile::Value> given) {
    Findings findings = framing.findings;
    if (framing.profile.encoding != profile::Encoding::Chapter8) {
        findings.settled = true;
        findings.carries_bus = framing.profile.encoding != profile::Encoding::None;
        return findings;
    }
    const profile::Given keys(given);
    const Census census(framing, keys);
    if (keys.has_table("bus") || keys.has_table("labels") || keys.has_table("slots")) {
        census.describe(findings);
    } else if (census.verdict() == Census::Verdict::Readable) {
        findings.found("bus.encoding", "chapter8", "fill or whole transfers are as Chapter 8 has them");
        census.describe(findings);
    } else if (census.verdict() != Census::Verdict::NoBus) {
        findings.refuse(census.why_unreadable());
        findings.settled = census.has_seen_enough();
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
    // PN11 repeats within a frame's length.
    if (const unsigned degree = test_pattern_in(levels, given); degree != 0) return {.pattern = degree};
    const auto framing = find_framing(levels, given);
    return framing ? describe_bus(*framing, given) : Findings{};
}

bool BarrenPlace::is_repeated_by(Bytes other) const {
    constexpr std::size_t longest_period = pcm::FrameFormat::longest_frame / 8;
    if (other.size() != bytes_.size() || other.size() <= 2 * longest_period) return false;
    const auto holds = [&](Bytes part) {
        return memmem(bytes_.data(), bytes_.size(), part.data(), part.size()) != nullptr;
    };
    return holds(other.first(other.size() - longest_period)) && holds(other.subspan(longest_period));
}

Findings examine_stream(const Look& look, std::uint64_t size, std::span<const profile::Value> given) {
    Findings best;
    BarrenPlace barren;
    const std::uint64_t stride = std::max<std::uint64_t>(size / places, first_look / 2);
    for (std::uint64_t offset = 0, examined = 0; offset < size; offset += stride) {
        if (offset < examined || barren.is_repeated_by(look(offset, first_look))) continue;
        for (std::size_t count = first_look; count <= longest_look; count *= 4) {
            const Bytes levels = look(offset, count);
            const Findings findings = examine_bits(levels, given);
            // Frames that hold only noise here may carry a bus further on.
            if (findings.settled && findings.carries_bus) return findings;
            if (worth(findings) > worth(best) || (count > first_look && worth(findings) == worth(best)))
                best = findings;
            if (levels.size() < count) return best;
            if (!findings.locked || findings.settled) {
                if (count == first_look) barren.remember(levels);
                break;
            }
            examined = offset + count;
        }
        if (best.settled && best.fact("bus.encoding") == nullptr) break;
    }
    return best;
}

}  // namespace rebus::detect
