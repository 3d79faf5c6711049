#include "station/run.h"

#include <fmt/format.h>

#include "base/error.h"
#include "io/output_file.h"
#include "station/decoding.h"
#include "station/file_outputs.h"
#include "station/rack.h"
#include "synth/self_test.h"
#include "traffic/laps.h"

namespace rebus::station {
namespace {

// Only delayed messages wait here.
constexpr std::size_t replay_merge_capacity = 60'000;

class Run {
public:
    Run(const Job& job, Observer& observer, const std::atomic<bool>& stop)
        : job_(job),
          observer_(observer),
          stop_(stop),
          tally_(outputs_),
          replay_merge_(Ticks{}, tally_, replay_merge_capacity),
          scheduler_(job.profile.replay, replay_merge_),
          laps_(job.task == Task::Replay ? static_cast<mil1553::MessageSink&>(scheduler_) : tally_) {}

    Outcome go() {
        check_files_differ(job_);
        outcome_.input_name = job_.task == Task::SelfTest ? "self-test" : "synthetic flight";
        if (job_.input) open_input(*job_.input);
        open_outputs();
        do {
            run_lap();
        } while (++outcome_.laps != job_.laps && !stop_ && goes_on() && !laps_.last_lap_was_empty());
        laps_.end();
        conclude();
        return outcome_;
    }

private:
    void open_input(const std::string& path) {
        io::Input& input = input_.emplace(path, stop_);
        outcome_.input_name = input.name();
        if (job_.laps != 1 && !input.size())
            throw UsageError(fmt::format("{}: a pipe cannot be looped; save it to a file first", input.name()));
        source_ = identify(input, job_.profile);
        input.while_waiting([&] {
            outputs_.tend();
            outputs_.flush();
            return goes_on();
        });
    }

    void open_outputs() {
        const BusSurvey survey = [&]() -> const mil1553::Buses& { return buses(); };
        std::vector<std::string> transmitters;
        for (const std::string& name : job_.outputs) {
            if (names_transmitter(name)) {
                transmitters.push_back(name);
            } else if (name != "null:") {
                outputs_.add(make_file_output(name, job_, survey));
            }
        }
        if (job_.report) report_.emplace(*job_.report);
        if (job_.record && !(source_ && source_->holds_bits())) {
            throw UsageError(
                fmt::format("--record saves PCM bits, but {} holds messages; use -o instead", outcome_.input_name));
        }
        if (job_.record) record_.emplace(*job_.record);
        if (transmitters.empty()) return;
        if (job_.task != Task::Replay && job_.task != Task::SelfTest) {
            throw UsageError(fmt::format("{}: a bus needs its gaps rebuilt; use `rebus replay`", transmitters[0]));
        }
        outputs_.add(make_rack(transmitters, survey, stop_));
    }

    const mil1553::Buses& buses() {
        if (buses_) return *buses_;
        if (!job_.selection.buses.empty()) return job_.selection.buses;
        buses_ = input_ ? survey_buses(*input_, *source_) : mil1553::Buses{1};
        for (mil1553::BusNumber bus = 1; job_.task == Task::Encode && !input_ && bus <= job_.flight.buses; ++bus)
            buses_->insert(bus);
        return *buses_;
    }

    void run_lap() {
        traffic::Selection selection = job_.selection;
        selection.dating = job_.task == Task::Decode;
        traffic::Select select(selection, laps_);
        if (input_) {
            decode(*input_, select);
        } else if (job_.task == Task::SelfTest) {
            select.push(synth::self_test());
            select.finish();
            outputs_.tend();
        } else {
            fly(select);
        }
        outcome_.messages_decoded += select.offered();
        outcome_.excluded += select.excluded();
    }

    void decode(io::Input& input, traffic::Select& select) {
        Decoding decoding(input, {.source = source_}, select);
        try {
            for (Bytes block; goes_on() && (record_ || !select.past_its_end()) && !(block = decoding.step()).empty();) {
                if (record_) record_->write(block);
                if (record_ && decoding.decoded() > 0) record_->commit();
                outputs_.tend();
                if (!input.size()) outputs_.flush();
                const auto size = static_cast<double>(input.size().value_or(0));
                tell({size > 0 ? std::optional(static_cast<double>(decoding.offset()) / size) : std::nullopt,
                      decoding.decoded()});
            }
            decoding.close();
            if (record_ && (decoding.decoded() > 0 || stop_)) record_->close();
            record_.reset();
        } catch (const Failure& failure) {
            if (!outputs_.started()) throw;
            outcome_.failures.emplace_back(failure.what());
            decoding.close_without_source();
        }
        if (outcome_.laps == 0) decoding.add_counts(outcome_);
        if (decoding.decoded() > 0 || stop_ || outputs_.failed()) return;
        std::string text = fmt::format("{}: {}", input.name(), why_nothing_decoded(job_, outcome_));
        for (const std::string& warning : warnings_for(job_, outcome_)) text += "\n  note: " + warning;
        throw Failure(text);
    }

    void fly(traffic::Select& select) {
        synth::Flight flight(job_.flight);
        while (!stop_ && goes_on() && flight.step(select)) {
            tell({in_seconds(flight.elapsed()) / in_seconds(job_.flight.duration), select.offered()});
        }
        select.finish();
    }

    // A closed pipe ends the run only if nothing else is being written.
    [[nodiscard]] bool goes_on() const { return !outputs_.failed() && outcome_.failures.empty() && !nobody_reads(); }
    [[nodiscard]] bool nobody_reads() const { return outputs_.readers_left() && !job_.record && !report_; }

    void tell(const Progress& progress) {
        observer_.progress(progress);
        if (scheduler_.dating_clashes() && !std::exchange(told_of_clash_, true)) observer_.warn(clash_warning());
    }

    [[nodiscard]] std::string clash_warning() const {
        return dating_clash_warning(job_.profile.replay.dating, scheduler_.addresses());
    }

    void conclude() {
        tell({1.0, outcome_.messages_decoded});
        if (!outputs_.started() && outputs_.failed()) {
            outputs_.add_counts(outcome_);
            throw Failure(outcome_.failures.back());
        }
        outputs_.close();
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

    // The chain, from its end back to where each lap joins it.
    Outputs outputs_;
    traffic::Tally tally_;
    traffic::Merge replay_merge_;
    replay::Scheduler scheduler_;
    traffic::Laps laps_;

    bool told_of_clash_ = false;
    Outcome outcome_;
};

}  // namespace

Outcome run(const Job& job, Observer& observer, const std::atomic<bool>& stop) { return Run(job, observer, stop).go(); }

}  // namespace rebus::station
