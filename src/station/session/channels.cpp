#include "station/session/channels.h"

#include <filesystem>
#include <map>

#include "base/error.h"
#include "base/text.h"
#include "station/input/recording_survey.h"
#include "station/io/input.h"
#include "telemetry/chapter10/contents.h"

namespace rebus::session {

Channels channels_of(const input::InputSpec& input, const std::atomic<bool>& stop) {
    // A look at a pipe would take its bytes from the session.
    std::error_code ignored;
    if (input.names.size() != 1 || !std::filesystem::is_regular_file(input.names.front(), ignored)) return {};
    Channels channels;
    std::map<std::uint16_t, std::string> pcm;
    try {
        io::Input file(input.names.front(), stop);
        if (!input::holds_recording(file)) return {};
        chapter10::Contents contents(Ticks{});
        const bool seen_whole = input::survey_recording(file, contents, [](std::uint64_t) { return false; });
        channels = {.is_recording = true, .buses = {contents.bus_channels().begin(), contents.bus_channels().end()}};
        for (const std::uint16_t id : contents.pcm_channels()) pcm[id] = "";
        if (!contents.setup().empty()) {
            const auto setup = input.profile.layers.read_setup_record(contents.setup(), "the setup record");
            for (const auto& channel : setup.channels()) {
                const bool may_come_later = !seen_whole && channel.enabled && channel.type == "pcmin";
                if (may_come_later || pcm.contains(channel.id)) pcm[channel.id] = printable(channel.link);
            }
        }
    } catch (const Failure&) {
        // Channels whose names cannot be read can still be chosen.
        channels.is_recording = !pcm.empty() || !channels.buses.empty();
    }
    for (auto& [id, name] : pcm) channels.pcm.push_back({id, std::move(name)});
    return channels;
}

}  // namespace rebus::session
