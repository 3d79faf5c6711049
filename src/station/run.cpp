#include "station/run.h"

#include <fmt/format.h>

#include "base/error.h"
#include "io/output_file.h"
#include "station/decoding.h"
#include "station/file_outputs.h"

namespace rebus::station {
namespace {

// Only delayed messages wait here.
constexpr std::size_t replay_merge_capacity = 60'000;

traffic::Selection selection_for(const Job& job) {
    traffic::Selection selection = job.selection;
    selection.dating = job.task == Task::Decode;
    return selection;
}

class Run {
public:
    Run(const Job& job, Observer& observer, const std::atomic<bool>& stop)
        : job_(job),
          observer_(observer),
          stop_(stop),
          tally_(outputs_),
          replay_merge_(Ticks{}, tally_, replay_merge_capacity),
          scheduler_(job.profile.replay, replay_merge_),
          select_(selection_for(job),
                  job.task == Task::Replay ? static_cast<mil1553::MessageSink&>(scheduler_) : tally_) {}

    Outcome go() {
        check_files_differ(job_);
        if (job_.input) {
            input_.emplace(*job_.input, stop_);
            source_ = identify(*input_, job_.profile);
        }
        outcome_.input_name = input_ ? input_->name() : "synthetic flight";
        open_outputs();
        if (input_) {
            decode(*input_);
        } else {
            fly();
        }
        conclude();
        return outcome_;
    }

private:
    void open_outputs() {
        for (const std::string& name : job_.outputs) {
            if (name != "null:")
                outputs_.add(make_file_output(name, job_, [&]() -> const mil1553::Buses& { return buses(); }));
        }
        if (job_.report) report_.emplace(*job_.report);
        if (job_.record && !(source_ && source_->holds_bits())) {
            throw UsageError(
                fmt::format("--record saves PCM bits, but {} holds messages; use -o instead", outcome_.input_name));
        }
        if (job_.record) record_.emplace(*job_.record);
    }

    const mil1553::Buses& buses() {
        if (buses_) return *buses_;
        if (!job_.selection.buses.empty()) return job_.selection.buses;
        buses_ = input_ ? survey_buses(*input_, *source_) : mil1553::Buses{};
        for (mil1553::BusNumber bus = 1; !input_ && bus <= job_.flight.buses; ++bus) buses_->insert(bus);
        return *buses_;
    }

    void decode(io::Input& input) {
        Decoding decoding(input, {.source = source_}, select_);
        try {
            for (Bytes block; goes_on() && !(block = decoding.step()).empty();) {
                if (record_) record_->write(block);
                if (record_ && decoding.decoded() > 0) record_->commit();
                if (!input.size()) outputs_.flush();
                const auto size = static_cast<double>(input.size().value_or(0));
                tell({size > 0 ? std::optional(static_cast<double>(decoding.offset()) / size) : std::nullopt,
                      decoding.decoded()});
            }
            decoding.close();
            if (record_ && (decoding.decoded() > 0 || stop_)) record_->close();
        } catch (const Failure& failure) {
            if (!outputs_.started()) throw;
            outcome_.failures.emplace_back(failure.what());
            decoding.close_without_source();
        }
        decoding.add_counts(outcome_);
        if (decoding.decoded() > 0 || stop_) return;
        std::string text = fmt::format("{}: {}", input.name(), why_nothing_decoded(job_, outcome_));
        for (const std::string& warning : warnings_for(job_, outcome_)) text += "\n  note: " + warning;
        throw Failure(text);
    }

    void fly() {
        synth::Flight flight(job_.flight);
        while (!stop_ && goes_on() && flight.step(select_)) {
            tell({in_seconds(flight.elapsed()) / in_seconds(job_.flight.duration), select_.offered()});
        }
        select_.finish();
        outcome_.messages_decoded = select_.offered();
    }

    // A closed pipe ends the run only if nothing else is being written.
    [[nodiscard]] bool goes_on() const { return !outputs_.failed() && !nobody_reads(); }
    [[nodiscard]] bool nobody_reads() const { return outputs_.readers_left() && !record_ && !report_; }

    void tell(const Progress& progress) {
        observer_.progress(progress);
        if (scheduler_.dating_clashes() && !std::exchange(told_of_clash_, true)) observer_.warn(clash_warning());
    }

    [[nodiscard]] std::string clash_warning() const {
        return dating_clash_warning(job_.profile.replay.dating, scheduler_.addresses());
    }

    void conclude() {
        outputs_.close();
        tell({1.0, outcome_.messages_decoded});
        outcome_.traffic = tally_.counts();
        outcome_.out_of_order += replay_merge_.out_of_order();
        if (job_.task == Task::Replay) outcome_.replay = scheduler_.counts();
        outcome_.interrupted = stop_;
        outcome_.reader_left = nobody_reads();
        outputs_.add_counts(outcome_);
        std::ranges::move(warnings_for(job_, outcome_), std::back_inserter(outcome_.warnings));
        if (scheduler_.dating_clashes()) outcome_.warnings.push_back(clash_warning());
        if (!report_) return;
        try {
            report_->write(bytes_of(report_json(outcome_)));
            report_->close();
        } catch (const Failure& failure) {
            outcome_.failures.emplace_back(failure.what());
        }
    }

    const Job& job_;
    Observer& observer_;
    const std::atomic<bool>& stop_;
    std::optional<io::Input> input_;
    std::shared_ptr<const Source> source_;
    std::optional<mil1553::Buses> buses_;
    std::optional<io::OutputFile> record_;
    std::optional<io::OutputFile> report_;

    // The chain, from its end back to its start.
    Outputs outputs_;
    traffic::Tally tally_;
    traffic::Merge replay_merge_;
    replay::Scheduler scheduler_;
    traffic::Select select_;

    bool told_of_clash_ = false;
    Outcome outcome_;
};

}  // namespace

Outcome run(const Job& job, Observer& observer, const std::atomic<bool>& stop) { return Run(job, observer, stop).go(); }

}  // namespace rebus::station
