#include "station/seek/rehearsal.h"

#include <algorithm>
#include <functional>
#include <memory>
#include <string_view>

#include <boost/container_hash/hash.hpp>

#include "bus/mil1553/gap.h"
#include "bus/mil1553/message.h"
#include "bus/parameters/measurement.h"
#include "station/seek/listener.h"
#include "telemetry/chapter8/decoder.h"

namespace rebus::seek {
namespace {

template <class... Fields>
std::size_t hash_of_fields(const Fields&... fields) {
    std::size_t hash = 0;
    (boost::hash_combine(hash, fields), ...);
    return hash;
}

template <class Array>
std::size_t hash_of_first(const Array& items, std::size_t count) {
    return std::hash<std::string_view>{}({reinterpret_cast<const char*>(items.data()), count * sizeof items[0]});
}

// Takes all that a source gives, and fills in what a rehearsal says of it.
class Audience {
public:
    Audience(const Stretch& stretch, Rehearsal& result) : stretch_(&stretch), result_(&result) {}

    void hear(const mil1553::MessageView& message) {
        const mil1553::Message& head = message.head();
        ++messages;
        if (!note(head.timestamp())) return;
        // The count of losses is left out: it runs from the start, and only its changes matter.
        std::size_t hash = hash_of_fields(head.time.count(), head.year_days, head.bus, head.side, head.errors,
                                          head.response, head.repaired, head.estimated);
        for (const mil1553::Message& piece : message.pieces())
            hash = hash_of_fields(hash, hash_of_first(piece.words, piece.size), hash_of_first(piece.roles, piece.size));
        // A sum, since the order in which messages end does not show in a listing.
        result_->digest += hash;
        result_->has_damage = result_->has_damage || head.has(mil1553::error::link) || head.repaired > 0;
        result_->has_counted_times = result_->has_counted_times || head.estimated;
    }

    void hear(const mil1553::Gap& gap) {
        has_stepped = has_stepped || gap.start.segment != 0;
        if (gap.end < stretch_->from || gap.start.time >= stretch_->to) return;
        ++selected;
        result_->digest += hash_of_fields(std::max(gap.start.time, stretch_->from).count(),
                                          std::min(gap.end, stretch_->to).count(), gap.cause, gap.bus.value_or(0));
        result_->has_damage = true;
        result_->has_counted_times = true;
    }

    void hear(const parameters::Sample& sample) {
        if (!note(sample.timestamp)) return;
        result_->digest += hash_of_fields(sample.timestamp.time.count(), sample.year_days, sample.measurement,
                                          sample.raw, sample.bus, sample.follows_loss);
        result_->has_counted_times = true;
    }

    std::uint64_t messages = 0;
    std::uint64_t selected = 0;
    std::optional<Ticks> first_time;
    bool has_stepped = false;

private:
    // Returns whether it is within the selected times.
    bool note(Timestamp timestamp) {
        has_stepped = has_stepped || timestamp.segment != 0;
        first_time = first_time.value_or(timestamp.time);
        result_->length = std::max(result_->length, timestamp.time - *first_time);
        if (timestamp.time < stretch_->from || timestamp.time >= stretch_->to) return false;
        ++selected;
        return true;
    }

    const Stretch* stretch_;
    Rehearsal* result_;
};

chapter8::DecoderCounts chapter8_counts(const decode::Source& source) {
    return source.status().decoder.chapter8.value_or(chapter8::DecoderCounts{});
}

}  // namespace

std::optional<Rehearsal> rehearse(const Subject& subject, const decode::Source& fresh, std::uint64_t origin,
                                  const Stretch& stretch) {
    Rehearsal result{.origin = origin};
    Audience audience(stretch, result);
    Listener listener;
    listener.on_message = [&](const mil1553::MessageView& message) { audience.hear(message); };
    listener.on_gap = [&](const mil1553::Gap& gap) { audience.hear(gap); };
    listener.on_sample = [&](const parameters::Sample& sample) { audience.hear(sample); };
    const std::unique_ptr<decode::Source> source = fresh.copy({&listener, subject.wants_samples ? &listener : nullptr});

    const auto is_steady = [&] { return !audience.has_stepped; };
    std::uint64_t offset = subject.feed(*source, origin, origin, stretch.start.offset, is_steady);
    if (offset != stretch.start.offset || !audience.first_time || audience.selected > 0) return {};
    result.ready = {.source = source->copy({}), .offset = offset - origin, .messages_before = audience.messages};
    result.words_in_lead = chapter8_counts(*source).words;
    result.incidents_in_lead = chapter8_counts(*source).incidents;

    offset = subject.feed(*source, origin, offset, stretch.least_end, is_steady);
    offset = subject.feed(*source, origin, offset, subject.size(), [&] {
        return is_steady() &&
               !stretch.is_passed(offset, subject.has_messages() ? std::optional(listener.watermark) : std::nullopt);
    });
    if (offset == subject.size()) source->finish();
    result.incidents = chapter8_counts(*source).incidents;
    if (audience.has_stepped || source->status().format_changed()) return {};
    if (audience.selected == 0 || subject.file.stopped()) return {};
    return result;
}

}  // namespace rebus::seek
