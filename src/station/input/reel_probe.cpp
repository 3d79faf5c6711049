#include "station/input/reel_probe.h"

#include <algorithm>
#include <memory>
#include <vector>

#include "setup/detect/dump.h"
#include "setup/detect/presence.h"
#include "setup/profile/value.h"
#include "station/input/bits_probe.h"
#include "station/input/tape_probe.h"
#include "station/io/input.h"
#include "station/io/samples.h"
#include "telemetry/signal/rate_search.h"

namespace rebus::input {
namespace {

// Where in the window a run of glances starts that all show a signal on this channel.
std::optional<std::size_t> onset_in(Bytes window, const Ruler& ruler, unsigned channel) {
    const std::size_t glance = glance_bytes(ruler);
    std::size_t run = 0;
    for (std::size_t at = 0; at + glance <= window.size(); at += glance) {
        run =
            detect::may_hold_signal(samples_in(window.subspan(at, glance)), ruler.channels, channel - 1) ? run + 1 : 0;
        if (run == glances_in_a_signal) return at - (run - 1) * glance;
    }
    return {};
}

}  // namespace

std::size_t widest_window_bytes(const Ruler& ruler) {
    constexpr std::size_t of_bits = 3 << 20;
    return ruler.is_tape() ? ruler.rounded(io::Input::rereadable) : of_bits;
}

std::size_t glance_bytes(const Ruler& ruler) {
    if (!ruler.is_tape()) return detect::bytes_in_a_glance;
    constexpr std::size_t fewest_in_a_window = 8;
    return ruler.rounded(
        std::min(detect::samples_in_a_glance * ruler.unit(), widest_window_bytes(ruler) / fewest_in_a_window));
}

std::size_t window_bytes(const Ruler& ruler) {
    constexpr std::size_t samples = 1 << 20;
    constexpr std::size_t of_bits = 48 << 10;
    return ruler.is_tape() ? std::min(samples * ruler.unit(), widest_window_bytes(ruler)) : of_bits;
}

std::span<const std::int16_t> samples_in(Bytes window) {
    return {reinterpret_cast<const std::int16_t*>(window.data()), window.size() / sizeof(std::int16_t)};
}

std::optional<double> level_period_in(Bytes window, const Ruler& ruler, unsigned channel) {
    const std::span<const std::int16_t> frames = samples_in(window);
    std::vector<std::int16_t> samples(frames.size() / ruler.channels);
    for (std::size_t n = 0; n < samples.size(); ++n) samples[n] = frames[n * ruler.channels + channel - 1];
    // First a short look; then all of it, for a slow signal.
    constexpr std::size_t short_look = 1 << 17;
    const auto period = signal::find_level_period(std::span(samples).first(std::min(samples.size(), short_look)));
    return period || samples.size() <= short_look ? period : signal::find_level_period(samples);
}

Probe window_probe(Bytes window, const Ruler& ruler, double speed) {
    const auto input = std::make_shared<io::Input>("the reel", std::vector<std::uint8_t>(window.begin(), window.end()));
    const io::Samples::File file{input.get(), {.channels = ruler.channels, .bytes = window.size()}};
    const Probe probe =
        ruler.is_tape() ? tape_probe({file}, ruler.sample_rate / speed) : bits_probe(*input, detect::Store::File);
    return [input, probe](std::span<const profile::Value> given) { return probe(given); };
}

std::optional<FirstSignal> skip_to_first_signal(io::Excerpt& samples, const Ruler& ruler,
                                                std::span<const unsigned> channels) {
    const std::size_t glance = glance_bytes(ruler);
    const std::size_t size = window_bytes(ruler);
    for (;;) {
        // A signal that starts in the first half has a whole window after it.
        const Bytes two_windows = samples.start(2 * size);
        const Bytes searched = two_windows.first(std::min(two_windows.size(), size + glances_in_a_signal * glance));
        std::size_t passed = size;
        for (const unsigned channel : channels) {
            const auto onset = onset_in(searched, ruler, channel);
            if (!onset) continue;
            const Bytes rest = two_windows.subspan(*onset);
            if (const auto period = level_period_in(rest.first(std::min(rest.size(), size)), ruler, channel)) {
                samples.drop(*onset - std::min(*onset, glance));
                return FirstSignal{channel, *period};
            }
            // A recording may follow this tone closely.
            passed = std::min(passed, *onset + ruler.rounded(size / 2));
        }
        if (two_windows.size() <= passed) return {};
        samples.drop(passed - glance);
    }
}

}  // namespace rebus::input
