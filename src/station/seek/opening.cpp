#include "station/seek/opening.h"

#include <memory>

#include "base/calendar.h"
#include "station/decode/link_status.h"
#include "station/decode/source.h"
#include "station/seek/listener.h"

namespace rebus::seek {
namespace {

constexpr std::uint64_t longest_opening_share = 4;  // One part in so many of the input.

// How much of a stream has been decoded.
struct OpeningProgress {
    std::uint64_t frames = 0;
    std::uint64_t words = 0;
};

OpeningProgress opening_progress(const decode::LinkStatus& link) {
    return {link.frame_count(), link.decoder.chapter8 ? link.decoder.chapter8->words : 0};
}

}  // namespace

std::optional<Opening> read_opening(const Subject& subject) {
    Opening opening;
    bool has_stepped = false;
    Listener listener;
    listener.on_message = [&](const mil1553::MessageView& message) {
        const mil1553::Message& head = message.head();
        has_stepped = has_stepped || head.segment != 0;
        if (!opening.first_message || head.time < opening.first_message->time) opening.first_message = head;
        if (!head.has(mil1553::error::link)) opening.end.time = head.time;
    };
    listener.on_sample = [&](const parameters::Sample& sample) {
        has_stepped = has_stepped || sample.timestamp.segment != 0;
        if (!opening.first_sample) opening.first_sample = sample;
    };
    const auto is_complete = [&] {
        if (subject.wants_samples && !opening.first_sample) return false;
        // Messages come as they end, and an earlier one may follow until the merge would have let this one go.
        return !subject.has_messages() ||
               (opening.first_message &&
                listener.watermark.time > opening.first_message->time + ClockSettings::step_back);
    };

    const std::unique_ptr<decode::Source> source =
        subject.input.start.source->copy({&listener, subject.wants_samples ? &listener : nullptr});
    const std::uint64_t end = subject.aligned(subject.size() / longest_opening_share);
    // A leader must not count in the stream's density.
    opening.data_offset =
        subject.feed(*source, 0, 0, end, [&] { return !is_complete() && source->status().frame_count() == 0; });
    const OpeningProgress before = opening_progress(source->status());
    opening.end.offset = subject.feed(*source, 0, opening.data_offset, end, [&] { return !is_complete(); });
    if (!is_complete()) return {};

    source->finish();  // For the frames that wait for a time code.
    const decode::LinkStatus link = source->status();
    if (has_stepped || link.format_changed() || link.leap_second()) return {};
    const OpeningProgress after = opening_progress(link);
    const std::uint64_t bytes = opening.end.offset - opening.data_offset;
    opening.bytes_per_frame = decode::share_of(bytes, after.frames - before.frames);
    opening.bytes_per_word = decode::share_of(bytes, after.words - before.words);
    if (link.decoder.chapter8) opening.outside_clock_lead = link.decoder.chapter8->outside_clock_lead;
    if (opening.first_message) opening.first_message->continues = false;
    return opening;
}

}  // namespace rebus::seek
