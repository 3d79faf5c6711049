#include "station/network_refusals.h"

#include <fmt/format.h>

#include "base/error.h"
#include "profile/given.h"
#include "station/examiners.h"
#include "station/text_input.h"
#include "transport/chapter7.h"
#include "transport/payload.h"

namespace rebus::station {

std::string why_refused(const Job& job, Bytes payloads) {
    const transport::Format format = job.profile.network.format.value_or(transport::Format::Raw);
    if (job.findings.locked && transport::looks_like_chapter7(payloads))
        return "its frames are IRIG 106 Chapter 7, which rebus does not unpack; have the receiver do that";
    if (transport::is_acquisition(format) && (!job.findings.locked || has_only_a_repeat(job.findings)))
        return fmt::format("no PCM frames so far in its {} datagrams; check network.stream and network.payload_offset",
                           title_of(format));
    return job.findings.locked ? "its frames carry no bus that rebus can find; set bus.encoding and bus.slots"
                               : "no frames so far; check the link, the profile and network.format";
}

void refuse_streams_without_pcm(const std::string& name, const Carriages& carriages, const Job& job) {
    const transport::Format format = job.profile.network.format.value_or(transport::Format::Raw);
    const bool wants_any_frames = job.measurements || job.record || job.task == Task::Inspect;
    const bool frame_is_given = job.layers.tmats || profile::Given(job.layers.values).has_table("pcm");
    const bool has_nothing = job.findings.locked ? has_only_a_repeat(job.findings) : !frame_is_given;
    if (!transport::is_acquisition(format) || !has_nothing || wants_any_frames || job.findings.pattern != 0) return;
    throw Failure(fmt::format(
        "{}: its datagrams are {}, but rebus finds no PCM frames in them, and reads no other payload; if a stream does "
        "hold PCM, set network.stream, network.payload_offset and pcm.sync\n  {}",
        name, title_of(format), fmt::join(carriages.lines(), "\n  ")));
}

void refuse_key(const std::string& text, const Job& job, bool last) {
    if (last && !job.is_live()) throw UsageError(text);
    throw Failure(text);
}

void check_payload_offset(const std::string& name, const transport::Settings& settings, const Job& job, bool last) {
    const transport::Format format = settings.format.value_or(transport::Format::Raw);
    const std::size_t least =
        transport::header_size(settings) + (settings.blocks.value_or(false) ? transport::block_header : 0);
    if (!transport::is_acquisition(format) || settings.payload_offset.value_or(least) >= least) return;
    refuse_key(
        fmt::format(
            "{}: network.payload_offset is {}, but it counts from the first byte of the {} header; give at least {}",
            name, settings.payload_offset.value_or(0), title_of(format), least),
        job, last);
}

void refuse_other_datagrams(const std::string& name, Bytes payloads, const Job& job) {
    const bool wants_any_frames = job.measurements || job.record || job.task == Task::Inspect;
    const bool is_guess = has_only_a_repeat(job.findings);
    const char* advice = "check that this is the telemetry's address and port";
    if ((is_guess || !job.findings.locked) && recognize_text(payloads))
        throw Failure(fmt::format("{}: its datagrams hold text, not telemetry; {}", name, advice));
    if (!is_guess || wants_any_frames) return;
    throw Failure(
        fmt::format("{}: its datagrams hold no telemetry that rebus knows: something repeats every {} bits, as in "
                    "counters or another protocol's headers, but there is no standard sync and no bus; {}",
                    name, job.findings.frame_bits, advice));
}

}  // namespace rebus::station
