#include "station/report/stats_charts.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <functional>
#include <map>
#include <string_view>
#include <vector>

#include <fmt/format.h>

#include "base/text.h"
#include "bus/analysis/load_over_time.h"
#include "bus/analysis/loading.h"
#include "bus/analysis/series.h"
#include "bus/events/event.h"
#include "bus/mil1553/gap.h"
#include "station/report/html.h"

namespace rebus::report {
namespace {

// In the units of the SVG, which the page scales to its width.
constexpr int chart_width = 860;
constexpr int plot_left = 170;
constexpr int plot_width = 660;
constexpr int plot_top = 8;
constexpr int axis_height = 36;
constexpr int lane_height = 18;
constexpr int load_height = 150;
constexpr int label_margin = 8;
constexpr int text_middle = 4;  // From the middle of a line of text down to its baseline.
constexpr int mark_width = 2;   // The least that shows in print.

constexpr std::size_t most_event_lanes = 20;

double x_of(const TimeAxis& axis, Ticks time) {
    return plot_left + plot_width * std::min(in_seconds(time) / in_seconds(std::max(axis.span, Ticks(1))), 1.0);
}

std::string svg_text(double x, double y, std::string_view text, std::string_view style) {
    return fmt::format(R"(<text x="{:.1f}" y="{:.1f}" class="{}">{}</text>)", x, y, style, escaped(text));
}

std::string svg_path(std::string_view steps, std::string_view style) {
    return steps.empty() ? "" : fmt::format("<path class=\"{}\" d=\"{}\"/>\n", style, steps);
}

std::string box_steps(double left, double right, int top, int height) {
    return fmt::format("M{:.1f} {}H{:.1f}v{}H{:.1f}z", left, top, right, height, left);
}

std::string level_steps(double y) { return fmt::format("M{} {:.1f}h{}", plot_left, y, plot_width); }

std::string row_label(double y, std::string_view text) {
    return svg_text(plot_left - label_margin, y + text_middle, text, "end");
}

// A round interval that gives at most eight ticks.
Ticks tick_interval(Ticks span) {
    constexpr int most_ticks = 8;
    constexpr std::array<Ticks, 11> of_the_clock{15s, 30s, 1min, 2min, 5min, 10min, 15min, 30min, 1h, 2h, 6h};
    for (Ticks decade = 1us; decade <= 1s; decade *= 10) {
        for (const int times : {1, 2, 5}) {
            if (span < most_ticks * times * decade) return times * decade;
        }
    }
    for (const Ticks interval : of_the_clock) {
        if (span < most_ticks * interval) return interval;
    }
    return (span / (most_ticks * 12h) + 1) * 12h;
}

// As HH:MM:SS, with the decimals that ticks at this interval need.
std::string tick_clock_text(Ticks time, Ticks interval) {
    std::size_t decimals = 0;
    for (Ticks unit = 1s; unit > interval; unit /= 10) ++decimals;
    const std::size_t length = std::string_view("HH:MM:SS").size() + (decimals > 0 ? 1 + decimals : 0);
    return format_time(time - floor_to(time, day)).substr(std::string_view("DDD:").size(), length);
}

std::string time_axis(const TimeAxis& axis, int bottom) {
    constexpr int line_height = 14;
    const Ticks interval = tick_interval(axis.span);
    std::string grid;
    std::string labels = svg_text(label_margin, bottom + line_height, "Elapsed seconds", "faint");
    if (axis.clock_at_start) labels += svg_text(label_margin, bottom + 2 * line_height, "Time of day", "faint");
    for (Ticks time{}; time <= axis.span; time += interval) {
        const double x = x_of(axis, time);
        grid += fmt::format("M{:.1f} {}V{}", x, plot_top, bottom);
        const std::string seconds = fmt::format("{:.6f}", in_seconds(time));
        const std::string_view digits(seconds.data(), seconds.find_last_not_of('0') + 1);
        labels += svg_text(x, bottom + line_height, digits.substr(0, digits.find_last_not_of('.') + 1), "middle");
        if (axis.clock_at_start)
            labels += svg_text(x, bottom + 2 * line_height, tick_clock_text(*axis.clock_at_start + time, interval),
                               "middle faint");
    }
    return svg_path(grid, "grid") + labels;
}

std::string key_item(std::string_view style, std::string_view text) {
    return fmt::format(R"(<span><svg viewBox="0 0 18 10"><path class="{}" d="{}"/></svg>{}</span> )", style,
                       style.starts_with("line") ? "M0 5h18" : "M0 0h18v10H0z", escaped(text));
}

std::string chart_figure(std::string_view title, int bottom, std::string_view drawing, std::string_view key) {
    return fmt::format(
        "<figure><svg viewBox=\"0 0 {} {}\" role=\"img\" aria-label=\"{}\">\n{}</svg>\n"
        "<figcaption>{}</figcaption></figure>\n",
        chart_width, bottom + axis_height, escaped(title), drawing, key);
}

// Which of a lane's narrow columns are marked.
class Marks {
public:
    template <class Bin, class IsMarked>
    Marks& add(const TimeAxis& axis, const analysis::Series<Bin>& series, IsMarked is_marked) {
        const auto column_at = [&](Ticks time) {
            return std::min(static_cast<std::size_t>(x_of(axis, time) - plot_left) / mark_width, columns_.size() - 1);
        };
        for (Ticks start{}; const Bin& bin : series.bins()) {
            const Ticks end = start + series.step();
            if (is_marked(bin, std::min(end, axis.span) - start)) {
                for (std::size_t n = column_at(start); n <= column_at(end - Ticks(1)); ++n) columns_[n] = true;
            }
            start = end;
        }
        return *this;
    }

