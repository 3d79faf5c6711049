#include "station/input/resolve_file.h"

#include <array>
#include <string_view>
#include <utility>

#include <fmt/format.h>

#include "base/bytes.h"
#include "base/error.h"
#include "base/text.h"
#include "bus/listing/json_reader.h"
#include "setup/detect/findings.h"
#include "station/input/bits_probe.h"
#include "station/input/recording_survey.h"
#include "station/input/resolve_recording.h"
#include "station/input/resolve_wire.h"
#include "station/input/resolved_profile.h"
#include "station/input/resolver.h"
#include "station/input/text_input.h"
#include "telemetry/pcm/format.h"
#include "telemetry/wire/vcd_heading.h"

namespace rebus::input {
namespace {

constexpr std::size_t examined = 1 << 20;

// Their bytes would pass for bits that never lock, which would send the user looking in the wrong place.
void refuse_other_formats(const io::Input& input, std::string_view start) {
    using namespace std::string_view_literals;
    constexpr std::string_view packed = "compressed; unpack it, or pipe it into `rebus decode -`";
    constexpr std::array<std::pair<std::string_view, std::string_view>, 4> formats{{{"\x1F\x8B\x08\x08", packed},
                                                                                    {"\x1F\x8B\x08\x00"sv, packed},
                                                                                    {"\x28\xB5\x2F\xFD", packed},
                                                                                    {"PK\x03\x04", packed}}};
    for (const auto& [magic, advice] : formats) {
        if (start.starts_with(magic)) throw Failure(fmt::format("{}: this is {}", input.name(), advice));
    }
}

void refuse_channel(const io::Input& input, const InputSpec& spec) {
    if (!spec.channel) return;
    throw UsageError(
        fmt::format("{}: --channel is for a Chapter 10 recording, which this is not; leave it out", input.name()));
}

// A pipe that gives no frames has been read as far as it can be, and may have packets after its junk.
ResolvedInput resolve_bits_or_late_recording(io::Input& input, const InputSpec& spec) {
    ResolvedInput bits = resolve_bits(input, spec, detect::Store::File);
    const detect::Findings& findings = bits.profile.findings;
    const bool is_known = findings.locked || findings.pattern != 0 || spec.need == Need::Bits;
    if (input.size() || is_known || !holds_recording_further_on(input)) return bits;
    return resolve_recording(input, spec, false);
}

// Bits may happen to be printable, or be written as the digits 0 and 1.
ResolvedInput resolve_bits_or_refuse(io::Input& input, const InputSpec& spec, const TextInput& text) {
    if (!text.is_known_kind) {
        ResolvedInput bits = resolve_bits(input, spec, detect::Store::File);
        const ResolvedProfile& profile = bits.profile;
        const bool is_digits = profile.dump.word_bits == 1;
        // A sync that was not looked for, or the usual one, cannot be a part of the text that merely repeats.
        const bool has_sure_sync =
            profile.findings.fact("pcm.sync") == nullptr || profile.format.sync == pcm::FrameFormat{}.sync;
        if (profile.findings.locked && (is_digits || has_sure_sync)) return bits;
        if (is_digits && spec.need == Need::Bits) return bits;
    }
    throw Failure(fmt::format("{}: this is {}", input.name(), text.advice));
}

}  // namespace

ResolvedInput resolve_file(io::Input& input, const InputSpec& spec) {
    constexpr std::size_t longest_magic = 64;
    constexpr std::size_t longest_vcd_preamble = 512;
    refuse_other_formats(input, text_of(input.start(longest_magic)));
    if (wire::looks_like_vcd(clean_text(text_of(input.start(longest_vcd_preamble))))) return resolve_logic_levels(spec);
    if (holds_recording(input)) return resolve_recording(input, spec, false);
    if (const auto text = recognize_text(input.start(examined))) return resolve_bits_or_refuse(input, spec, *text);
    if (!listing::looks_like_json(input.start(examined))) return resolve_bits_or_late_recording(input, spec);
    refuse_channel(input, spec);
    return {Listing{}, resolve_stated(spec.profile, {.has_frames = spec.will_be_encoded})};
}

ResolvedInput resolve_bits(io::Input& input, const InputSpec& spec, detect::Store store) {
    refuse_channel(input, spec);
    const Probe probe = bits_probe(input, store);
    ResolvedProfile profile = resolve_from_stream(resolve_stated(spec.profile), probe, spec.need);
    if (store == detect::Store::File && spec.need == Need::Bits) {
        // A test pattern has no sync to show any other layout.
        profile.findings = detect::find_one_bit_per_byte(input.start(examined), profile.values);
        profile.apply(profile.findings.added_to(profile.values));
    }
    return {BitStream{}, std::move(profile), probe};
}

}  // namespace rebus::input
