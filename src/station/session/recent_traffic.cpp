#include "station/session/recent_traffic.h"

#include <algorithm>
#include <ranges>

namespace rebus::session {
namespace {

constexpr std::size_t most_listed = 100;
constexpr Ticks trace_step = 5ms;
constexpr std::size_t most_points = 3 * View::trace_span / trace_step;

}  // namespace

void RecentTraffic::add(const mil1553::MessageView& message, analysis::History* history) {
    const mil1553::Message& head = message.head();
    if (remembered_.size() == most_remembered) remembered_.pop_front();
    list(remembered_.emplace_back(next_number_++, statistics_.elapsed_at(head.timestamp()), message));
    statistics_.add(message, history);
    if (evaluator_) {
        evaluator_->note(head);
        evaluator_->flush();
    }
    if (!reference_ || head.errors != 0 || head.dating ||
        ever_changed_.size() >= analysis::StatisticsCollector::most_commands)
        return;
    const auto key = analysis::CommandKey::of(head);
    if (const std::uint64_t changes = key ? reference_->changes_in(head) : 0; changes != 0)
        ever_changed_[*key] |= changes;
}

void RecentTraffic::add_gap(const mil1553::Gap& gap, analysis::History* history) {
    if (remembered_gaps_.size() == most_remembered) remembered_gaps_.pop_front();
    remembered_gaps_.push_back({next_number_, gap});
    statistics_.add_gap(gap, history);
    if (evaluator_) evaluator_->note_gap(gap);
}

void RecentTraffic::list(const Entry& entry) {
    if (!filter_.admits(entry.head)) return;
    if (listed_.size() == most_listed) listed_.pop_front();
    listed_.push_back(entry);
    latest_page_.reset();
}

void RecentTraffic::take(std::span<const parameters::Sample> samples) {
    tracers_.add(samples, true);
    if (evaluator_) evaluator_->take(samples);
}

void RecentTraffic::Tracers::add(std::span<const parameters::Sample> samples, bool are_from_frames) {
    for (const parameters::Sample& sample : samples) {
        for (Tracer& tracer : all) {
            if (tracer.index == sample.measurement && tracer.is_plain_in_frames() == are_from_frames)
                tracer.add(sample.timestamp, sample.raw);
        }
    }
}

void RecentTraffic::Tracer::add(Timestamp timestamp, std::uint64_t raw) {
    const double value = measurement.conversion.value(raw);
    if (!points.empty() && points.back().first == timestamp.segment &&
        timestamp.time - points.back().second.time < trace_step) {
        Trace::Point& point = points.back().second;
        point = {point.time, std::min(point.least, value), std::max(point.most, value)};
        return;
    }
    if (points.size() == most_points) points.pop_front();
    points.emplace_back(timestamp.segment, Trace::Point{timestamp.time, value, value});
}

void RecentTraffic::restart(const analysis::StatisticsCollector& statistics, std::uint64_t number) {
    statistics_ = statistics;
    next_number_ = number;
    remembered_.clear();
    remembered_gaps_.clear();
    for (Tracer& tracer : tracers_.all) tracer.points.clear();
    start_evaluator();
    set_filter(filter_);
}

void RecentTraffic::set_filter(const Filter& filter) {
    filter_ = filter;
    listed_.clear();
    latest_page_.reset();
    for (const Entry& entry : std::views::reverse(remembered_)) {
        if (listed_.size() == most_listed) return;
        if (filter_.admits(entry.head)) listed_.push_front(entry);
    }
}

void RecentTraffic::set_reference(std::shared_ptr<const analysis::Reference> reference) {
    reference_ = std::move(reference);
    ever_changed_.clear();
}

void RecentTraffic::set_traces(const std::vector<parameters::Measurement>& traces,
                               const parameters::Dictionary& dictionary) {
    const std::vector<parameters::Measurement>& of_profile = dictionary.measurements();
    const auto place_in = [](const std::vector<parameters::Measurement>& all, const std::string& name) {
        return static_cast<std::uint32_t>(std::ranges::find(all, name, &parameters::Measurement::name) - all.begin());
    };
    // A trace of the profile's may have been chosen from another profile, so only its sign is its own.
    std::vector<parameters::Measurement> own;
    for (const parameters::Measurement& trace : traces) {
        const std::uint32_t place = place_in(of_profile, trace.name);
        const bool is_plain_word = trace.address && !trace.when && !trace.bus.named;
        if (place == of_profile.size()) {
            own.push_back(is_plain_word ? trace : parameters::Measurement{.name = trace.name});
        } else {
            own.push_back(of_profile[place]);
            if (trace.can_change_sign() && own.back().can_change_sign())
                own.back().conversion.type = trace.conversion.type;
        }
    }
    traced_ = dictionary.with(own);

    std::vector<Tracer> before = std::exchange(tracers_.all, {});
    for (const parameters::Measurement& measurement : own) {
        Tracer& tracer =
            tracers_.all.emplace_back(Tracer{measurement, place_in(traced_.measurements(), measurement.name)});
        // Only the messages are remembered, so only what they give can be traced again.
        const auto old = std::ranges::find(before, tracer.index, &Tracer::index);
        if (old != before.end() && measurement.is_in_frames() && old->measurement.name == measurement.name)
            tracer.points = std::move(old->points);
    }
    start_evaluator();
    if (!evaluator_) return;
    for (const Entry& entry : remembered_) evaluator_->note(entry.head);
    evaluator_->flush();
}

void RecentTraffic::start_evaluator() {
    std::vector<std::uint32_t> wanted;
    for (const Tracer& tracer : tracers_.all) {
        if (!tracer.is_plain_in_frames()) wanted.push_back(tracer.index);
    }
    evaluator_.reset();
    if (!wanted.empty()) evaluator_.emplace(traced_, wanted, parameters::EvaluatorSettings{}, &tracers_);
}

std::shared_ptr<const Page> RecentTraffic::latest_page() {
    if (!latest_page_)
        latest_page_ = std::make_shared<const Page>(Page{.entries = {listed_.begin(), listed_.end()}, .follows = true});
    return latest_page_;
}

Page RecentTraffic::page_at(std::uint64_t anchor) const {
    Page page{.anchor = anchor};
    const auto middle = std::ranges::lower_bound(remembered_, anchor, {}, &Entry::number);
    const auto gather = [&](auto entries) {
        const std::size_t enough = page.entries.size() + Page::half;
        for (const Entry& entry : entries) {
            if (!filter_.admits(entry.head)) continue;
            if (page.entries.size() == enough) return true;
            page.entries.push_back(entry);
        }
        return false;
    };
    page.has_earlier = gather(std::views::reverse(std::ranges::subrange(remembered_.begin(), middle)));
    std::ranges::reverse(page.entries);
    page.has_later = gather(std::ranges::subrange(middle, remembered_.end()));
    return page;
}

void RecentTraffic::fill(View& view, Ticks position) const {
    view.statistics = statistics_.statistics();
    view.next_number = next_number_;
    view.position = position;
    view.ever_changed = ever_changed_;
    for (const Tracer& tracer : tracers_.all) view.traces.push_back({tracer.measurement});
    if (remembered_.empty()) return;
    const Entry& latest = remembered_.back();
    view.traces_end = latest.head.time + position - latest.elapsed;
    view.clock = time_of_year(view.traces_end, latest.head.year_days);
    for (std::size_t n = 0; n < tracers_.all.size(); ++n) {
        for (const auto& [segment, point] : tracers_.all[n].points) {
            if (segment == latest.head.segment && point.time <= view.traces_end &&
                point.time >= view.traces_end - View::trace_span)
                view.traces[n].points.push_back(point);
        }
    }
}

}  // namespace rebus::session
