#include "station/report/misfits.h"

#include <fmt/format.h>

#include "base/text.h"
#include "station/input/remedies.h"
#include "telemetry/pcm/format.h"
#include "telemetry/signal/line_code.h"

namespace rebus::report {
namespace {

constexpr double rate_tolerance = 0.04;  // A bit synchronizer pulls in less than this.
constexpr int swing_of_silence = 4;      // In steps of a 16-bit sample.

}  // namespace

bool has_other_rate(const input::ResolvedProfile& profile, const decode::TrackStatus& track) {
    const auto stated = static_cast<double>(profile.format.bit_rate.value_or(1));
    return std::abs(track.apparent_bit_rate.value_or(stated) / stated - 1) > rate_tolerance;
}

std::string why_other_length(const input::ResolvedProfile& profile, std::uint64_t bits) {
    const pcm::FrameFormat& format = profile.format;
    const std::string found = fmt::format("the {}-bit sync {:X} comes every {} bits, but {} says {}", format.sync_bits,
                                          format.sync, bits, profile.frame_source, format.frame_bits());
    const auto words = input::words_in_frame_of(format, bits);
    if (!words) return found + "; check pcm.words, pcm.word_bits and pcm.parity";
    return fmt::format("{0}: every {1} words, not every {2}; add --set pcm.words={1}", found, *words, format.words);
}

std::string why_no_lock(const input::ResolvedProfile& profile, const decode::TrackStatus& track) {
    const std::uint64_t stated = profile.format.bit_rate.value_or(0);
    if (track.counts.levels == 0) return "it has no samples; check that the recording was saved or copied whole";
    if (has_other_rate(profile, track)) {
        return fmt::format(
            "no bit lock on channel {0} at {1} bit/s: as {2}, the signal seems to have {3:.0f} bit/s; add --set "
            "pcm.bit_rate={3:.0f}, or check pcm.code and tape.speed",
            track.channel, stated, signal::name(profile.code), track.apparent_bit_rate.value_or(0));
    }
    if (track.counts.swing <= swing_of_silence)
        return fmt::format("channel {} is silent; check tape.tracks and the playback", track.channel);
    return fmt::format(
        "no bit lock on channel {} at {} bit/s: it seems to hold only noise; check tape.tracks, pcm.bit_rate and the "
        "playback",
        track.channel, stated);
}

std::string why_packets_misfit(const input::ResolvedProfile& profile, const chapter10::PcmReaderCounts& pcm) {
    const std::string found = pcm.stored_frame_bytes > 0
                                  ? fmt::format("frames that fill {} bits", 8 * pcm.stored_frame_bytes)
                                  : "frames of another length";
    return fmt::format(
        "{} skipped for holding {}, where {} says {} bits, which would fill {}; check pcm.words and "
        "chapter10.long_words",
        counted(pcm.wrong_length_packets, "PCM packet"), found, profile.frame_source, profile.format.frame_bits(),
        8 * pcm.expected_frame_bytes);
}

}  // namespace rebus::report
