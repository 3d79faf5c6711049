#include "station/input/network_refusals.h"

#include <string_view>
#include <vector>

#include <fmt/format.h>

#include "base/error.h"
#include "base/text.h"
#include "setup/detect/findings.h"
#include "setup/profile/given.h"
#include "station/input/bits_probe.h"
#include "station/input/text_input.h"
#include "telemetry/transport/chapter7.h"
#include "telemetry/transport/joins.h"
#include "telemetry/transport/payload.h"

namespace rebus::input {

Diagnostic why_refused(const std::string& name, const ResolvedProfile& profile, Bytes payloads) {
    const auto refusal = [&](std::string_view code, std::string_view cause) {
        return Diagnostic::failure(code, fmt::format("{}: {}", name, cause), name);
    };
    const transport::Format format = profile.network.format.value_or(transport::Format::Raw);
    const detect::Findings& findings = profile.findings;
    if (findings.locked && transport::looks_like_chapter7(payloads))
        return refusal("chapter7",
                       "its frames are IRIG 106 Chapter 7, which rebus does not unpack; have the receiver do that");
    if (transport::is_acquisition(format) && (!findings.locked || has_only_a_repeat(findings)))
        return refusal(
            "no-pcm-stream",
            fmt::format("no PCM frames so far in its {} datagrams; check network.stream and network.payload_offset",
                        title_of(format)));
    if (findings.locked)
        return refusal("no-bus", "its frames carry no bus that rebus can find; set bus.encoding and bus.slots");
    return refusal("no-frames", "no frames so far; check the link, the profile and network.format");
}

void refuse_streams_without_pcm(const std::string& name, const DatagramStreams& streams, const InputSpec& spec,
                                const ResolvedProfile& profile) {
    const transport::Format format = profile.network.format.value_or(transport::Format::Raw);
    const bool frame_is_given =
        spec.profile.layers.tmats || profile::Given(spec.profile.layers.values).has_table("pcm");
    const bool has_nothing = profile.findings.locked ? has_only_a_repeat(profile.findings) : !frame_is_given;
    if (!transport::is_acquisition(format) || !has_nothing || spec.takes_any_frames() || profile.findings.pattern != 0)
        return;
    throw Failure(fmt::format(
        "{}: its datagrams are {}, but rebus finds no PCM frames in them, and reads no other payload; if a stream does "
        "hold PCM, set network.stream, network.payload_offset and pcm.sync{}\n  {}",
        name, streams.formats(), profile.network.frame_bytes ? ", and check network.frame_bytes" : "",
        fmt::join(streams.lines(), "\n  ")));
}

void refuse_seams(const std::string& name, Bytes payloads, std::span<const std::size_t> joins,
                  const ResolvedProfile& profile) {
    // The profile's sync, and Chapter 8's as it is and in swapped words.
    std::vector<std::string> syncs{"\xFA\xF3\x20", "\x20\xF3\xFA", "\xF3\xFA"};
    if (const auto own = sync_hint(profile.format).sync; own.size() > 1) syncs.emplace_back(text_of(own));
    for (const std::string& sync : syncs) {
        const std::size_t extra = transport::extra_bytes_at_joins(text_of(payloads), joins, sync);
        if (extra == 0) continue;
        const transport::Settings& network = profile.network;
        const std::string remedy =
            transport::is_acquisition(network.format.value_or(transport::Format::Raw))
                ? fmt::format(
                      "for a header add --set network.payload_offset={}, or for a trailer after whole frames give "
                      "network.frame_bytes",
                      network.payload_offset.value_or(transport::header_size(network)) + extra)
                : fmt::format("for a header add --set network.skip={}, or for a trailer --set network.trim={}",
                              network.skip + extra, network.trim + extra);
        throw Failure("datagram-seams", fmt::format("{}: each datagram holds {} besides the stream, for the syncs are "
                                                    "so much further apart where two join; {}",
                                                    name, counted(extra, "byte"), remedy));
    }
}

void refuse_key(const std::string& text, bool is_final) {
    if (is_final) throw UsageError(text);
    throw Failure("network-key-misfit", text);
}

void check_payload_offset(const std::string& name, const transport::Settings& settings, bool is_final) {
    const transport::Format format = settings.format.value_or(transport::Format::Raw);
    const std::size_t least =
        transport::header_size(settings) + (settings.blocks.value_or(false) ? transport::block_header : 0);
    if (!transport::is_acquisition(format) || settings.payload_offset.value_or(least) >= least) return;
    refuse_key(
        fmt::format(
            "{}: network.payload_offset is {}, but it counts from the first byte of the {} header; give at least {}",
            name, settings.payload_offset.value_or(0), title_of(format), least),
        is_final);
}

void refuse_other_datagrams(const std::string& name, Bytes payloads, const InputSpec& spec,
                            const ResolvedProfile& profile) {
    const bool is_guess = has_only_a_repeat(profile.findings);
    const char* advice = "check that this is the telemetry's address and port";
    if ((is_guess || !profile.findings.locked) && recognize_text(payloads))
        throw Failure(fmt::format("{}: its datagrams hold text, not telemetry; {}", name, advice));
    if (!is_guess || spec.takes_any_frames()) return;
    throw Failure(
        fmt::format("{}: its datagrams hold no telemetry that rebus knows: something repeats every {} bits, as in "
                    "counters or another protocol's headers, but there is no standard sync and no bus; {}",
                    name, profile.findings.frame_bits, advice));
}

}  // namespace rebus::input
