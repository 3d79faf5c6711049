#include "station/session/live_charts.h"

#include <algorithm>
#include <memory>
#include <ranges>
#include <utility>
#include <vector>

namespace rebus::session {
namespace {

constexpr std::size_t bins_of_a_live_curve = 4096;
constexpr std::size_t most_live_points = 100'000;  // Of each curve.
constexpr std::size_t most_frame_samples = 500'000;

}  // namespace

LiveCharts::Trace::Trace(charts::Curve of, profile::Profile profile, charts::Clock& clock)
    : curve(std::move(of)), whole(bins_of_a_live_curve) {
    profile.dictionary = charts::dictionary_for({&curve, 1}, profile);
    sampler.emplace(std::span(&curve, 1), profile, clock, [this](std::size_t /*curve*/, const charts::Point& point) {
        whole.add(point);
        if (latest.size() == most_live_points) latest.pop_front();
        latest.push_back({whole.bins().back().last, point.value, point.before});
    });
}

std::shared_ptr<const charts::Envelope> LiveCharts::Trace::part(charts::Span span) const {
    auto envelope = std::make_shared<charts::Envelope>(bins_of_a_live_curve);
    for (auto point = std::ranges::lower_bound(latest, span.from, {}, &charts::Point::time);
         point != latest.end() && point->time <= span.to; ++point)
        envelope->add(*point);
    return envelope;
}

void LiveCharts::take(std::span<const parameters::Sample> samples) {
    from_frames_.insert(from_frames_.end(), samples.begin(), samples.end());
    while (from_frames_.size() > most_frame_samples) from_frames_.pop_front();
    for (Trace& trace : traces_) trace.sampler->take(samples);
}

void LiveCharts::choose(const std::vector<charts::Choice>& choices, const profile::Profile& profile) {
    choices_ = choices;
    traces_.remove_if([&](const Trace& trace) { return std::ranges::count(choices, trace.curve.choice) == 0; });
    for (const charts::Choice& choice : choices) {
        if (std::ranges::any_of(traces_, [&](const Trace& trace) { return trace.curve.choice == choice; })) continue;
        // The run's stages were built without it, and cannot be told of another word.
        if (std::holds_alternative<charts::Choice::PcmWord>(choice.source)) continue;
        auto measurement = choice.measurement_in(profile);
        if (!measurement) continue;
        Trace& trace = traces_.emplace_back(charts::Curve{choice, std::move(*measurement)}, profile, clock_);
        trace.sampler->take(std::vector(from_frames_.begin(), from_frames_.end()));
    }
}

void LiveCharts::catch_up(Trace& trace, const std::deque<Entry>& entries, const std::deque<GapEntry>& gaps) {
    auto gap = std::ranges::lower_bound(gaps, trace.next_number, {}, &GapEntry::next_number);
    for (auto entry = std::ranges::lower_bound(entries, trace.next_number, {}, &Entry::number); entry != entries.end();
         ++entry) {
        clock_.note(entry->head.timestamp(), entry->elapsed);
        for (; gap != gaps.end() && gap->next_number <= entry->number; ++gap) trace.sampler->note_gap(gap->gap);
        trace.sampler->note(entry->head);
        trace.next_number = entry->number + 1;
    }
    trace.sampler->flush();
}

void LiveCharts::follow(const profile::Profile& profile, const std::deque<Entry>& entries,
                        const std::deque<GapEntry>& gaps) {
    charts::Curves curves{.answered = request()};
    const auto& [choices, in_sight, cursor] = curves.answered;
    if (choices != choices_) choose(choices, profile);
    for (Trace& trace : traces_) {
        catch_up(trace, entries, gaps);
        charts::Curve& curve = curves.all.emplace_back(trace.curve);
        curve.whole = std::make_shared<const charts::Envelope>(trace.whole);
        curve.unplaced = trace.sampler->unplaced(0);
        if (!trace.whole.is_fine_enough_for(in_sight.length()))
            curve.in_sight = trace.part(in_sight.widened(in_sight.length() / 4));
        curve.at_cursor = trace.part(charts::Span{cursor, cursor}.widened(1s));
    }
    publish(std::move(curves));
}

}  // namespace rebus::session