    [[nodiscard]] std::string path(int top, int height, std::string_view style) const {
        const auto x_at = [&](auto column) {
            return plot_left + mark_width * static_cast<double>(column - columns_.begin());
        };
        std::string steps;
        for (auto first = std::ranges::find(columns_, true); first != columns_.end();) {
            const auto last = std::find(first, columns_.end(), false);
            steps += box_steps(x_at(first), x_at(last), top, height);
            first = std::find(last, columns_.end(), true);
        }
        return svg_path(steps, style);
    }

private:
    std::vector<bool> columns_ = std::vector<bool>(plot_width / mark_width);
};

// Pale wherever any time was lost, however little, and dark where most was.
std::string gap_paths(const TimeAxis& axis, const analysis::LostTime& gaps, int top, int height) {
    const analysis::Series<Ticks> lost = gaps.over_time(axis.span);
    const auto has_any = [](Ticks time, Ticks /*length*/) { return time > Ticks{}; };
    const auto has_most = [](Ticks time, Ticks length) { return time > Ticks{} && 2 * time >= length; };
    return Marks().add(axis, lost, has_any).path(top, height, "part-lost") +
           Marks().add(axis, lost, has_most).path(top, height, "lost");
}

class LaneStack {
public:
    static constexpr int inset = 3;
    static constexpr int bar_height = lane_height - 2 * inset;

    // Returns the top of the lane's bars.
    int open(std::string_view label) {
        rules_ += level_steps(bottom_);
        labels_ += row_label(bottom_ + lane_height / 2.0, label);
        bottom_ += lane_height;
        return bottom_ - lane_height + inset;
    }
    void draw(std::string_view paths) { bars_ += paths; }
    void add(std::string_view label, const Marks& marks, std::string_view style) {
        draw(marks.path(open(label), bar_height, style));
    }

    [[nodiscard]] int bottom() const { return bottom_; }
    [[nodiscard]] std::string svg() const { return svg_path(rules_ + level_steps(bottom_), "grid") + bars_ + labels_; }

private:
    int bottom_ = plot_top;
    std::string rules_;
    std::string labels_;
    std::string bars_;
};

// The lanes with the most messages stay, and the rest become one for each kind. Returns how many did not stay.
std::size_t add_event_lanes(const TimeAxis& axis, const EventDigest& events, LaneStack& stack) {
    using Key = EventDigest::LaneKey;
    std::vector<Key> busiest;
    for (const auto& [key, lane] : events.lanes()) {
        if (key.bus) busiest.push_back(key);
    }
    std::ranges::stable_sort(busiest, std::greater{}, [&](const Key& key) { return events.lanes().at(key).messages; });
    const std::size_t joined = busiest.size() - std::min(busiest.size(), most_event_lanes);
    busiest.resize(busiest.size() - joined);

    std::map<Key, Marks> lanes;
    for (const auto& [key, lane] : events.lanes()) {
        lanes[std::ranges::count(busiest, key) > 0 ? key : Key{.kind = key.kind}].add(
            axis, lane.episodes, [](std::uint32_t episodes, Ticks /*length*/) { return episodes > 0; });
    }
    if (const auto steps = lanes.extract({.kind = events::EventKind::Segment}))
        stack.add("Clock steps", steps.mapped(), "segment");
    for (const auto& [key, marks] : lanes) {
        const std::string terminal = key.rt ? fmt::format(" RT {}", *key.rt) : "";
        if (key.bus) stack.add(fmt::format("Bus {}{}: {}", *key.bus, terminal, name(key.kind)), marks, name(key.kind));
    }
    for (const auto& [key, marks] : lanes) {
        if (!key.bus) stack.add(fmt::format("Others: {}", name(key.kind)), marks, name(key.kind));
    }
    return joined;
}

struct LoadScale {
    double most;  // At the top.

