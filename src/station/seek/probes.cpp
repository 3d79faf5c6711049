#include "station/seek/probes.h"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>
#include <memory>
#include <utility>

#include "base/time.h"
#include "bus/mil1553/gap.h"
#include "bus/mil1553/message.h"
#include "station/decode/link_status.h"
#include "station/decode/source.h"
#include "station/seek/listener.h"

namespace rebus::seek {
namespace {

constexpr std::size_t fewest_probes = 64;
// Some fall in a fade, and find the same place as the next.
constexpr std::size_t fewest_tried = 72;
constexpr std::size_t most_probes = 4096;
// Over so long, a tape that is 3 % off its mean speed still keeps step.
constexpr Ticks longest_probe_interval = 10s;
// Less than a leap second, which moves all later times.
constexpr Ticks step_tolerance = 500ms;
// A probe has so many frames, or so many bits if that is more.
constexpr double frames_in_a_probe = 8;
constexpr double bits_in_a_probe = 16'384;
constexpr std::size_t enough_probed_messages = 5;
constexpr std::size_t all_probed_messages = std::numeric_limits<std::size_t>::max();
constexpr std::uint64_t most_fruitless_share = 16;  // One part in so many of the input.

struct Finding {
    std::optional<Ticks> time;  // If there was a sound message.
    bool has_stepped = false;   // The clock has, or the format has changed.
    std::optional<Ticks> outside_clock_lead;
};

// Stops early, once it has `enough` messages.
Finding probe(const Subject& subject, std::uint64_t offset, std::uint64_t end, std::size_t enough) {
    constexpr std::size_t most_times = 64;
    Finding finding;
    std::vector<Ticks> times;
    Listener listener;
    listener.on_message = [&](const mil1553::MessageView& message) {
        const mil1553::Message& head = message.head();
        finding.has_stepped = finding.has_stepped || head.segment != 0;
        if (!head.has(mil1553::error::link) && times.size() < most_times) times.push_back(head.time);
    };
    listener.on_gap = [&](const mil1553::Gap& gap) {
        finding.has_stepped = finding.has_stepped || gap.start.segment != 0;
    };
    const std::unique_ptr<decode::Source> source = subject.input.start.source->copy({&listener});
    subject.feed(*source, offset, offset, end, [&] { return times.size() < enough; });
    source->finish();
    const decode::LinkStatus link = source->status();
    finding.has_stepped = finding.has_stepped || link.format_changed();
    if (times.empty()) return finding;
    // The median, since damage may have changed one.
    std::ranges::sort(times);
    finding.time = times[times.size() / 2];
    if (link.decoder.chapter8) finding.outside_clock_lead = link.decoder.chapter8->outside_clock_lead;
    return finding;
}

// The spacing is uneven, so that steps which come at a steady rate cannot all fall alike between probes.
std::uint64_t probe_offset(std::size_t n, std::size_t count, std::uint64_t from, std::uint64_t to) {
    constexpr double golden_ratio = 1.618033988749895;
    const double place = static_cast<double>(n) + 0.25 + std::fmod(static_cast<double>(n) * golden_ratio, 1.0) / 2;
    return from + static_cast<std::uint64_t>(place / static_cast<double>(count) * static_cast<double>(to - from));
}

std::uint64_t probe_width(const Subject& subject, const Opening& opening) {
    const double frames = std::max(frames_in_a_probe, bits_in_a_probe / subject.input.profile.format.frame_bits());
    return subject.aligned(static_cast<std::uint64_t>(frames * opening.bytes_per_frame)) + subject.unit();
}

class StreamProber {
public:
    StreamProber(const Subject& subject, const Opening& opening)
        : subject_(&subject),
          width_(probe_width(subject, opening)),
          spare_bytes_(subject.size() / most_fruitless_share) {}

    // From the opening to the last time in the input, or nothing.
    std::optional<std::vector<Place>> probe_throughout(const Opening& opening) {
        // A fresh source must find the day that a full run has, which BCD time need not give.
        const std::optional<Place> first = find_from(opening.data_offset, opening.end.offset);
        if (!first || !opening.first_message) return {};
        if (first->time < opening.first_message->time || first->time > opening.end.time) return {};
        first_ = *first;
        const std::optional<Place> last = find_last();
        if (!last || last->time <= first_.time) return {};
        last_ = *last;
        const auto count = std::clamp(static_cast<std::size_t>((last_.time - first_.time) / longest_probe_interval),
                                      fewest_tried, most_probes);
        std::vector<Place> places{first_};
        for (std::size_t n = 0; n < count; ++n) {
            const std::uint64_t offset = probe_offset(n, count, first_.offset, last_.offset);
            if (subject_->aligned(offset) <= places.back().offset) continue;
            const std::optional<Place> place = find_from(offset, last_.offset);
            if (!may_go_on() || (place && !keeps_step(places.back(), *place))) return {};
            if (place && place->time > places.back().time && place->time < last_.time) places.push_back(*place);
        }
        if (places.size() < fewest_probes || !keeps_step(places.back(), last_)) return {};
        places.push_back(last_);
        return places;
    }

