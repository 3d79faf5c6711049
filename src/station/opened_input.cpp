#include "station/opened_input.h"

#include <fmt/format.h>

#include "base/error.h"
#include "base/text.h"
#include "station/identify.h"
#include "station/tape_source.h"

namespace rebus::station {
namespace {

io::SampleLayout layout_of(io::Input& input, const profile::Tape& tape) {
    if (!tape.sample_type) {
        if (io::looks_like_wav(input.start(12))) return io::read_wav_layout(input);
        throw UsageError(fmt::format(
            "{}: one input at a time, unless each is a track of one tape; if this is the output, put -o before it",
            input.name()));
    }
    if (!tape.sample_rate)
        throw UsageError(
            fmt::format("{}: samples without a header need their rate; add --set tape.sample_rate=N", input.name()));
    return {.type = *tape.sample_type, .big_endian = tape.big_endian, .channels = tape.channels, .bytes = input.size()};
}

}  // namespace

OpenedInput::OpenedInput(Job& job, const std::atomic<bool>& stop) {
    const bool holds_samples =
        job.profile.tape.sample_type || io::looks_like_wav(files_.emplace_back(job.inputs.front(), stop).start(12));
    if (!holds_samples && job.inputs.size() > 1)
        throw UsageError(fmt::format(
            "{}: one input at a time, unless each is a track of one tape; if this is the output, put -o before it",
            job.inputs[1]));
    while (files_.size() < job.inputs.size()) files_.emplace_back(job.inputs[files_.size()], stop);
    if (holds_samples) {
        open_samples(job);
    } else {
        source_ = identify(files_.front(), job);
    }
}

void OpenedInput::open_samples(Job& job) {
    if (job.channel)
        throw UsageError(fmt::format("{}: --channel is for Chapter 10; for a tape use --set tape.tracks={}",
                                     files_.front().name(), *job.channel));
    settle_profile(job, {});
    const profile::Tape& tape = job.profile.tape;
    std::vector<io::Samples::File> files;
    for (io::Input& input : files_) {
        const io::SampleLayout layout = files.emplace_back(io::Samples::File{&input, layout_of(input, tape)}).layout;
        if (layout.claimed_bytes) {
            job.profile.warnings.push_back(
                fmt::format("the header of {} gives {} of samples, but the file has {}; all were read", input.name(),
                            counted(*layout.claimed_bytes, "byte"), grouped(layout.bytes.value_or(0))));
        }
        const double rate = tape.sample_rate.value_or(layout.rate);
        if (rate == 0)
            throw Failure(
                fmt::format("{}: its header gives no sample rate; add --set tape.sample_rate=N", input.name()));
        if (sample_rate_ != 0 && rate != sample_rate_)
            throw UsageError(
                fmt::format("{}: it has {} samples a second, and {} has {}; the tracks of one tape need one rate",
                            input.name(), rate, files_.front().name(), sample_rate_));
        sample_rate_ = rate;
    }
    source_ = tape_source(samples_.emplace(files, tape.reversed), sample_rate_, job);
}

void OpenedInput::while_waiting(const std::function<bool()>& go_on) {
    for (io::Input& file : files_) file.while_waiting(go_on);
}

void OpenedInput::diagnose(const Job& job, Outcome& outcome) {
    for (TrackOutcome& track : outcome.tracks) {
        const auto rate = samples_
                              ? apparent_level_rate(*samples_, track.channel, sample_rate_ / job.profile.tape.speed)
                              : std::nullopt;
        if (rate) track.apparent_bit_rate = *rate / signal::levels_per_bit(job.profile.code);
    }
}

}  // namespace rebus::station
