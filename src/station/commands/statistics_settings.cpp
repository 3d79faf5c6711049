#include "station/commands/statistics_settings.h"

#include "telemetry/chapter8/format.h"
#include "telemetry/pcm/format.h"
#include "telemetry/pcm/slot_map.h"

namespace rebus::commands {

analysis::StatisticsSettings statistics_settings(const profile::Profile& profile, Ticks load_window) {
    analysis::StatisticsSettings settings{.window = load_window, .buffer_words = profile.chapter8.buffer_words};
    if (profile.encoding != profile::Encoding::Chapter8) return settings;
    const pcm::FrameFormat& format = profile.format;
    const std::size_t words = pcm::SlotMap(format, chapter8::word_bits).units_in_major_frame() -
                              profile.chapter8.overhead() * format.minor_frames;
    settings.bits_per_word = 1.0 * format.frame_bits() * format.minor_frames / static_cast<double>(words);
    return settings;
}

}  // namespace rebus::commands