    std::optional<Place> halve(const Place& low, const Place& high) {
        const std::uint64_t middle = low.offset + (high.offset - low.offset) / 2;
        if (middle < low.offset + width_) return {};
        const std::optional<Place> place = find_from(middle, high.offset);
        // The rehearsal judges what lies here; a place that does not fit is only of no use.
        if (!place || place->time <= low.time || place->time >= high.time || !keeps_step(low, *place)) return {};
        return place;
    }

private:
    std::optional<Place> look_at(std::uint64_t offset) {
        const Finding finding = probe(*subject_, offset, offset + width_, all_probed_messages);
        has_stepped_ = has_stepped_ || finding.has_stepped;
        if (finding.time) return Place{offset, *finding.time};
        spare_bytes_ -= width_;
        return {};
    }

    // Goes on through a fade, or a quiet bus.
    std::optional<Place> find_from(std::uint64_t offset, std::uint64_t end) {
        const std::uint64_t first = subject_->aligned(offset);
        for (offset = first; offset + width_ <= end && may_go_on(); offset += width_) {
            const std::optional<Place> place = look_at(offset);
            if (place && offset > first) read_through(first, offset + width_);
            if (place) return place;
        }
        return {};
    }

    // Goes back through a run-out.
    std::optional<Place> find_last() {
        const std::uint64_t size = subject_->size();
        for (std::uint64_t end = size; end > first_.offset + 2 * width_ && may_go_on(); end -= width_) {
            const std::optional<Place> place = look_at(subject_->aligned(end - width_));
            if (place && end < size) read_through(place->offset, size);
            if (place) return place;
        }
        return {};
    }

    // What gave short probes nothing may be a recording in another format.
    void read_through(std::uint64_t offset, std::uint64_t end) {
        has_stepped_ = has_stepped_ || probe(*subject_, offset, end, all_probed_messages).has_stepped;
    }

    [[nodiscard]] bool may_go_on() const { return !has_stepped_ && spare_bytes_ >= width_; }

    [[nodiscard]] bool keeps_step(const Place& from, const Place& to) const {
        const double share = decode::share_of(to.offset - from.offset, last_.offset - first_.offset);
        const double expected = share * in_seconds(last_.time - first_.time);
        return std::abs(in_seconds(to.time - from.time) - expected) <= in_seconds(step_tolerance);
    }

    const Subject* subject_;
    std::uint64_t width_;
    std::uint64_t spare_bytes_;  // For probes that find nothing.
    Place first_;
    Place last_;
    bool has_stepped_ = false;
};

bool is_same_lead(std::optional<Ticks> before, std::optional<Ticks> now) {
    if (!before || !now) return !before && !now;
    return std::chrono::abs(*now - *before) <= step_tolerance;
}

}  // namespace

std::optional<Timetable> probe_stream(const Subject& subject, const Opening& opening) {
    if (opening.bytes_per_frame == 0) return {};
    StreamProber prober(subject, opening);
    std::optional<std::vector<Place>> places = prober.probe_throughout(opening);
    if (!places) return {};
    return Timetable(std::move(*places),
                     [prober](const Place& low, const Place& high) mutable { return prober.halve(low, high); });
}

std::optional<std::vector<Place>> probe_recorded_stream(const Subject& subject, const Opening& opening,
                                                        std::vector<Place> places) {
    // A packet may be written over a second late.
    const std::uint64_t width =
        2 * (places.back().offset - places.front().offset) /
        static_cast<std::uint64_t>(std::ceil(in_seconds(places.back().time - places.front().time)));
    std::optional<Ticks> lead = opening.outside_clock_lead;
    auto unmoved = places.begin();
    const auto move_places_before = [&](std::uint64_t offset) {
        for (; unmoved != places.end() && unmoved->offset < offset; ++unmoved) unmoved->time -= lead.value_or(Ticks{});
    };
    const std::uint64_t last = places.back().offset;
    std::size_t found = 0;
    for (std::size_t n = 0; n <= fewest_tried; ++n) {
        // The last probe reads on through all that a run could.
        const bool is_last = n == fewest_tried;
        const std::uint64_t offset = is_last ? last - std::min(last, width) : probe_offset(n, fewest_tried, 0, last);
        const Finding finding = is_last ? probe(subject, offset, last + width, all_probed_messages)
                                        : probe(subject, offset, offset + width, enough_probed_messages);
        if (finding.has_stepped || (is_last && !finding.time)) return {};
        if (!finding.time) continue;
        if (!is_same_lead(lead, finding.outside_clock_lead)) return {};
        move_places_before(offset);
        lead = finding.outside_clock_lead;
        ++found;
    }
    move_places_before(subject.size());
    if (found < fewest_probes || !std::ranges::is_sorted(places, {}, &Place::time)) return {};
    return places;
}

}  // namespace rebus::seek
