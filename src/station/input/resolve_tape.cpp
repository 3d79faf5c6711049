#include "station/input/resolve_tape.h"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <utility>

#include <fmt/format.h>

#include "base/diagnostic.h"
#include "base/error.h"
#include "base/text.h"
#include "setup/profile/given.h"
#include "setup/profile/profile.h"
#include "setup/profile/tape.h"
#include "station/input/bits_probe.h"
#include "station/input/resolver.h"
#include "station/input/tape_probe.h"
#include "station/io/sound_format.h"
#include "telemetry/signal/bit_sync.h"
#include "telemetry/signal/line_code.h"
#include "telemetry/signal/rate_search.h"

namespace rebus::input {
namespace {

std::optional<double> apparent_level_rate(io::Samples& samples, ByteRange place, unsigned channel,
                                          double samples_per_second) {
    const std::size_t unit = sizeof(std::int16_t) * samples.channels();
    const std::uint64_t begin = place.begin / unit;
    const std::uint64_t end = std::max(begin, std::min(place.end, samples.size().value_or(place.end)) / unit);
    const std::uint64_t frames = samples.size() ? end - begin : 0;
    // First a short look, at several places in case the tape starts blank; then a long one, for a slow signal.
    for (const std::size_t count : {std::size_t{1} << 17, std::size_t{1} << 22}) {
        for (const std::uint64_t eighths : {0U, 4U, 2U, 6U}) {
            if (eighths > 0 && (frames < 2 * count || count > (32U << 20) / samples.channels())) break;
            const std::uint64_t first = begin + frames / 8 * eighths;
            const std::size_t within = std::min<std::uint64_t>(count, end - first);
            if (const auto period = signal::find_level_period(samples.read_channel(channel - 1, first, within)))
                return samples_per_second / *period;
        }
    }
    return {};
}

bool shows_nothing(const ResolvedInput& input, Need need) {
    return need != Need::Bits && !input.profile.findings.locked && input.profile.findings.pattern == 0;
}

}  // namespace

bool holds_samples(io::Input& input, const InputSpec& spec) {
    return spec.profile.partial.tape.sample_type || io::is_sound_file(input);
}

TapeFiles::TapeFiles(std::deque<io::Input>& inputs, const InputSpec& spec)
    : resolved_(resolve(inputs, spec)), samples_(files_.files, resolved_.profile.tape.reversed) {
    if (resolved_.profile.tape.reversed) ruler_.reversed_size = samples_.size();
    const ByteRange played = place_.as_played(ruler_);
    if (spec.place.is_given()) excerpt_.emplace(samples_, played.begin, played.end);
    if (spec.need != Need::Bits) time_code_ = TimeCodeAlone::find(files_.files, files_.sample_rate, resolved_.profile);
    if (!samples_.size() && !time_code_) resolve_pipe(spec);
    if (excerpt_) ruler_.origin = excerpt_->begin();
    resolved_.content = TapeSamples{samples_.channels(), files_.sample_rate};
    if (spec.need != Need::Bits) resolved_.reel = reel_of(ruler_, spec.profile);
    if (spec.need == Need::Description) return;
    // With a bit rate to go by, every sample is tried, which may yet find a short stream.
    if (time_code_ && !spec.profile.partial.format.bit_rate) throw Failure(time_code_->refusal());
    if (time_code_) resolved_.profile.warnings.push_back(Diagnostic::warning("time-code-alone", time_code_->refusal()));
    check_channels(samples_, resolved_.profile.tape);
    resolve_bit_rate();
}

ResolvedInput TapeFiles::resolve(std::deque<io::Input>& inputs, const InputSpec& spec) {
    if (spec.channel)
        throw UsageError(fmt::format("{}: --channel is for Chapter 10; for a tape use --set tape.tracks={}",
                                     inputs.front().name(), *spec.channel));
    stated_ = resolve_stated(spec.profile);
    files_ = SampleFiles(inputs, stated_.tape);
    append(stated_.warnings, files_.warnings);
    return resolve_file(spec);
}

ResolvedInput TapeFiles::resolve_with(const Probe& probe, Need need) const {
    return {.profile = resolve_from_stream(stated_, probe, need), .probe = probe};
}

// Of a pipe, this sees only the start.
ResolvedInput TapeFiles::resolve_file(const InputSpec& spec) {
    io::Samples forwards(files_.files, false);
    ruler_ = {forwards.channels(), files_.sample_rate};
    const std::size_t unit = ruler_.unit();
    place_ = bytes_at(spec.place, files_.sample_rate, unit, forwards.size(), forwards.name());
    const auto resolve_from = [&](std::uint64_t begin) {
        const FrameRange range{forwards.size() ? begin / unit : 0, place_.end / unit};
        return resolve_with(tape_probe(files_.files, files_.sample_rate / stated_.tape.speed, range), spec.need);
    };
    ResolvedInput resolved = resolve_from(place_.begin);
    if (!forwards.size() || !shows_nothing(resolved, spec.need)) return resolved;
    io::Excerpt rest(forwards, place_.begin, place_.end);
    first_signal_ = skip_to_first_signal(rest, ruler_, searched_channels(resolved));
    return first_signal_ && rest.begin() > place_.begin ? resolve_from(rest.begin()) : resolved;
}

// With a bit rate, even a signal that is too weak to be found may be decoded, so then nothing is skipped.
void TapeFiles::resolve_pipe(const InputSpec& spec) {
    const auto resolve_start = [&](io::Excerpt& excerpt) {
        const Bytes window = excerpt.start(widest_window_bytes(ruler_));
        const Probe probe = window_probe(window, ruler_, stated_.tape.speed);
        resolved_ = resolve_with(
            [probe](std::span<const profile::Value> given) {
                return probe(with_key(given, "tape.direction", "forward"));
            },
            spec.need);
    };
    if (excerpt_) resolve_start(*excerpt_);
    if (!shows_nothing(resolved_, spec.need) || stated_.format.bit_rate) return;
    io::Excerpt& rest = excerpt_ ? *excerpt_ : excerpt_.emplace(samples_, 0, io::Excerpt::to_the_end);
    const std::uint64_t begin = rest.begin();
    first_signal_ = skip_to_first_signal(rest, ruler_, searched_channels(resolved_));
    ruler_.leader = rest.begin() - begin;
    if (first_signal_ && rest.begin() > begin) resolve_start(rest);
}

std::vector<unsigned> TapeFiles::searched_channels(const ResolvedInput& so_far) const {
    const bool were_chosen = profile::Given(stated_.values).find("tape.tracks") != nullptr;
    std::vector<unsigned> channels;
    for (unsigned channel = 1; channel <= ruler_.channels; ++channel) {
        if (were_chosen ? std::ranges::count(stated_.tape.groups.front(), channel) > 0
                        : channel != so_far.profile.tape.irig_channel)
            channels.push_back(channel);
    }
    return channels;
}

void TapeFiles::resolve_bit_rate() {
    profile::Profile& profile = resolved_.profile;
    const unsigned channel = profile.tape.groups.front().front();
    if (!profile.format.bit_rate) {
        auto apparent = apparent_bit_rate(channel);
        // Decoding starts with this rate, and goes on to search the rest of the reel.
        if (!apparent && first_signal_)
            apparent = samples_per_second() / first_signal_->level_period / signal::levels_per_bit(profile.code);
        // A place far into a pipe can be read only through the excerpt.
        if (!apparent && excerpt_ && !samples_.size()) {
            if (const auto period = level_period_in(excerpt_->start(window_bytes(ruler_)), ruler_, channel))
                apparent = samples_per_second() / *period / signal::levels_per_bit(profile.code);
        }
        if (!apparent)
            throw Failure(
                fmt::format("{}: channel {} holds only silence or noise, as far as rebus looked; check tape.tracks, or "
                            "add --set pcm.bit_rate=N, or for a bus's own voltage --set bus.encoding=wire",
                            samples_.name(), channel));
        profile.format.bit_rate = std::max(std::llround(*apparent), 1LL);
    }

    const std::uint64_t bit_rate = profile.format.bit_rate.value_or(1);
    const unsigned levels = signal::levels_per_bit(profile.code);
    const double samples_per_bit = samples_per_second() / static_cast<double>(bit_rate);
    const double samples_per_level = samples_per_bit / levels;
    if (samples_per_level >= signal::BitSyncSettings::fewest_samples &&
        samples_per_level <= signal::BitSyncSettings::most_samples)
        return;
    const auto apparent = apparent_bit_rate(channel);
    throw UsageError(fmt::format(
        "{}: at pcm.bit_rate = {} it has {:.3g} samples for each bit, and {} needs from {} to a million; {}",
        samples_.name(), bit_rate, samples_per_bit, signal::name(profile.code), levels > 1 ? 6 : 4,
        apparent ? fmt::format("the signal seems to have {:.0f} bit/s", *apparent)
                 : "check that rate, or sample the tape faster"));
}

std::optional<double> TapeFiles::apparent_bit_rate(unsigned channel) {
    const auto level_rate = apparent_level_rate(samples_, place_.as_played(ruler_), channel, samples_per_second());
    if (!level_rate) return {};
    return *level_rate / signal::levels_per_bit(resolved_.profile.code);
}

}  // namespace rebus::input
