#include "setup/detect/tape.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "base/text.h"
#include "setup/detect/bits.h"
#include "setup/detect/chapter8_probe.h"
#include "setup/detect/track_order.h"
#include "setup/profile/given.h"
#include "telemetry/chapter8/format.h"
#include "telemetry/signal/bit_sync.h"
#include "telemetry/signal/rate_search.h"

namespace rebus::detect {
namespace {

constexpr std::size_t samples_for_rate = 1 << 17;

struct Levels final : BitSink {
    void push(const BitBlock& bits) override { bytes.insert(bytes.end(), bits.bytes.begin(), bits.bytes.end()); }
    void finish() override {}

    std::vector<std::uint8_t> bytes;
};

// Runs the bit synchronizer at `period` samples a level, and notes in `channel` what comes out. Returns whether it has
// frames.
bool try_period(double period, std::span<const std::int16_t> samples, double sample_rate,
                std::span<const profile::Value> given, Channel& channel) {
    if (period < signal::BitSyncSettings::fewest_samples || period > signal::BitSyncSettings::most_samples)
        return false;
    Levels levels;
    signal::BitSync sync({period, sample_rate / period, profile::make_partial_profile(given).tape.equalise}, levels);
    for (std::size_t at = 0; at < samples.size(); at += samples_for_rate)
        sync.push(samples.subspan(at, std::min(samples_for_rate, samples.size() - at)));
    sync.finish();
    const std::uint64_t locked = sync.counts().locked_levels;
    if (locked == 0 || 8 * locked < sync.counts().levels) return false;
    channel.level_rate = sample_rate / sync.counts().samples_per_level();
    channel.pattern = test_pattern_in(levels.bytes, given);
    if (channel.pattern == 0) channel.framing = find_framing(levels.bytes, given);
    return channel.framing.has_value();
}

bool have_one_format(const Channel& a, const Channel& b) {
    constexpr double rate_tolerance = 0.01;
    if (!a.framing || !b.framing) return false;
    const bool have_same_keys =
        std::ranges::equal(a.framing->findings.facts, b.framing->findings.facts, {}, &Fact::value, &Fact::value);
    return have_same_keys && std::abs(a.bit_rate() / b.bit_rate() - 1) < rate_tolerance;
}

std::string groups_text(const std::vector<std::vector<unsigned>>& groups) {
    std::vector<std::string> texts;
    for (const std::vector<unsigned>& group : groups) texts.push_back(fmt::format("[{}]", fmt::join(group, ", ")));
    return texts.size() == 1 ? texts.front() : fmt::format("[{}]", fmt::join(texts, ", "));
}

// The first channel that carries a bus, or one track of a bus; failing that, the first with frames.
const Channel* reference_channel(std::span<const Channel> channels, std::span<const profile::Value> given) {
    const Channel* lead = nullptr;
    for (const Channel& channel : channels) {
        if (!channel.framing) continue;
        const Findings alone = describe_bus(*channel.framing, given);
        if (alone.carries_bus || alone.unreadable) return &channel;
        if (lead == nullptr) lead = &channel;
    }
    return lead;
}

// The label table shows only once the tracks are in order, and their order only with the table. So each order of the
// first few is tried for a table that makes complete messages.
chapter8::Settings settings_of(std::span<const Track> tracks, Framing framing, const profile::Given& given) {
    const Chapter8Probe alone(framing, given, Chapter8Probe::quick_sample);
    chapter8::Settings best = alone.settings();
    best.labels = framing.profile.chapter8.labels;
    std::size_t most_words = 0;
    std::vector<Track> order(tracks.begin(), tracks.end());
    order.resize(std::min(order.size(), profile::Tape::most_tracks));
    for (std::size_t size = 1; size <= order.size(); ++size) {
        do {
            framing.rows = merged_rows(std::span(order).first(size), framing.findings.frame_bits);
            const Chapter8Probe probe(framing, given, Chapter8Probe::quick_sample);
            if (probe.verdict() == Chapter8Probe::Verdict::Readable &&
                probe.words_in_complete_messages() > most_words) {
                most_words = probe.words_in_complete_messages();
                best = probe.settings();
            }
            // So that the next permutation differs within the tracks that are used.
            std::reverse(order.begin() + static_cast<std::ptrdiff_t>(size), order.end());
        } while (std::ranges::next_permutation(order, {}, &Track::channel).found);
    }
    return best;
}

void warn_of_unread(std::span<const Channel> channels, const Grouping& grouping, Findings& findings) {
    for (const Channel& channel : channels) {
        const auto is_in = [&](const std::vector<unsigned>& group) {
            return std::ranges::count(group, channel.number) > 0;
        };
        if (channel.framing && std::ranges::none_of(grouping.groups, is_in))
            findings.warnings.push_back(channel.unread_warning());
    }
}

}  // namespace

double Channel::bit_rate() const {
    return level_rate.value_or(0) / (framing ? signal::levels_per_bit(framing->profile.code) : 1);
}

bool Channel::has_certain_sync() const {
    if (!framing) return false;
    const Fact* sync = framing->findings.fact("pcm.sync");
    return sync == nullptr || sync->found;
}

Diagnostic Channel::unread_warning() const {
    return Diagnostic::warning(
        "channel-not-read",
        fmt::format("channel {0} holds frames too, and was not read; --set tape.tracks={0} reads it", number),
        std::to_string(number));
}

std::string Channel::description() const {
    if (time_code) return "IRIG-B";
    if (!level_rate) return silent ? "silence" : "noise, or an analog signal";
    const std::string rate = grouped(static_cast<std::uint64_t>(std::llround(bit_rate())));
    if (pattern != 0) return fmt::format("PN{} at {} bit/s", pattern, rate);
    if (!framing) return fmt::format("{} levels a second, without frames", rate);
    const profile::Profile& profile = framing->profile;
    return fmt::format("{} at {} bit/s{}, sync {:X} every {} bits", signal::name(profile.code), rate,
                       profile.tape.reversed ? " in reverse" : "", profile.format.sync, profile.format.frame_bits());
}

Channel examine_channel(unsigned number, std::span<const std::int16_t> samples, double sample_rate,
                        std::span<const profile::Value> given) {
    Channel channel{number};
    if (samples.empty()) return channel;
    const auto opening = samples.first(std::min(samples.size(), samples_for_rate));
    const auto [least, most] = std::ranges::minmax(opening);
    constexpr int loudest_silence = 4;  // Peak to peak, in counts of a 16-bit sample.
    channel.silent = most - least <= loudest_silence;
    const profile::Profile profile = profile::make_partial_profile(given);
    if (const auto rate = profile.format.bit_rate) {
        // The line code may be wrong, so the other number of levels in a bit is tried too.
        const unsigned expected_levels = signal::levels_per_bit(profile.code);
        const unsigned other_levels = expected_levels == 1 ? 2 : 1;
        for (const unsigned levels : {expected_levels, other_levels}) {
            if (try_period(sample_rate / static_cast<double>(*rate * levels), samples, sample_rate, given, channel))
                break;
        }
        return channel;
    }
    auto periods = signal::find_level_periods(opening);
    if (periods.empty() && !channel.silent)
        periods = signal::find_level_periods(samples.first(std::min(samples.size(), 16 * samples_for_rate)));
    // The likeliest stands unless another shows more. A wrong rate can show frames too, but no bus.
    const Channel untried = channel;
    for (const double period : periods) {
        Channel tried = untried;
        const bool has_frames = try_period(period, samples, sample_rate, given, tried);
        const bool is_certain =
            tried.pattern != 0 || (tried.framing && describe_bus(*tried.framing, given).carries_bus);
        if (is_certain) return tried;
        if (period == periods.front() || (has_frames && !channel.framing)) channel = std::move(tried);
    }
    return channel;
}

Findings describe_tape(std::span<const Channel> channels, std::span<const profile::Value> given) {
    const Channel* lead = reference_channel(channels, given);
    if (lead == nullptr || !lead->framing) return {.pattern = channels.empty() ? 0 : channels.front().pattern};
    const profile::Given keys(given);
    Framing framing = *lead->framing;
    Findings& findings = framing.findings;
    if (keys.find("pcm.bit_rate") == nullptr)
        findings.found("pcm.bit_rate", std::to_string(std::llround(lead->bit_rate())),
                       "as the bit synchronizer measured it");

    std::vector<Track> tracks;
    for (const Channel& channel : channels) {
        if (channel.framing && have_one_format(channel, *lead))
            tracks.push_back({channel.number, channel.framing->rows});
    }
    std::vector<unsigned> first_group = framing.profile.tape.groups.front();
    if (keys.find("tape.tracks") == nullptr) {
        Grouping grouping;
        if (tracks.size() > 1) grouping = group_tracks(tracks, findings.frame_bits, settings_of(tracks, framing, keys));
        const bool by_protocol = !grouping.groups.empty();
        if (!by_protocol) grouping.groups = {{lead->number}};
        findings.facts.push_back(
            {"tape.tracks", groups_text(grouping.groups), by_protocol || tracks.size() == 1,
             by_protocol ? "in this order the words follow the 1553 protocol" : "the first channel with such frames"});
        findings.warnings = grouping.warnings;
        warn_of_unread(channels, grouping, findings);
        first_group = grouping.groups.front();
    }

    std::vector<Track> ordered;
    for (const unsigned number : first_group) {
        const auto track = std::ranges::find(tracks, number, &Track::channel);
        if (track != tracks.end()) ordered.push_back(*track);
    }
    if (ordered.size() == first_group.size()) framing.rows = merged_rows(ordered, findings.frame_bits);
    Findings all = describe_bus(framing, given);
    // Until there is traffic, nothing shows how the tracks belong together.
    const Fact* groups = all.fact("tape.tracks");
    if (groups != nullptr && !groups->found && all.carries_bus) all.is_conclusive = false;
    return all;
}

}  // namespace rebus::detect
