#include "station/input/remedies.h"

#include <algorithm>
#include <iterator>
#include <string>
#include <tuple>
#include <utility>

#include "base/diagnostic.h"
#include "base/error.h"
#include "base/text.h"
#include "setup/profile/given.h"
#include "setup/profile/profile.h"
#include "station/input/bits_probe.h"
#include "telemetry/transport/chapter7.h"

namespace rebus::input {
namespace {

// As if the user had added each with --set.
bool locks_with(const Probe& probe, const ResolvedProfile& profile, std::vector<detect::Fact> changes) {
    const std::vector<profile::Value> values = detect::Findings{.facts = std::move(changes)}.added_to(profile.values);
    try {
        const detect::Findings findings = probe(values);
        std::ignore = profile::make_profile(findings.added_to(values));
        return findings.locked;
    } catch (const UsageError&) {
        return false;  // They clash with the keys that stay.
    }
}

// Whether frames of so many bits may be suggested.
bool other_length_holds(const Probe& probe, const ResolvedProfile& profile, const detect::Findings& other,
                        std::uint64_t frame_bits) {
    const auto words = words_in_frame_of(profile.format, frame_bits);
    // A length that is no whole number of words is reported with no remedy.
    if (frame_bits == 0 || !words) return true;
    // Frames with a header between them would lock at that length too.
    const bool is_frame_length = !other.locked || other.frame_bits == frame_bits;
    return is_frame_length && locks_with(probe, profile, {{"pcm.words", std::to_string(*words)}});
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

std::vector<detect::Fact> changes_for(const ResolvedProfile& profile, const detect::Findings& other) {
    const profile::Given given(profile.values);
    std::vector<detect::Fact> changes;
    std::ranges::copy_if(other.facts, std::back_inserter(changes), [&](const detect::Fact& fact) {
        const profile::Value* value = given.find(fact.key);
        return value != nullptr ? !value->is(lower_case(fact.value)) : fact.key.starts_with("pcm.");
    });
    return changes;
}

std::optional<std::int64_t> words_in_frame_of(const pcm::FrameFormat& format, std::uint64_t bits) {
    const std::int64_t more = static_cast<std::int64_t>(bits) - format.frame_bits();
    const std::int64_t word = format.word_bits + format.parity_bits();
    if (more % word != 0) return {};
    return format.words + more / word;
}

void note_chapter7(Bytes bits, ResolvedProfile& profile) {
    if (profile.findings.has_traffic || !transport::looks_like_chapter7(bits)) return;
    const Diagnostic note = Diagnostic::warning(
        "chapter7",
        "this is IRIG 106 Chapter 7: its frames carry packets, which rebus does not unpack; have the receiver turn "
        "them back into Chapter 10 or Ethernet, and decode that");
    profile.findings.warnings.push_back(note);
    profile.warnings.push_back(note);
}

Remedies find_remedies(const Probe& probe, const ResolvedProfile& profile, std::uint64_t other_frame_bits) {
    detect::Findings other = probe(container_values(profile.values));
    Remedies remedies{.other_length_holds = other_length_holds(probe, profile, other, other_frame_bits)};
    // Anything that repeats can be made to lock, which is no remedy.
    if (other.locked && has_only_a_repeat(other)) return remedies;
    // With no facts, the advice is to leave the profile out, which is what has just been tried.
    if (other.locked && !locks_with(probe, profile, changes_for(profile, other))) other.facts.clear();
    remedies.other_format = std::move(other);
    return remedies;
}

}  // namespace rebus::input
