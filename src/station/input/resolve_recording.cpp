#include "station/input/resolve_recording.h"

#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include <fmt/format.h>

#include "base/error.h"
#include "base/text.h"
#include "base/time.h"
#include "setup/profile/profile.h"
#include "setup/tmats/attributes.h"
#include "setup/tmats/layers.h"
#include "station/input/bus_names.h"
#include "station/input/recording_survey.h"
#include "station/input/resolved_profile.h"
#include "station/input/resolver.h"
#include "telemetry/chapter10/contents.h"

namespace rebus::input {
namespace {

// Reads on until the clock and the channel are certain, and the traffic has had its say on stamps and bytes. Returns
// whether it saw the whole recording.
bool survey_contents(io::Input& input, const InputSpec& spec, chapter10::Contents& contents) {
    constexpr std::size_t least_examined = 1 << 20;
    // A pipe may be slow, so it is waited for only where there is a doubt, and not for long.
    constexpr Ticks longest_wait = 2s;
    return survey_recording(input, contents, [&](std::uint64_t bytes_read) {
        if (!contents.has_time_packet()) return false;
        if (spec.channel) return contents.pcm_channels().contains(*spec.channel);
        if (contents.bus_channels().empty() || spec.profile.partial.encoding == profile::Encoding::None) return false;
        const bool is_in_doubt = contents.bus_evidence().needs_more_traffic();
        if (!input.size()) return !is_in_doubt || contents.bus_span() > longest_wait;
        return !is_in_doubt && bytes_read >= contents.data_offset().value_or(0) + least_examined;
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

std::optional<std::uint16_t> choose_channel(const io::Input& input, const InputSpec& spec,
                                            const chapter10::Contents& contents,
                                            const std::optional<tmats::Tmats>& setup, bool seen_whole) {
    std::set<std::uint16_t> pcm = contents.pcm_channels();
    bool has_buses = !contents.bus_channels().empty();
    // A channel may be silent throughout the part that can be looked at.
    for (const tmats::Tmats::Channel& channel :
         setup && !seen_whole ? setup->channels() : std::vector<tmats::Tmats::Channel>{}) {
        has_buses = has_buses || (channel.enabled && channel.type == "1553in");
        if (channel.enabled && channel.type == "pcmin" &&
            (contents.pcm_channels().empty() || channel.id == spec.channel))
            pcm.insert(channel.id);
    }
    if (spec.channel) {
        if (pcm.contains(*spec.channel)) return spec.channel;
        std::string advice = "choose one of these:" + list_channels(pcm, setup);
        if (pcm.empty()) advice = "it has none, so leave that option out";
        if (contents.bus_channels().contains(*spec.channel))
            advice = fmt::format("it is a 1553 channel, so use --bus {}", *spec.channel);
        throw UsageError(fmt::format("{}: --channel {} is not a PCM channel of this recording; {}", input.name(),
                                     *spec.channel, advice));
    }
    if (pcm.empty() || (has_buses && spec.profile.partial.encoding != profile::Encoding::None)) return {};
    if (pcm.size() == 1) return *pcm.begin();
    throw UsageError(fmt::format("{}: it has {} PCM channels; choose one, as in --channel {}{}", input.name(),
                                 pcm.size(), *pcm.begin(), list_channels(pcm, setup)));
}

}  // namespace

ResolvedInput resolve_recording(io::Input& input, const InputSpec& spec, bool more_may_follow) {
    const profile::Profile& partial = spec.profile.partial;
    const auto contents =
        std::make_shared<chapter10::Contents>(partial.clock.start.value_or(Ticks{}), partial.chapter10);
    const bool seen_whole = survey_contents(input, spec, *contents) && !more_may_follow;
    input.note_preamble(contents->data_offset().value_or(0));
    // A pipe's setup record may fill all that can be read again.
    const bool data_is_out_of_reach = !seen_whole && !contents->data_offset();

    tmats::Context context;
    if (!contents->setup().empty())
        context.setup = spec.profile.layers.read_setup_record(contents->setup(), "the setup record");
    const std::optional<std::uint16_t> channel =
        data_is_out_of_reach && spec.channel ? spec.channel
                                             : choose_channel(input, spec, *contents, context.setup, seen_whole);
    context.pcm_channel = channel;
    context.has_frames = channel || spec.will_be_encoded;
    ResolvedProfile profile = resolve_stated(spec.profile, context);
    profile.channel_was_given = spec.channel.has_value();

    if (!channel) {
        // A recorder stamps every message, so none was dated on board.
        profile.replay.dating.as_on_board = false;
        profile.names = with_bus_zero_named(profile.names, contents->setup());
        return {RecordedBuses{contents, names_given(spec.profile.layers)}, std::move(profile)};
    }
    const Probe probe = recorded_pcm_probe(input, *contents, *channel);
    if (data_is_out_of_reach) {
        // The source will have the whole record to judge.
        profile.warnings = partial.warnings;
    } else {
        profile = resolve_from_stream(std::move(profile), probe, spec.need);
    }
    return {RecordedPcm{contents, *channel, spec}, std::move(profile), probe};
}

}  // namespace rebus::input
