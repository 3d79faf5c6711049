#include "station/commands/stats.h"

#include <algorithm>
#include <array>
#include <list>
#include <memory>
#include <span>
#include <string>
#include <variant>
#include <vector>

#include <fmt/format.h>

#include "base/error.h"
#include "bus/analysis/statistics.h"
#include "bus/events/selective_detector.h"
#include "bus/mil1553/gap.h"
#include "bus/mil1553/message.h"
#include "setup/profile/value.h"
#include "station/commands/input_run.h"
#include "station/input/resolved_profile.h"
#include "station/io/destination.h"
#include "station/io/fresh_names.h"
#include "station/io/output_file.h"
#include "station/io/problems.h"
#include "station/output/output.h"
#include "station/report/event_digest.h"
#include "station/report/stats_html.h"
#include "station/report/stats_json.h"
#include "station/report/stats_text.h"

namespace rebus::commands {
namespace {

// All that is gathered in a run.
struct Figures {
    analysis::StatisticsCollector collector;
    analysis::History history;
    report::EventDigest events;
    std::vector<profile::Value> settings;
};

class StatisticsOutput final : public output::Output {
public:
    StatisticsOutput(Figures& figures, bool has_page) : figures_(&figures), has_page_(has_page) {}

    void push(std::span<const mil1553::Message> messages) override {
        mil1553::for_each_message(messages, [&](const mil1553::MessageView& message) {
            figures_->collector.add(message, &figures_->history);
        });
        if (has_page_) figures_->events.follow(messages);
    }
    void push_gap(const mil1553::Gap& gap) override { figures_->collector.add_gap(gap, &figures_->history); }
    void set_watermark(Timestamp /*watermark*/) override {}
    void finish() override {}

private:
    Figures* figures_;
    bool has_page_;
};

struct StatisticsFile {
    StatisticsFile(const io::Destination& destination, output::FileFormat wanted, const std::atomic<bool>& stop)
        : file(destination, &stop), format(wanted) {}

    io::OutputFile file;
    output::FileFormat format;
};

output::FileFormat statistics_format(const io::Destination& destination, const output::OutputSpec& output) {
    constexpr std::array possible{output::FileFormat::Text, output::FileFormat::Json, output::FileFormat::Html};
    const auto format = output.format_for(destination, possible);
    if (format && io::is_file(destination)) return *format;
    throw UsageError(
        fmt::format("{}: figures are written to a file as txt, json or html; end its name so, or add --format json",
                    io::name_of(destination)));
}

std::string figures_as(output::FileFormat format, const report::PageContent& content) {
    if (format == output::FileFormat::Html) return report::stats_html(content);
    if (format == output::FileFormat::Json)
        return report::stats_json(content.statistics, content.history, content.result.counts);
    return report::stats_text(content.statistics, content.result.counts);
}

}  // namespace

report::RunResult run_stats(const StatsRequest& request, Observer& observer, const std::atomic<bool>& stop) {
    output::check_files_differ(request.input, request.output);
    io::FreshNames names;
    std::list<StatisticsFile> files;
    for (const io::Destination& wanted : request.output.destinations) {
        if (std::holds_alternative<io::Nowhere>(wanted)) continue;
        const output::FileFormat format = statistics_format(wanted, request.output);
        files.emplace_back(request.input.has_live_input() ? names.claim(wanted) : wanted, format, stop);
    }
    for (const std::string& notice : names.notices()) observer.tell(notice);

    Figures figures;
    const bool has_page = std::ranges::count(files, output::FileFormat::Html, &StatisticsFile::format) > 0;
    // It sees what the selection leaves out, such as the answer that ends a silence.
    events::SelectiveDetector detector({.is_live = request.input.has_live_input()}, figures.events);
    const Watcher watcher{[&](const input::InputSpec& /*input*/, const input::ResolvedProfile& profile) {
        figures.collector = analysis::StatisticsCollector(statistics_settings(profile, request.load_window));
        figures.settings = profile.values;
        return std::make_unique<StatisticsOutput>(figures, has_page);
    }};
    report::RunResult result =
        run_input(request.input, {.selection = request.selection, .detector = has_page ? &detector : nullptr},
                  {.report = request.output.report}, observer, stop, watcher);
    figures.events.finish();

    const analysis::BusStatistics statistics = figures.collector.statistics();
    const report::PageContent content{result,          figures.settings, request.selection,   statistics,
                                      figures.history, figures.events,   detector.unwatched()};
    for (StatisticsFile& one : files)
        append(result.diagnostics, io::write_whole(one.file, figures_as(one.format, content)).diagnostics);
    return result;
}

}  // namespace rebus::commands
