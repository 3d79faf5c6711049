#include "station/cut/stretch.h"

#include <algorithm>
#include <deque>
#include <utility>

#include "bus/mil1553/message.h"
#include "bus/traffic/merge.h"
#include "station/cut/message_visitor.h"

namespace rebus::cut {
namespace {

void count_in(MessageTimes& times, const mil1553::Message& message) {
    times.last = time_of_year(message.time, message.year_days);
    if (times.count++ == 0) times.first = times.last;
}

// Only messages in time order can be held against the range, and by then the walk has gone on. So this sees each
// message twice: as it leaves the decoder, to note its place, and again as it leaves the merge.
class StretchFinder {
public:
    explicit StretchFinder(const traffic::TimeRange& range) : range_(range) {}

    void enter(Extent piece) {
        if (stretch_.read.end == 0) stretch_.read.begin = piece.begin;
        stretch_.read.end = piece.end;
        piece_ = piece;
    }

    void note_place(Timestamp timestamp) {
        if (places_.empty() || places_.back().extent != piece_) places_.push_back({piece_, timestamp, timestamp});
        Place& place = places_.back();
        place.earliest = std::min(place.earliest, timestamp);
        place.latest = std::max(place.latest, timestamp);
    }

    void take_sorted(const mil1553::MessageView& message) {
        const mil1553::Message& head = message.head();
        while (!places_.empty() && places_.front().latest < head.timestamp()) retire_place();
        follow_clock(head);
        const bool was_within = std::exchange(is_within_, range_.contains(head.time));
        if (!is_within_) return;

        Fingerprint fingerprint = Fingerprint::of(message);
        if (stretch_.times.count == 0) {
            stretch_.extent = places_.empty() ? piece_ : places_.front().extent;
        } else if (!was_within) {
            fingerprint.follows_omission = true;
            ++stretch_.interruptions;
        }
        stretch_.messages.add(fingerprint);
        count_in(stretch_.times, head);
        last_within_ = std::max(last_within_, head.timestamp());
    }

    [[nodiscard]] bool has_all() const { return stretch_.times.count > 0 && range_.has_ended(); }
    [[nodiscard]] std::uint64_t messages_seen() const { return stretch_.all.count; }

    [[nodiscard]] Stretch finish() {
        while (!places_.empty()) retire_place();
        return std::move(stretch_);
    }

private:
    // A piece of the input, and the times of the messages that it completed.
    struct Place {
        Extent extent;
        Timestamp earliest;
        Timestamp latest;
    };

    void retire_place() {
        if (places_.front().earliest <= last_within_) stretch_.extent.end = places_.front().extent.end;
        places_.pop_front();
    }

    void follow_clock(const mil1553::Message& head) {
        if (const auto& before = range_.latest()) {
            if (before->segment == head.segment) {
                stretch_.elapsed += head.time - before->time;
            } else {
                ++stretch_.clock_steps;
            }
        }
        range_.follow(head.timestamp(), head.year_days);
        count_in(stretch_.all, head);
        stretch_.has_time_tags = stretch_.has_time_tags || !head.estimated;
    }

    traffic::TimeRange range_;
    Stretch stretch_;
    Extent piece_;
    std::deque<Place> places_;  // Of the messages that the merge still holds.
    bool is_within_ = false;
    Timestamp last_within_ = earliest_timestamp;
};

}  // namespace

Stretch find_stretch(io::Reader& reader, const decode::DecodableInput& input, const traffic::TimeRange& range,
                     const std::function<void(Extent, std::uint64_t)>& progress) {
    StretchFinder finder(range);
    MessageVisitor sorted([&](const mil1553::MessageView& message) { finder.take_sorted(message); });
    traffic::Merge merge = merge_for(input, sorted);
    MessageVisitor decoded([&](const mil1553::MessageView& message) { finder.note_place(message.head().timestamp()); },
                           merge);
    const decode::LinkStatus link = walk(reader, input, decoded, [&](Extent piece) {
        finder.enter(piece);
        progress(piece, finder.messages_seen());
        return !finder.has_all();
    });
    Stretch stretch = finder.finish();
    stretch.link = link;
    return stretch;
}

}  // namespace rebus::cut
