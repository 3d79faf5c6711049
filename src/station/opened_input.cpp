#include "station/opened_input.h"

#include <cstdint>
#include <vector>

#include <fmt/format.h>

#include "base/bytes.h"
#include "base/diagnostic.h"
#include "base/error.h"
#include "base/text.h"
#include "setup/profile/tape.h"
#include "station/examiners.h"
#include "station/flows.h"
#include "station/io/sample_layout.h"
#include "station/link_status.h"
#include "station/network_probe.h"
#include "station/remedies.h"
#include "station/tape_source.h"
#include "telemetry/signal/line_code.h"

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

bool holds_samples(io::Input& input, const Job& job) {
    return job.profile.tape.sample_type || io::looks_like_wav(input.start(12));
}

}  // namespace

OpenedInput::OpenedInput(const Job& job, const std::atomic<bool>& stop) {
    if (job.is_live() && job.inputs.size() == 1) {
        reader_ = &live_.emplace(job.inputs.front(), job.capture, stop);
        return;
    }
    if (job.inputs.size() > 1 && (job.is_live() || !holds_samples(files_.emplace_back(job.inputs.front(), stop), job)))
        throw UsageError(fmt::format(
            "{}: one input at a time, unless each is a track of one tape; if this is the output, put -o before it",
            job.inputs[1]));
    while (files_.size() < job.inputs.size()) files_.emplace_back(job.inputs[files_.size()], stop);
    reader_ = &files_.front();
}

bool OpenedInput::identify(Job& job, const Looking& looking) {
    if (live_) return open_network(job, looking);
    io::Input& file = files_.front();
    if (holds_samples(file, job)) {
        open_samples(job);
    } else if (io::looks_like_capture(file.start(12))) {
        reader_ = &capture_.emplace(file);
        capture_->keep_only(choose_flow(survey_flows(*capture_, capture_->reach()), file.name(), job));
        open_network(job, {});
    } else {
        identified_ = station::identify(file, job);
        if (!identified_.is_recording && identified_.holds_bits) note_chapter7(file.start(io::Input::block_size), job);
        if (!job.profile.tape.reversed || !identified_.holds_bits || identified_.is_recording) return true;
        if (!file.size())
            throw UsageError(
                fmt::format("{}: a pipe cannot be played in reverse; save it to a file first", file.name()));
        reader_ = &reversed_.emplace(file);
    }
    return true;
}

bool OpenedInput::open_network(Job& job, const Looking& looking) {
    NetworkProbe look(reader_->name(), job);
    if (capture_ && capture_->size()) look.look_ahead(*capture_);
    bool found = false;
    std::uint64_t next = 0;
    io::for_each_block(*reader_, ~std::uint64_t{0}, [&](Bytes block, std::uint64_t offset) {
        next = reader_->after(offset, block);
        found = look.take(block);
        if (looking && !found) looking(look.problem());
        return !found;
    });
    if (live_ && !look.has_heard_anything()) return false;
    if (!found) look.conclude();
    identified_ = look.result();
    if (capture_) capture_->start_at(next);
    return true;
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
            job.profile.warnings.push_back(Diagnostic::warning(
                "wav-length-wrong",
                fmt::format("the header of {} gives {} of samples, but the file has {}; all were read", input.name(),
                            counted(*layout.claimed_bytes, "byte"), grouped(layout.bytes.value_or(0))),
                input.name()));
        }
        if (layout.second_file) {
            job.profile.warnings.push_back(Diagnostic::warning(
                "wav-joined",
                fmt::format("{} has a second WAV file joined on at byte {}, which was not read; decode each by itself",
                            input.name(), *layout.second_file),
                input.name()));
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
    identified_.examine = tape_examiner(files, sample_rate_ / tape.speed);
    identified_.holds_bits = true;
    detect_the_rest(identified_.examine, job);
    reader_ = &samples_.emplace(files, tape.reversed);
    // Inspection reports on a tape that cannot be decoded, too.
    if (job.task != Task::Inspect) identified_.source = tape_source(*samples_, sample_rate_, job);
}

bool identify_unless_stopped(OpenedInput& input, Job& job, const std::atomic<bool>& stop) {
    try {
        return input.identify(job);
    } catch (const Failure&) {
        if (!stop) throw;
        return false;
    }
}

void OpenedInput::close() {
    if (live_) live_->close();
}

void OpenedInput::add_counts(Outcome& outcome) const {
    if (live_) live_->add_counts(outcome);
    if (!capture_) return;
    outcome.capture_file = {capture_->damage(), capture_->incomplete_datagrams(), capture_->other_datagrams()};
    for (const auto& [link, packets] : capture_->unread_links())
        outcome.warnings.push_back(fmt::format("{} of the capture left out, for rebus does not read the link type {}",
                                               counted(packets, "packet"), link));
}

void OpenedInput::while_waiting(const std::function<bool()>& go_on) {
    for (io::Input& file : files_) file.while_waiting(go_on);
}

void OpenedInput::diagnose(const Job& job, Outcome& outcome) {
    for (TrackStatus& track : outcome.tracks) {
        const auto rate = samples_
                              ? apparent_level_rate(*samples_, track.channel, sample_rate_ / job.profile.tape.speed)
                              : std::nullopt;
        if (rate) track.apparent_bit_rate = *rate / signal::levels_per_bit(job.profile.code);
    }
    if (!identified_.examine || job.findings.locked || job.task == Task::BitErrorTest) return;
    find_remedies(identified_.examine, job, outcome);
}

}  // namespace rebus::station
