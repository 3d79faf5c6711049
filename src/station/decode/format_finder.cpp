#include "station/decode/format_finder.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <memory>
#include <span>
#include <string_view>
#include <vector>

#include <fmt/format.h>

#include "base/error.h"
#include "base/text.h"
#include "setup/detect/findings.h"
#include "setup/detect/presence.h"
#include "setup/profile/given.h"
#include "setup/profile/profile.h"
#include "setup/profile/value.h"
#include "station/input/bits_probe.h"
#include "station/input/input_spec.h"
#include "station/input/reel_probe.h"
#include "station/input/resolver.h"
#include "telemetry/pcm/format.h"
#include "telemetry/signal/bit_sync.h"
#include "telemetry/signal/line_code.h"

namespace rebus::decode {
namespace {

bool can_be_played(const profile::Profile& profile) {
    return !profile.tape.reversed && profile.dump.is_plain() && !profile.dqe.is_used();
}

// The keys that were stated, and that a format has otherwise.
std::vector<std::string> misfit_keys(const input::ResolvedProfile& stated, const input::ResolvedProfile& format) {
    std::vector<std::string> keys;
    const profile::Given given(stated.values);
    for (const detect::Fact& fact : format.findings.facts) {
        const profile::Value* value = given.find(fact.key);
        if (value == nullptr || value->was_detected() || !fact.found || value->is(lower_case(fact.value))) continue;
        constexpr double pulled_in = 0.03;
        const auto rate = static_cast<double>(format.format.bit_rate.value_or(1));
        const bool is_near =
            fact.key == "pcm.bit_rate" && std::abs(value->as_number().value_or(0) / rate - 1) < pulled_in;
        if (!is_near && fact.key != "tape.tracks") keys.push_back(fact.key);
    }
    return keys;
}

std::string why_not_played(const input::ResolvedProfile& current, const input::ResolvedProfile& format) {
    if (format.tape.reversed) return "which runs the other way; decode that place by itself";
    if (!can_be_played(format)) return "which is stored in another way; decode it from a file of its own";
    const std::vector<std::string> keys = misfit_keys(current, format);
    if (keys.empty()) return "which the keys that were given do not fit; decode it without them";
    return fmt::format("which the given {} not fit; leave {} out, to have each recording's format found",
                       some_of(keys) + (keys.size() == 1 ? " does" : " do"), keys.size() == 1 ? "it" : "them");
}

}  // namespace

bool FormatFinder::is_track(unsigned channel) const {
    return std::ranges::any_of(current_->tape.groups,
                               [&](const auto& group) { return std::ranges::count(group, channel) > 0; });
}

bool FormatFinder::is_searched(unsigned channel) const {
    if (is_track(channel)) return true;
    const bool tracks_were_chosen =
        std::ranges::count(reel_.stated->layers.values, "tape.tracks", &profile::Value::key) > 0;
    return !tracks_were_chosen && channel != current_->tape.irig_channel && !passed_over_.contains(channel);
}

void FormatFinder::pass_over_other_signals(Bytes glance) {
    const std::size_t channels = reel_.ruler.channels;
    for (unsigned channel = 1; channel <= channels; ++channel) {
        if (!is_track(channel) && detect::may_hold_signal(input::samples_in(glance), channels, channel - 1))
            passed_over_.insert(channel);
    }
}

bool FormatFinder::is_blank(Bytes glance) {
    if (!reel_.ruler.is_tape()) return !detect::may_hold_frames(glance);
    const auto has_signal = [&](unsigned channel) {
        return detect::may_hold_signal(input::samples_in(glance), reel_.ruler.channels, channel - 1);
    };
    std::erase_if(passed_over_, [&](unsigned channel) { return !has_signal(channel); });
    for (unsigned channel = 1; channel <= reel_.ruler.channels; ++channel) {
        if (is_searched(channel) && has_signal(channel)) return false;
    }
    return true;
}

std::optional<double> FormatFinder::level_period(Bytes window, bool on_any_channel) const {
    for (unsigned channel = 1; channel <= reel_.ruler.channels; ++channel) {
        if (!(on_any_channel ? is_searched(channel) : is_track(channel))) continue;
        if (const auto period = input::level_period_in(window, reel_.ruler, channel)) return period;
    }
    return {};
}

std::optional<double> FormatFinder::levels_in(Bytes window) const {
    const double units = static_cast<double>(window.size()) / static_cast<double>(reel_.ruler.unit());
    if (!reel_.ruler.is_tape()) return 8 * units;
    const auto period = level_period(window, true);
    return period ? std::optional(units / *period) : std::nullopt;
}

SharedProfile FormatFinder::resolve(Bytes window, const input::ProfileSpec& stated, bool runs_forwards) const {
    std::vector<std::uint8_t> quieted;
    if (!passed_over_.empty()) {
        quieted.assign(window.begin(), window.end());
        for (std::size_t at = 0; at < quieted.size(); at += reel_.ruler.unit()) {
            for (const unsigned channel : passed_over_) {
                if (channel != current_->tape.irig_channel)
                    std::fill_n(&quieted[at + 2 * (channel - std::size_t{1})], 2, 0);
            }
        }
        window = quieted;
    }
    try {
        input::ResolvedProfile profile = input::resolve_stated(stated);
        // The window is in the direction of play already.
        if (runs_forwards) profile.values = input::with_key(profile.values, "tape.direction", "forward");
        // It may be too short to show a time code.
        if (const auto irig = current_->tape.irig_channel)
            profile.values = input::with_key(profile.values, "tape.irig_channel", std::to_string(*irig));
        profile = input::resolve_from_stream(
            std::move(profile), input::window_probe(window, reel_.ruler, current_->tape.speed), input::Need::Messages);
        if (!profile.findings.locked || input::has_only_a_repeat(profile.findings)) return nullptr;
        profile.tape.speed = current_->tape.speed;
        if (profile.tape.groups.size() == current_->tape.groups.size()) profile.tape.buses = current_->tape.buses;
        // Samples go by their measurements' places in the list, so that list must stay as the run began with it.
        profile.dictionary = current_->dictionary.relocated(profile.dictionary);
        return std::make_shared<const input::ResolvedProfile>(std::move(profile));
    } catch (const UsageError&) {
        return nullptr;  // The user's keys clash with those that were found.
    }
}

SharedProfile FormatFinder::format_of(Bytes window) const {
    const SharedProfile profile = resolve(window, *reel_.stated, true);
    if (!profile || !can_be_played(*profile)) return nullptr;
    if (!reel_.ruler.is_tape()) return profile;
    const double level_rate =
        static_cast<double>(profile->format.bit_rate.value_or(0) * signal::levels_per_bit(profile->code));
    const double period = reel_.ruler.sample_rate / profile->tape.speed / std::max(level_rate, 1e-9);
    const bool is_in_range =
        period >= signal::BitSyncSettings::fewest_samples && period <= signal::BitSyncSettings::most_samples;
    return is_in_range ? profile : nullptr;
}

FormatFinder::Refusal FormatFinder::explain(Bytes window, const Window& earlier) const {
    std::string bits = "bits";
    if (reel_.ruler.is_tape()) {
        const auto period = level_period(window, false);
        if (!period)
            return {Stretch::Kind::Analog, "a signal that shows no bits, such as a tone, speech or very weak PCM"};
        const double rate = reel_.ruler.sample_rate / current_->tape.speed / *period;
        bits = grouped(static_cast<std::uint64_t>(std::llround(rate))) + " levels a second";
        if (*period < signal::BitSyncSettings::fewest_samples)
            return {.remark = bits + ", which is too many for the sample rate; sample the tape faster"};
    }
    const SharedProfile format = resolve(window, {}, false);
    if (!format)
        return {.remark = bits + " in which no frames were found; give their format, if they are not encrypted"};
    Refusal refusal{.remark = describe_format(*format) + ", " + why_not_played(*current_, *format)};
    if (!can_be_played(*format)) return refusal;
    if (const auto trial = try_format(format, reel_.ruler, earlier, Extent::Opening))
        refusal.first_frame = trial->first_frame;
    return refusal;
}

bool reads_better(const Trial& found, const Trial& current) {
    constexpr std::uint64_t clear_lead = 20;
    if (found.tally.sound > 2 * current.tally.sound + clear_lead) return true;
    // A small lead may be chance, unless detection is sure that the words are of another kind.
    const profile::Given given(current.profile->values);
    constexpr auto keys =
        std::to_array<std::string_view>({"bus.encoding", "bus.label_bits", "bus.frame_time", "bus.time"});
    const bool is_of_another_kind = std::ranges::any_of(keys, [&](std::string_view key) {
        const detect::Fact* fact = found.profile->findings.fact(key);
        const profile::Value* value = given.find(key);
        return fact != nullptr && fact->found && value != nullptr && !value->is(fact->value);
    });
    if (!is_of_another_kind || found.tally.sound < current.tally.sound) return false;
    return found.tally.sound > current.tally.sound || found.time_faults < current.time_faults;
}

std::string describe_format(const profile::Profile& profile) {
    const pcm::FrameFormat& format = profile.format;
    const std::string_view bus = profile.encoding == profile::Encoding::Chapter8       ? "Chapter 8"
                                 : profile.encoding == profile::Encoding::Aerospatiale ? "Aerospatiale"
                                                                                       : "no bus";
    return fmt::format("{}{}, {} words of {} bits, {}", signal::name(profile.code),
                       format.bit_rate ? fmt::format(" at {} bit/s", grouped(*format.bit_rate)) : "", format.words,
                       format.word_bits, bus);
}

}  // namespace rebus::decode
