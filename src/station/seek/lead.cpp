#include "station/seek/lead.h"

#include <algorithm>
#include <cstdint>
#include <memory>
#include <string_view>
#include <utility>
#include <variant>

#include "base/time.h"
#include "station/decode/build_chain.h"
#include "station/decode/source.h"
#include "station/input/resolved_input.h"
#include "telemetry/chapter8/link_meter.h"

namespace rebus::seek {
namespace {

// For the synchronizers, the equaliser, IRIG-B and the clock to settle, and for every channel of a recording to be
// heard.
constexpr Ticks least_lead_time = 4s;
constexpr double least_lead_bits = 1 << 19;
// The link's kind of damage is a running mean over 32 incidents. After so many, the earlier ones weigh under 2 %.
constexpr std::uint64_t incidents_to_settle = 128;
// Its counts of faults decay within the link's memory, and are nothing after so many of those.
constexpr int memories_to_settle = 3;
// A lead of the link's whole memory is tried first if it is under one part in so many of what a seek leaves out.
constexpr std::uint64_t cheap_lead_share = 16;

constexpr std::string_view unsettled_link = "how damage is judged there depends on all that came before";

class LeadFinder {
public:
    LeadFinder(const Subject& subject, const Opening& opening, Timetable& timetable, const Stretch& stretch)
        : subject_(subject), timetable_(timetable), stretch_(stretch), spare_bytes_(stretch.start.offset / 3 * 2) {
        const double frames = least_lead_bits / subject.input.profile.format.frame_bits();
        least_ = std::max(least_lead_time, timetable.length_of(frames * opening.bytes_per_frame));
        // With a little to spare, since the opening shows the stream's density only roughly.
        const double memory_bytes = 1.04 * chapter8::LinkMeter::memory_words * opening.bytes_per_word;
        memory_ = std::max(least_, timetable.length_of(memory_bytes));
        is_memory_cheap_ = static_cast<std::uint64_t>(memory_bytes) < stretch.start.offset / cheap_lead_share;
    }

    Lead find() {
        std::optional<Rehearsal> settled = settle();
        if (settled) why_not_ = {};
        return {std::move(settled), std::string(why_not_)};
    }

private:
    std::optional<Rehearsal> settle() {
        Ticks lead = is_memory_cheap_ ? memory_ : least_;
        std::optional<Rehearsal> own = try_lead(lead);
        if (own && own->incidents == 0 && !knows_link(*own)) {
            // If the worst past gives the same as the best, the past does not matter.
            if (agrees(own, try_lead(lead + 1s, *source_with_poor_past()))) return own;
            lead = std::max(memory_, lead * 3 / 2);
            own = try_lead(lead);
        }
        if (!own) return {};
        if (own->incidents > 0) return settle_on_poor_link(*own);
        if (!knows_link(*own)) return {};
        if (!own->has_damage && !own->has_counted_times) return own;
        // The stages that time a loss or an untagged message keep estimates of their own.
        return agrees(own, try_lead(lead + least_)) ? own : std::nullopt;
    }

    std::optional<Rehearsal> settle_on_poor_link(const Rehearsal& first) {
        why_not_ = unsettled_link;
        // A quarter more, since they come by chance.
        const Ticks for_incidents =
            first.length * std::int64_t{incidents_to_settle * 5 / 4} / static_cast<std::int64_t>(first.incidents);
        const Ticks lead = std::max(memories_to_settle * memory_, for_incidents);
        if (cost_of(lead) + cost_of(lead * 2 / 3) > spare_bytes_) return {};
        const std::optional<Rehearsal> own = try_lead(lead);
        if (!own || own->incidents_in_lead < incidents_to_settle || !knows_link(*own)) return {};
        return agrees(own, try_lead(lead * 2 / 3)) ? own : std::nullopt;
    }

    [[nodiscard]] bool knows_link(const Rehearsal& rehearsal) const {
        return !subject_.has_chapter8() || rehearsal.words_in_lead >= chapter8::LinkMeter::memory_words;
    }

    bool agrees(const std::optional<Rehearsal>& one, const std::optional<Rehearsal>& other) {
        if (!one || !other) return false;
        why_not_ = unsettled_link;
        return one->digest == other->digest;
    }

    [[nodiscard]] std::unique_ptr<const decode::Source> source_with_poor_past() const {
        input::ResolvedInput poor = subject_.input;
        poor.profile.chapter8.presumes_poor_link = true;
        return decode::source_for(poor, subject_.reader.name());
    }

    std::optional<Place> origin_for(Ticks lead) { return timetable_.before(stretch_.start.time - lead); }

    std::uint64_t cost_of(Ticks lead) {
        const std::optional<Place> origin = origin_for(lead);
        return origin ? stretch_.least_end - origin->offset : subject_.size();
    }

    std::optional<Rehearsal> try_lead(Ticks lead) { return try_lead(lead, *subject_.input.start.source); }

    // Gives nothing, too, if the rehearsals would cost nearly what the seek saves.
    std::optional<Rehearsal> try_lead(Ticks lead, const decode::Source& fresh) {
        const std::optional<Place> origin = origin_for(lead);
        if (!origin || cost_of(lead) > spare_bytes_) return {};
        spare_bytes_ -= cost_of(lead);
        std::optional<Rehearsal> result = rehearse(subject_, fresh, origin->offset, stretch_);
        const std::string_view doubt =
            result ? doubt_about(*result) : "the stream is missing or out of step around the times given";
        if (doubt.empty()) return result;
        why_not_ = doubt;
        return {};
    }

    // What no lead can put right.
    [[nodiscard]] std::string_view doubt_about(const Rehearsal& rehearsal) const {
        const input::ResolvedInput& input = subject_.input;
        if (rehearsal.has_damage && std::holds_alternative<input::TapeSamples>(input.content))
            return "the signal is damaged there, and which bits are then wrong depends on where reading starts";
        if (rehearsal.has_counted_times && input.holds_bits() && !input.profile.format.bit_rate)
            return "some times there rest on a bit rate that is measured from the start; give pcm.bit_rate";
        return {};
    }

    const Subject& subject_;
    Timetable& timetable_;
    const Stretch& stretch_;
    std::uint64_t spare_bytes_;  // For rehearsals.
    Ticks least_{};
    Ticks memory_{};  // A lead that shows all that the link's estimate remembers of a clean link.
    bool is_memory_cheap_ = false;
    std::string_view why_not_;
};

}  // namespace

Lead find_lead(const Subject& subject, const Opening& opening, Timetable& timetable, const Stretch& stretch) {
    return LeadFinder(subject, opening, timetable, stretch).find();
}

}  // namespace rebus::seek
