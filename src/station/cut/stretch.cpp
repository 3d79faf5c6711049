#include "station/cut/stretch.h"

#include <algorithm>
#include <deque>
#include <optional>
#include <utility>

#include "bus/mil1553/gap.h"
#include "bus/mil1553/message.h"
#include "bus/traffic/merge.h"
#include "station/cut/message_visitor.h"

namespace rebus::cut {
namespace {

void count_in(MessageTimes& times, Ticks time, std::uint16_t year_days) {
    times.last = time_of_year(time, year_days);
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
        const bool is_wanted = range_.contains(head.time) || is_in_wanted_gap();
        Fingerprint fingerprint = Fingerprint::of(message);
        fingerprint.follows_omission = stretch_.times.count > 0 && !is_latest_kept_;
        latest_ = {fingerprint, head.timestamp(), head.year_days, places_.empty() ? piece_ : places_.front().extent};
        is_latest_kept_ = false;
        if (is_wanted) keep_latest();
    }

    // A gap shows in a cut only between two messages, so one that reaches into the range brings its neighbours.
    void take_sorted(const mil1553::Gap& gap) {
        if (!latest_ || latest_->timestamp.segment != gap.start.segment) return;
        if (!range_.clip(gap.start.time, gap.end)) return;
        if (!is_latest_kept_) keep_latest();
        Timestamp end = gap.start;
        end.time = gap.end;
        wanted_gaps_end_ = std::max(wanted_gaps_end_, end);
    }

    [[nodiscard]] bool has_all() const { return stretch_.times.count > 0 && range_.has_ended() && !is_in_wanted_gap(); }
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

    struct SortedMessage {
        Fingerprint fingerprint;
        Timestamp timestamp;
        std::uint16_t year_days;
        Extent extent;
    };

    [[nodiscard]] bool is_in_wanted_gap() const { return latest_ && latest_->timestamp < wanted_gaps_end_; }

    void keep_latest() {
        if (stretch_.times.count == 0) stretch_.extent = latest_->extent;
        if (latest_->fingerprint.follows_omission) ++stretch_.interruptions;
        stretch_.messages.add(latest_->fingerprint);
        count_in(stretch_.times, latest_->timestamp.time, latest_->year_days);
        last_kept_ = std::max(last_kept_, latest_->timestamp);
        is_latest_kept_ = true;
    }

    void retire_place() {
        if (places_.front().earliest <= last_kept_) stretch_.extent.end = places_.front().extent.end;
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
        count_in(stretch_.all, head.time, head.year_days);
        stretch_.has_time_tags = stretch_.has_time_tags || !head.estimated;
    }

    traffic::TimeRange range_;
    Stretch stretch_;
    Extent piece_;
    std::deque<Place> places_;  // Of the messages that the merge still holds.
    std::optional<SortedMessage> latest_;
    bool is_latest_kept_ = false;
    Timestamp last_kept_ = earliest_timestamp;
    Timestamp wanted_gaps_end_ = earliest_timestamp;
};

}  // namespace

Stretch find_stretch(io::Reader& reader, const decode::DecodableInput& input, const traffic::TimeRange& range,
                     const std::function<void(Extent, std::uint64_t)>& progress) {
    StretchFinder finder(range);
    MessageVisitor sorted([&](const mil1553::MessageView& message) { finder.take_sorted(message); },
                          [&](const mil1553::Gap& gap) { finder.take_sorted(gap); });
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
