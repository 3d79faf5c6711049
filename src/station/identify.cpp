#include "station/identify.h"

#include <algorithm>
#include <array>
#include <iterator>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <utility>

#include <fmt/format.h>

#include "base/bytes.h"
#include "base/error.h"
#include "base/text.h"
#include "base/time.h"
#include "bus/listing/json_reader.h"
#include "setup/detect/findings.h"
#include "setup/profile/profile.h"
#include "setup/tmats/attributes.h"
#include "setup/tmats/layers.h"
#include "station/arbiter.h"
#include "station/bits_source.h"
#include "station/listing_source.h"
#include "station/recorded_buses.h"
#include "station/recorded_pcm.h"
#include "station/recording_survey.h"
#include "station/survey.h"
#include "station/text_input.h"
#include "telemetry/chapter10/contents.h"
#include "telemetry/pcm/format.h"

namespace rebus::station {
namespace {

constexpr std::size_t examined = 1 << 20;

// Their bytes would pass for bits that never lock, which would send the user looking in the wrong place.
void refuse_other_formats(const io::Input& input, std::string_view start) {
    using namespace std::string_view_literals;
    constexpr std::string_view samples = "sound in a form that rebus does not read; save it as WAV";

    constexpr std::string_view packed = "compressed; unpack it, or pipe it into `rebus decode -`";
    constexpr std::array<std::pair<std::string_view, std::string_view>, 6> formats{{{"fLaC", samples},
                                                                                    {"RIFX", samples},

                                                                                    {"\x1F\x8B\x08\x08", packed},
                                                                                    {"\x1F\x8B\x08\x00"sv, packed},
                                                                                    {"\x28\xB5\x2F\xFD", packed},
                                                                                    {"PK\x03\x04", packed}}};
    for (const auto& [magic, advice] : formats) {
        if (start.starts_with(magic)) throw Failure(fmt::format("{}: this is {}", input.name(), advice));
    }
}

// Reads on until the clock and the channel are certain, and the traffic has had its say on stamps and bytes. Returns
// whether it saw the whole recording.
bool survey(io::Input& input, const Job& job, chapter10::Contents& contents) {
    // A pipe may be slow, so it is waited for only where there is a doubt, and not for long.
    constexpr Ticks longest_wait = 2s;
    return survey_recording(input, contents, [&](std::uint64_t bytes_read) {
        if (!contents.has_time_packet()) return false;
        if (job.channel) return contents.pcm_channels().contains(*job.channel);
        if (contents.bus_channels().empty() || job.profile.encoding == profile::Encoding::None) return false;
        const bool is_in_doubt = contents.bus_evidence().is_in_doubt();
        if (!input.size()) return !is_in_doubt || contents.bus_span() > longest_wait;
        return !is_in_doubt && bytes_read >= contents.data_offset().value_or(0) + examined;
    });
}

std::string list_channels(const std::set<std::uint16_t>& ids, const std::optional<tmats::Tmats>& setup) {
    std::map<std::uint16_t, std::string> names;
    for (const tmats::Tmats::Channel& channel : setup ? setup->channels() : std::vector<tmats::Tmats::Channel>{})
        names[channel.id] = channel.link;
    std::string list;
    for (const std::uint16_t id : ids) list += fmt::format("\n  {}  {}", id, printable(names[id]));
    return list;
}

std::optional<std::uint16_t> choose_channel(const io::Input& input, const Job& job, const chapter10::Contents& contents,
                                            const std::optional<tmats::Tmats>& setup, bool seen_whole) {
    std::set<std::uint16_t> pcm = contents.pcm_channels();
    bool has_buses = !contents.bus_channels().empty();
    // A channel may be silent throughout the part that can be looked at.
    for (const tmats::Tmats::Channel& channel :
         setup && !seen_whole ? setup->channels() : std::vector<tmats::Tmats::Channel>{}) {
        has_buses = has_buses || (channel.enabled && channel.type == "1553in");
        if (channel.enabled && channel.type == "pcmin" &&
            (contents.pcm_channels().empty() || channel.id == job.channel))
            pcm.insert(channel.id);
    }
    if (job.channel) {
        if (pcm.contains(*job.channel)) return job.channel;
        const std::string advice = contents.bus_channels().contains(*job.channel)
                                       ? fmt::format("it is a 1553 channel, so use --bus {}", *job.channel)
                                   : pcm.empty() ? "it has none, so leave that option out"
                                                 : "choose one of these:" + list_channels(pcm, setup);
        throw UsageError(fmt::format("{}: --channel {} is not a PCM channel of this recording; {}", input.name(),
                                     *job.channel, advice));
    }
    if (pcm.empty() || (has_buses && job.profile.encoding != profile::Encoding::None)) return {};
    if (pcm.size() == 1) return *pcm.begin();
    throw UsageError(fmt::format("{}: it has {} PCM channels; choose one, as in --channel {}{}", input.name(),
                                 pcm.size(), *pcm.begin(), list_channels(pcm, setup)));
}

Identified open_recording(io::Input& input, bool more_may_follow, Job& job) {
    chapter10::Contents contents(job.profile.clock.start.value_or(Ticks{}), job.profile.chapter10);
    const bool seen_whole = survey(input, job, contents) && !more_may_follow;
    input.note_preamble(contents.data_offset().value_or(0));
    // A pipe's setup record may fill all that can be read again.
    const bool data_is_out_of_reach = !seen_whole && !contents.data_offset();
    tmats::Context context;
    if (!contents.setup().empty()) context.setup.emplace(contents.setup(), "the setup record");
    context.pcm_channel = data_is_out_of_reach && job.channel
                              ? job.channel
                              : choose_channel(input, job, contents, context.setup, seen_whole);
    context.has_frames = context.pcm_channel || job.task == Task::Encode;
    if (!context.pcm_channel) {
        settle_profile(job, context);
        // A recorder stamps every message, so none was dated on board.
        job.profile.replay.dating.as_on_board = false;
        return {recorded_bus_source(contents, job), nullptr, true};
    }
    Job opening = job;
    settle_profile(job, context);
    const Probe examine = recorded_pcm_examiner(input, contents, *context.pcm_channel);
    if (data_is_out_of_reach) {
        // The source will have the whole record to judge.
        job.profile.warnings = opening.profile.warnings;
    } else {
        detect_the_rest(examine, job);
    }
    return {recorded_pcm_source(contents, *context.pcm_channel, std::move(opening), job), examine, true, true};
}

void refuse_channel(const io::Input& input, const Job& job) {
    if (!job.channel) return;
    throw UsageError(
        fmt::format("{}: --channel is for a Chapter 10 recording, which this is not; leave it out", input.name()));
}

Identified open_bits(io::Input& input, detect::Store store, Job& job) {
    refuse_channel(input, job);
    settle_profile(job, {});
    const Probe examine = bits_examiner(input, store);
    detect_the_rest(examine, job);
    if (store == detect::Store::File && job.task == Task::BitErrorTest) {
        // A test pattern has no sync to show any other layout.
        job.findings = detect::find_byte_for_each_bit(input.start(examined), job.settled_values);
        job.profile = profile::make_profile(job.findings.added_to(job.settled_values), job.profile);
    }
    return {bits_source(job.profile), examine, false, true};
}

// A pipe that gives no frames has been read as far as it can be, and may have packets after its junk.
Identified open_bits_or_late_recording(io::Input& input, Job& job) {
    Job opening = job;
    Identified bits = open_bits(input, detect::Store::File, job);
    const bool is_known = job.findings.locked || job.findings.pattern != 0 || job.task == Task::BitErrorTest;
    if (input.size() || is_known || !holds_recording_further_on(input)) return bits;
    job = std::move(opening);
    return open_recording(input, false, job);
}

// Bits may happen to be printable, or be written as the digits 0 and 1.
Identified open_bits_or_refuse(io::Input& input, const TextInput& text, Job& job) {
    if (!text.is_known_kind) {
        Identified bits = open_bits(input, detect::Store::File, job);
        const bool is_digits = job.profile.dump.word_bits == 1;
        // A sync that was not looked for, or the usual one, cannot be a part of the text that merely repeats.
        const bool has_sure_sync =
            job.findings.fact("pcm.sync") == nullptr || job.profile.format.sync == pcm::FrameFormat{}.sync;
        if (job.findings.locked ? is_digits || has_sure_sync : is_digits && job.task == Task::BitErrorTest) return bits;
    }
    throw Failure(fmt::format("{}: this is {}", input.name(), text.advice));
}

}  // namespace

Identified identify(io::Input& input, Job& job) {
    refuse_other_formats(input, text_of(input.start(64)));
    if (holds_recording(input)) return open_recording(input, false, job);
    if (const auto text = recognize_text(input.start(examined))) return open_bits_or_refuse(input, *text, job);
    if (!listing::looks_like_json(input.start(examined))) return open_bits_or_late_recording(input, job);
    refuse_channel(input, job);
    settle_profile(job, {.has_frames = job.task == Task::Encode});
    return {listing_source(input.name(), job.profile)};
}

Identified identify_payloads(io::Input& input, bool is_recording, detect::Store store, Job& job) {
    return is_recording ? open_recording(input, true, job) : open_bits(input, store, job);
}

void detect_the_rest(const Probe& examine, Job& job) {
    if (job.task == Task::BitErrorTest) return;
    job.findings = examine_and_arbitrate(examine, job);
    job.settled_values = job.findings.added_to(job.settled_values);
    job.profile = profile::make_profile(job.settled_values, job.profile);
    if (job.task != Task::Inspect) std::ranges::copy(job.findings.doubts, std::back_inserter(job.profile.warnings));
    const detect::Fact* encoding = job.findings.fact("bus.encoding");
    if (encoding != nullptr && !encoding->found) job.bus_unknown = true;
}

}  // namespace rebus::station
