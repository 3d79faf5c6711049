#include "bus/synth/story.h"

namespace rebus::synth {
namespace {

// When each thing happens, as a share of the flight.
constexpr double radar_warns = 0.30;
constexpr double radar_falters = 0.38;
constexpr double radar_dies = 0.42;
constexpr double picture_is_dropped = 0.45;
constexpr double radar_restarts = 0.60;
constexpr double radar_is_ready = 0.66;

Fate radar_fate(mil1553::Command command, double progress) {
    namespace status = mil1553::status;
    const bool sends_data = command.transmit() && !command.mode();
    if (progress < radar_warns) return {};
    if (progress < radar_falters) return {.status_flags = status::subsystem_flag};
    if (progress < radar_dies) return {.status_flags = status::subsystem_flag, .missing_words = sends_data ? 3U : 0U};
    if (progress < radar_restarts) return {.is_answered = false};
    if (progress >= radar_is_ready) return {.side = mil1553::Side::B};
    // A busy terminal sends its status word alone.
    return {.side = mil1553::Side::B,
            .status_flags = status::busy,
            .missing_words = command.transmit() ? command.data_words() : 0U};
}

}  // namespace

Fate fate_in_story(mil1553::BusNumber bus, mil1553::Command command, double progress) {
    if (bus != 1) return {};
    if (command.rt() == radar) return radar_fate(command, progress);
    // Without the radar, the controller has no picture for the display.
    if (command.rt() == display) return {.is_sent = progress < picture_is_dropped || progress >= radar_is_ready};
    return {};
}

}  // namespace rebus::synth
