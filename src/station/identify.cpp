#include "station/identify.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "base/error.h"
#include "base/text.h"
#include "chapter10/contents.h"
#include "chapter10/packet_reader.h"
#include "listing/json_reader.h"
#include "station/sources.h"

namespace rebus::station {
namespace {

// Their bytes would pass for bits that never lock, which would send the user looking in the wrong place.
void refuse_other_formats(const io::Input& input, std::string_view start) {
    using namespace std::string_view_literals;
    constexpr std::string_view samples = "sound in a form that rebus does not read; save it as WAV";
    constexpr std::string_view capture = "a packet capture; save the datagrams' payloads to a file";
    constexpr std::string_view packed = "compressed; unpack it, or pipe it into `rebus decode -`";
    constexpr std::array<std::pair<std::string_view, std::string_view>, 9> formats{{{"fLaC", samples},
                                                                                    {"RIFX", samples},
                                                                                    {"\xD4\xC3\xB2\xA1", capture},
                                                                                    {"\x4D\x3C\xB2\xA1", capture},
                                                                                    {"\x0A\x0D\x0D\x0A", capture},
                                                                                    {"\x1F\x8B\x08\x08", packed},
                                                                                    {"\x1F\x8B\x08\x00"sv, packed},
                                                                                    {"\x28\xB5\x2F\xFD", packed},
                                                                                    {"PK\x03\x04", packed}}};
    for (const auto& [magic, advice] : formats) {
        if (start.starts_with(magic)) throw Failure(fmt::format("{}: this is {}", input.name(), advice));
    }
}

// Reads on until the clock and the channel are certain. Returns whether it saw the whole recording.
bool survey(io::Input& input, const Job& job, chapter10::Contents& contents) {
    const auto is_enough = [&] {
        if (!contents.has_time_packet()) return false;
        if (job.channel) return contents.pcm_channels().contains(*job.channel);
        return !contents.bus_channels().empty() && job.profile.encoding != profile::Encoding::None;
    };
    chapter10::PacketReader packets(contents);
    Bytes block;
    for (std::uint64_t offset = 0;
         offset < io::Input::rereadable && !is_enough() && !(block = input.read(offset)).empty();
         offset += block.size())
        packets.push(block);
    packets.finish();
    return block.empty();
}

std::string list_channels(const std::set<std::uint16_t>& ids, const std::optional<profile::Tmats>& setup) {
    std::map<std::uint16_t, std::string> names;
    for (const profile::Tmats::Channel& channel : setup ? setup->channels() : std::vector<profile::Tmats::Channel>{})
        names[channel.id] = channel.link;
    std::string list;
    for (const std::uint16_t id : ids) list += fmt::format("\n  {}  {}", id, printable(names[id]));
    return list;
}

std::optional<std::uint16_t> choose_channel(const io::Input& input, const Job& job, const chapter10::Contents& contents,
                                            const std::optional<profile::Tmats>& setup, bool seen_whole) {
    std::set<std::uint16_t> pcm = contents.pcm_channels();
    bool has_buses = !contents.bus_channels().empty();
    // A channel may be silent throughout the part that can be looked at.
    for (const profile::Tmats::Channel& channel :
         setup && !seen_whole ? setup->channels() : std::vector<profile::Tmats::Channel>{}) {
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

std::unique_ptr<const Source> open_recording(io::Input& input, Job& job) {
    chapter10::Contents contents(job.profile.clock.start.value_or(Ticks{}));
    const bool seen_whole = survey(input, job, contents);
    profile::Context context;
    if (!contents.setup().empty()) context.setup.emplace(contents.setup(), "the setup record");
    context.pcm_channel = choose_channel(input, job, contents, context.setup, seen_whole);
    context.has_frames = context.pcm_channel || job.task == Task::Encode;
    settle_profile(job, context);
    // A recorder stamps every message, so none was dated on board.
    if (!context.pcm_channel) job.profile.replay.dating.as_on_board = false;
    profile::Profile recorded = job.profile;
    recorded.code = recorded.recorded_code();
    return chapter10_source(recorded, contents.first_tie(), context.pcm_channel);
}

}  // namespace

std::unique_ptr<const Source> identify(io::Input& input, Job& job) {
    // Room for some junk and the largest packet, with the next one's header.
    constexpr std::size_t examined = 1 << 20;
    const Bytes opening = input.start(64);
    refuse_other_formats(input, text_of(opening));
    if (chapter10::looks_like_chapter10(opening) || chapter10::looks_like_chapter10(input.start(examined)))
        return open_recording(input, job);
    if (job.channel)
        throw UsageError(
            fmt::format("{}: --channel is for a Chapter 10 recording, which this is not; leave it out", input.name()));
    const bool is_json = listing::looks_like_json(input.start(examined));
    settle_profile(job, {.has_frames = !is_json || job.task == Task::Encode});
    return is_json ? json_source(input.name(), job.profile) : bits_source(job.profile);
}

}  // namespace rebus::station