    [[nodiscard]] double y_of(double load) const { return plot_top + load_height * (1 - std::min(load / most, 1.0)); }
};

// Leaves room over the limit in service. A formula load can pass 100 %, but is not drawn past twice that.
LoadScale scale_for(double peak) {
    constexpr double least = 0.7;
    constexpr double most = 2;
    return {std::clamp(std::ceil(peak * 10) / 10, least, most)};
}

std::string load_levels(LoadScale scale) {
    constexpr int percent_apart = 20;
    std::string steps;
    std::string labels;
    for (int percent = 0; percent / 100.0 <= scale.most; percent += percent_apart) {
        steps += level_steps(scale.y_of(percent / 100.0));
        labels += row_label(scale.y_of(percent / 100.0), fmt::format("{}%", percent));
    }
    return svg_path(steps, "grid") + labels;
}

std::string load_limit(LoadScale scale, double limit, std::string_view label, std::string_view style) {
    return svg_path(level_steps(scale.y_of(limit)), style) +
           svg_text(label_margin, scale.y_of(limit) + text_middle, label, "faint");
}

using LoadStep = analysis::LoadOverTime::Step;

// It breaks off where too little came through to tell a load.
template <class LoadOf>
std::string load_curve(const TimeAxis& axis, const analysis::LoadOverTime& load, LoadScale scale, LoadOf load_of) {
    constexpr int least_percent_seen = 50;
    std::string steps;
    bool is_drawing = false;
    Ticks start{};
    for (const LoadStep& step : load.steps) {
        const bool is_known = 100 * (step.length - step.lost) >= least_percent_seen * step.length;
        const double y = scale.y_of(load_of(step));
        if (is_known) {
            steps += is_drawing ? fmt::format("V{:.1f}", y) : fmt::format("M{:.1f} {:.1f}", x_of(axis, start), y);
            steps += fmt::format("H{:.1f}", x_of(axis, start + step.length));
        }
        is_drawing = is_known;
        start += load.step;
    }
    return steps;
}

}  // namespace

std::string time_line_chart(const TimeAxis& axis, const analysis::History& history, const EventDigest& events) {
    using Activity = analysis::History::Activity;
    const auto marks_of = [&](std::uint64_t Activity::*count) {
        return Marks().add(axis, history.activity,
                           [&](const Activity& bin, Ticks /*length*/) { return bin.*count > 0; });
    };
    LaneStack stack;
    const int gaps_top = stack.open("Gaps");
    if (history.gaps) stack.draw(gap_paths(axis, history.gaps->of_any_bus(), gaps_top, LaneStack::bar_height));
    stack.add("Damaged on the link", marks_of(&Activity::link_errors), "damage");
    stack.add("Bus errors", marks_of(&Activity::bus_errors), "error");
    const std::size_t joined = add_event_lanes(axis, events, stack);

    std::string key =
        key_item("lost", "mostly lost") + key_item("part-lost", "partly lost") +
        element("span", "From the first message to the last. Short things are drawn wider than they were.");
    if (joined > 0)
        key += element("span", fmt::format("Only the {} lanes with the most messages are named.", most_event_lanes));
    return chart_figure("Gaps and events against time", stack.bottom(), time_axis(axis, stack.bottom()) + stack.svg(),
                        key);
}

std::string load_chart(const TimeAxis& axis, const analysis::History& history,
                       const analysis::BusStatistics& statistics, mil1553::BusNumber bus) {
    constexpr int bottom = plot_top + load_height;
    const analysis::LoadOverTime load = analysis::load_over_time(history, statistics, bus, plot_width / mark_width);
    const auto peak_of = [](const LoadStep& step) { return std::max(step.peak.wire, step.peak.formula); };
    const analysis::LoadFractions peak = statistics.buses.at(bus).load.peak;
    const LoadScale scale = scale_for(std::max(peak.wire, peak.formula));

    std::string drawing;
    std::string key = key_item("line wire", "wire load") + key_item("line formula", "formula load");
    if (history.gaps) drawing += gap_paths(axis, history.gaps->of(bus), plot_top, load_height);
    drawing += time_axis(axis, bottom) + load_levels(scale) +
               load_limit(scale, analysis::design_limit, "Limit at design", "line design") +
               load_limit(scale, analysis::service_limit, "Limit in service", "line service");
    if (load.step > statistics.window) {
        drawing += svg_path(load_curve(axis, load, scale, peak_of), "line peak");
        key += key_item("line peak", fmt::format("peak over {}", mil1553::length_text(statistics.window)));
    }
    drawing +=
        svg_path(load_curve(axis, load, scale, [](const LoadStep& step) { return step.mean.formula; }), "line formula");
    drawing +=
        svg_path(load_curve(axis, load, scale, [](const LoadStep& step) { return step.mean.wire; }), "line wire");
    if (statistics.buses.at(bus).time_lost > Ticks{})
        key += key_item("lost", "mostly lost") + key_item("part-lost", "partly lost");
    key += element("span", fmt::format("Means over {}.", mil1553::length_text(load.step)));
    return R"(<div class="load">)" +
           chart_figure(fmt::format("Load of bus {} against time", bus), bottom, drawing, key) + "</div>\n";
}

}  // namespace rebus::report
