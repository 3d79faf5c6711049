#include "detect/bits.h"

#include <algorithm>

#include "detect/census.h"
#include "detect/sync_finder.h"
#include "signal/pn.h"

namespace rebus::detect {
namespace {

constexpr std::size_t first_look = 48 << 10;
constexpr std::size_t longest_look = 3 << 20;
constexpr std::uint64_t places = 12;

int worth(const Findings& findings) {
    return (findings.locked ? 2 : 0) + (findings.carries_bus ? 2 : 0) + (findings.has_traffic ? 2 : 0) +
           (findings.pattern != 0 ? 1 : 0);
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
    Census(framing.rows, framing.profile.chapter8).describe(keys, findings);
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

Findings examine_stream(const Look& look, std::uint64_t size, std::span<const profile::Value> given) {
    Findings best;
    const std::uint64_t stride = std::max<std::uint64_t>(size / places, first_look / 2);
    for (std::uint64_t offset = 0, examined = 0; offset < size; offset += stride) {
        if (offset < examined) continue;
        for (std::size_t count = first_look; count <= longest_look; count *= 4) {
            const Bytes levels = look(offset, count);
            const Findings findings = examine_bits(levels, given);
            // Frames that hold only noise here may carry a bus further on.
            if (findings.settled && findings.carries_bus) return findings;
            if (worth(findings) > worth(best) || (count > first_look && worth(findings) == worth(best)))
                best = findings;
            if (levels.size() < count) return best;
            if (!findings.locked || findings.settled) break;
            examined = offset + count;
        }
        if (best.settled && best.fact("bus.encoding") == nullptr) break;
    }
    return best;
}

}  // namespace rebus::detect
