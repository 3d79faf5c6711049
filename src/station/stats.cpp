#include "station/stats.h"

#include <algorithm>
#include <filesystem>
#include <list>
#include <memory>
#include <optional>
#include <span>
#include <tuple>
#include <utility>
#include <vector>

#include <fmt/format.h>

#include "base/error.h"
#include "base/text.h"
#include "base/time.h"
#include "bus/analysis/loading.h"
#include "bus/mil1553/message.h"
#include "setup/profile/profile.h"
#include "station/fresh_names.h"
#include "station/io/file.h"
#include "station/io/output_file.h"
#include "station/last_writes.h"
#include "station/output.h"
#include "telemetry/chapter8/format.h"
#include "telemetry/pcm/format.h"
#include "telemetry/pcm/slot_map.h"

namespace rebus::station {
namespace {

// Counts the run's messages, and passes all else on to the real observer.
class Counter final : public Observer {
public:
    explicit Counter(Observer& observer) : observer_(&observer) {}

    void progress(const Progress& progress) override { observer_->progress(progress); }
    void warn(const std::string& text) override { observer_->warn(text); }
    void alarm(const std::string& text) override { observer_->alarm(text); }
    void tell(const std::string& line) override { observer_->tell(line); }

    std::unique_ptr<Output> watch(const Job& job) override {
        statistics = analysis::StatisticsCollector(statistics_settings(job));
        return std::make_unique<Tap>(*this);
    }

    analysis::StatisticsCollector statistics;
    analysis::History history;

private:
    struct Tap final : Output {
        explicit Tap(Counter& owner) : counter(&owner) {}
        void push(std::span<const mil1553::Message> messages) override {
            mil1553::for_each_message(messages, [&](const mil1553::MessageView& message) {
                counter->statistics.add(message, &counter->history);
            });
        }
        void set_watermark(Timestamp /*watermark*/) override {}
        void finish() override {}

        Counter* counter;
    };

    Observer* observer_;
};

bool wants_json(const std::string& path, const Job& job) {
    std::string ending = lower_case(std::filesystem::path(path).extension().string());
    if (ending != ".json" && ending != ".txt")
        ending = job.format ? "." + lower_case(*job.format) : path == io::standard_stream ? ".txt" : "";
    if (!names_file(path) || (ending != ".json" && ending != ".txt"))
        throw UsageError(fmt::format(
            "{}: figures are written to a file as txt or json; end its name so, or add --format json", path));
    return ending == ".json";
}

}  // namespace

analysis::StatisticsSettings statistics_settings(const Job& job) {
    const profile::Profile& profile = job.profile;
    analysis::StatisticsSettings settings{.window = job.load_window, .buffer_words = profile.chapter8.buffer_words};
    if (profile.encoding != profile::Encoding::Chapter8) return settings;
    const pcm::FrameFormat& format = profile.format;
    const std::size_t words = pcm::SlotMap(format, chapter8::word_bits).units_in_major_frame() -
                              profile.chapter8.overhead() * format.minor_frames;
    settings.bits_per_word = 1.0 * format.frame_bits() * format.minor_frames / static_cast<double>(words);
    return settings;
}

Outcome run_stats(Job job, Observer& observer, const std::atomic<bool>& stop) {
    check_files_differ(job);
    Job files_only{.outputs = std::exchange(job.outputs, {}), .format = std::exchange(job.format, std::nullopt)};
    FreshNames fresh;
    for (const std::string& line : job.is_live() ? fresh.give_to(files_only) : std::vector<std::string>{})
        observer.tell(line);
    std::list<std::pair<bool, io::OutputFile>> files;
    for (const std::string& path : files_only.outputs) {
        if (path == io::null_output) continue;
        files.emplace_back(std::piecewise_construct, std::tuple(wants_json(path, files_only)), std::tuple(path, &stop));
    }

    Counter counter(observer);
    job.task = Task::Decode;
    Outcome outcome = run(job, counter, stop);
    const analysis::BusStatistics figures = counter.statistics.figures();
    for (auto& [json, file] : files)
        write_whole(file, json ? stats_json(figures, counter.history, outcome) : stats_text(figures, outcome), outcome);
    return outcome;
}

std::string_view load_flag(analysis::Shares shares) {
    const double most = std::max(shares.wire, shares.formula);
    return most > analysis::service_limit ? "over 60%" : most > analysis::design_limit ? "over 40%" : "";
}

}  // namespace rebus::station
