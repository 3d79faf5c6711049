#include "station/session/chronicler.h"

#include <algorithm>
#include <utility>
#include <vector>

namespace rebus::session {

Chronicler::Chronicler(const parameters::Dictionary& dictionary, bool is_live)
    : watch_(is_live, *this), limits_(dictionary, *this) {
    watch_.name_messages_by(dictionary);
    std::vector<std::uint32_t> limited;
    for (std::uint32_t n = 0; n < dictionary.measurements().size(); ++n) {
        if (dictionary[n].has_limits()) limited.push_back(n);
    }
    if (!limited.empty()) values_.emplace(dictionary, limited, parameters::EvaluatorSettings{}, &limits_);
}

void Chronicler::note(const mil1553::Message& head, Ticks elapsed) {
    std::vector<Chronicle::Segment>& segments = chronicle_.segments;
    if (segments.empty() || segments.back().first.segment < head.segment) {
        // Episodes end with their segment, so only the latest are needed to place them.
        if (segments.size() == Chronicle::most_segments)
            segments.erase(segments.begin(), segments.begin() + Chronicle::most_segments / 2);
        segments.push_back({head.timestamp(), elapsed, head.year_days});
    }
    latest_ = std::max(latest_, elapsed);
    if (!head.dating)
        pulse_at(elapsed) += {1, head.bus_errors() != 0 ? 1U : 0U, head.has(mil1553::error::in_transit) ? 1U : 0U};
    watch_.note(head, true);
    if (values_) values_->note(head);
}

void Chronicler::note_gap(const mil1553::Gap& gap) {
    watch_.note_gap(gap);
    if (values_) values_->note_gap(gap);
    push(events::gap_event(gap));
}

void Chronicler::note_link(std::string text, Ticks elapsed, std::optional<Ticks> clock) {
    keep({.kind = Happening::link_kind, .start = elapsed, .end = elapsed, .clock = clock, .text = std::move(text)});
}

void Chronicler::set_watermark(Timestamp watermark) {
    watch_.set_watermark(watermark);
    if (!values_) return;
    values_->advance_to(watermark);
    values_->flush();
}

void Chronicler::finish() {
    watch_.finish();
    if (values_) values_->finish();
    limits_.finish();
}

void Chronicler::push(const events::Event& event) {
    keep({events::name(event.kind), elapsed_at(event.start), elapsed_at(event.end),
          time_of_year(event.start.time, event.year_days), event.bus, event.rt, event.text, event.name});
}

void Chronicler::keep(Happening happening) {
    auto& kept = by_kind_[happening.kind];
    if (kept.size() == Chronicle::most_of_a_kind) {
        kept.pop_front();
        ++chronicle_.left_out;
    }
    kept.push_back(std::make_shared<const Happening>(std::move(happening)));
}

Chronicle::Pulse& Chronicler::pulse_at(Ticks elapsed) {
    std::vector<Chronicle::Pulse>& pulses = chronicle_.pulses;
    const auto place = [&] { return static_cast<std::size_t>(elapsed / chronicle_.pulse_step); };
    for (; place() >= Chronicle::most_pulses; chronicle_.pulse_step *= 2) {
        for (std::size_t n = 1; n < pulses.size(); ++n) pulses[n / 2] += std::exchange(pulses[n], {});
        pulses.resize((pulses.size() + 1) / 2);
    }
    if (place() >= pulses.size()) pulses.resize(place() + 1);
    return pulses[place()];
}

Ticks Chronicler::elapsed_at(Timestamp timestamp) const {
    const auto& segments = chronicle_.segments;
    const auto segment = std::ranges::lower_bound(segments, timestamp.segment, {},
                                                  [](const Chronicle::Segment& each) { return each.first.segment; });
    if (segment == segments.end()) return latest_;
    if (segment->first.segment != timestamp.segment) return segment->elapsed;
    const Ticks elapsed = segment->elapsed + std::max(timestamp.time - segment->first.time, Ticks{});
    return segment + 1 == segments.end() ? elapsed : std::min(elapsed, segment[1].elapsed);
}

std::shared_ptr<const Chronicle> Chronicler::chronicle() const {
    auto copy = std::make_shared<Chronicle>(chronicle_);
    for (const auto& [kind, kept] : by_kind_) copy->happenings.insert(copy->happenings.end(), kept.begin(), kept.end());
    std::ranges::stable_sort(copy->happenings, {}, [](const auto& happening) { return happening->start; });
    return copy;
}

}  // namespace rebus::session
