#include "station/remedies.h"

#include <algorithm>
#include <cstdint>
#include <iterator>
#include <string>
#include <tuple>
#include <utility>

#include "base/diagnostic.h"
#include "base/error.h"
#include "base/text.h"
#include "setup/detect/findings.h"
#include "setup/profile/given.h"
#include "setup/profile/profile.h"
#include "telemetry/pcm/format.h"
#include "telemetry/pcm/frame_sync.h"
#include "telemetry/transport/chapter7.h"

namespace rebus::station {
namespace {

// As if the user had added each with --set.
bool locks_with(const Probe& examine, const Job& job, std::vector<detect::Fact> changes) {
    const std::vector<profile::Value> values =
        detect::Findings{.facts = std::move(changes)}.added_to(job.settled_values);
    try {
        const detect::Findings findings = examine(values);
        std::ignore = profile::make_profile(findings.added_to(values));
        return findings.locked;
    } catch (const UsageError&) {
        return false;  // They clash with the keys that stay.
    }
}

// The frame's keys, and any others that the profile has wrong. The rest are found again.
std::vector<detect::Fact> changes_for(const Job& job, const detect::Findings& other) {
    const profile::Given given(job.settled_values);
    std::vector<detect::Fact> changes;
    std::ranges::copy_if(other.facts, std::back_inserter(changes), [&](const detect::Fact& fact) {
        const profile::Value* value = given.find(fact.key);
        return value != nullptr ? !value->is(lower_case(fact.value)) : fact.key.starts_with("pcm.");
    });
    return changes;
}

void try_other_length(const Probe& examine, const Job& job, const detect::Findings& other,
                      pcm::FrameSyncCounts& frames) {
    const pcm::FrameFormat& format = job.profile.format;
    const std::int64_t more = static_cast<std::int64_t>(frames.other_frame_bits) - format.frame_bits();
    const std::int64_t word = format.word_bits + format.parity_bits();
    // Any other length is reported with no remedy.
    if (frames.other_frame_bits == 0 || more % word != 0) return;
    // Frames with a header between them would lock at that length too.
    const bool is_frame_length = !other.locked || other.frame_bits == frames.other_frame_bits;
    if (!is_frame_length || !locks_with(examine, job, {{"pcm.words", std::to_string(format.words + more / word)}}))
        frames.other_frame_bits = 0;
}

}  // namespace

std::vector<profile::Value> container_values(std::span<const profile::Value> values) {
    std::vector<profile::Value> kept;
    std::ranges::copy_if(values, std::back_inserter(kept), [](const profile::Value& value) {
        const std::string& key = value.key();
        return key.starts_with("chapter10.") || key.starts_with("network.") || key.starts_with("labels.");
    });
    return kept;
}

void note_chapter7(Bytes bits, Job& job) {
    if (job.findings.has_traffic || !transport::looks_like_chapter7(bits)) return;
    const Diagnostic note = Diagnostic::warning(
        "chapter7",
        "this is IRIG 106 Chapter 7: its frames carry packets, which rebus does not unpack; have the receiver turn "
        "them back into Chapter 10 or Ethernet, and decode that");
    job.findings.doubts.push_back(note);
    job.profile.warnings.push_back(note);
}

void find_remedies(const Probe& examine, const Job& job, Outcome& outcome) {
    detect::Findings other = examine(container_values(job.settled_values));
    if (outcome.frames) try_other_length(examine, job, other, *outcome.frames);
    // Anything that repeats can be made to lock, which is no remedy.
    if (other.locked && has_only_a_repeat(other)) return;
    // With no facts, the advice is to leave the profile out, which is what has just been tried.
    if (other.locked && !locks_with(examine, job, changes_for(job, other))) other.facts.clear();
    outcome.other_format = std::move(other);
}

}  // namespace rebus::station
