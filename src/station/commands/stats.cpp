#include "station/commands/stats.h"

#include <array>
#include <list>
#include <memory>
#include <span>
#include <string>
#include <variant>

#include <fmt/format.h>

#include "base/error.h"
#include "bus/analysis/statistics.h"
#include "bus/mil1553/gap.h"
#include "bus/mil1553/message.h"
#include "station/commands/input_run.h"
#include "station/input/resolved_profile.h"
#include "station/io/destination.h"
#include "station/io/fresh_names.h"
#include "station/io/output_file.h"
#include "station/io/problems.h"
#include "station/output/output.h"
#include "station/report/stats_json.h"
#include "station/report/stats_text.h"

namespace rebus::commands {
namespace {

class StatisticsOutput final : public output::Output {
public:
    StatisticsOutput(analysis::StatisticsCollector& collector, analysis::History& history)
        : collector_(&collector), history_(&history) {}

    void push(std::span<const mil1553::Message> messages) override {
        mil1553::for_each_message(messages,
                                  [&](const mil1553::MessageView& message) { collector_->add(message, history_); });
    }
    void push_gap(const mil1553::Gap& /*gap*/) override {}
    void set_watermark(Timestamp /*watermark*/) override {}
    void finish() override {}

private:
    analysis::StatisticsCollector* collector_;
    analysis::History* history_;
};

struct StatisticsFile {
    StatisticsFile(const io::Destination& destination, output::FileFormat wanted, const std::atomic<bool>& stop)
        : file(destination, &stop), format(wanted) {}

    io::OutputFile file;
    output::FileFormat format;
};

output::FileFormat statistics_format(const io::Destination& destination, const output::OutputSpec& output) {
    constexpr std::array possible{output::FileFormat::Text, output::FileFormat::Json};
    const auto format = output.format_for(destination, possible);
    if (format && io::is_file(destination)) return *format;
    throw UsageError(
        fmt::format("{}: figures are written to a file as txt or json; end its name so, or add --format json",
                    io::name_of(destination)));
}

}  // namespace

report::RunResult run_stats(const StatsRequest& request, Observer& observer, const std::atomic<bool>& stop) {
    output::check_files_differ(request.input, request.output);
    io::FreshNames names;
    std::list<StatisticsFile> files;
    for (const io::Destination& wanted : request.output.destinations) {
        if (std::holds_alternative<io::Nowhere>(wanted)) continue;
        const output::FileFormat format = statistics_format(wanted, request.output);
        files.emplace_back(request.input.is_live() ? names.claim(wanted) : wanted, format, stop);
    }
    for (const std::string& notice : names.notices()) observer.tell(notice);

    analysis::StatisticsCollector collector;
    analysis::History history;
    const Watcher watcher{[&](const input::InputSpec& /*input*/, const input::ResolvedProfile& profile) {
        collector = analysis::StatisticsCollector(statistics_settings(profile, request.load_window));
        return std::make_unique<StatisticsOutput>(collector, history);
    }};
    report::RunResult result = run_input(request.input, {.selection = request.selection},
                                         {.report = request.output.report}, observer, stop, watcher);

    const analysis::BusStatistics statistics = collector.statistics();
    for (StatisticsFile& one : files) {
        const std::string text = one.format == output::FileFormat::Json
                                     ? report::stats_json(statistics, history, result.counts)
                                     : report::stats_text(statistics, result.counts);
        append(result.diagnostics, io::write_whole(one.file, text).diagnostics);
    }
    return result;
}

}  // namespace rebus::commands
