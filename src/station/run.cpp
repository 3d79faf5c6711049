#include "station/run.h"

#include <fmt/format.h>

#include "base/error.h"
#include "io/output_file.h"
#include "station/decoding.h"
#include "station/file_outputs.h"
#include "station/opened_input.h"
#include "station/rack.h"
#include "station/side_files.h"
#include "station/test_pattern.h"
#include "synth/self_test.h"
#include "traffic/laps.h"

namespace rebus::station {
namespace {

// Only delayed messages wait here.
constexpr std::size_t replay_merge_capacity = 60'000;

// The stages after the selection, from their end back to where each lap joins them.
struct Tail {
    explicit Tail(const Job& job, Outputs& outputs)
        : tally(outputs),
          replay_merge(Ticks{}, tally, replay_merge_capacity),
          scheduler(job.profile.replay, replay_merge),
          laps(job.task == Task::Replay ? static_cast<mil1553::MessageSink&>(scheduler) : tally) {}

    traffic::Tally tally;
    traffic::Merge replay_merge;
    replay::Scheduler scheduler;
    traffic::Laps laps;
};

class Run {
public:
    Run(Job job, Observer& observer, const std::atomic<bool>& stop)
        : job_(std::move(job)), observer_(observer), stop_(stop) {}

    Outcome go() {
        check_files_differ(job_);
        outcome_.input_name = job_.task == Task::SelfTest ? "self-test" : "synthetic flight";
        if (!job_.inputs.empty()) {
            open_input();
        } else {
            settle_profile(job_, {});
        }
        tail_ = std::make_unique<Tail>(job_, outputs_);
        open_outputs();
        open_side_files();
        do {
            run_lap();
        } while (++outcome_.laps != job_.laps && !stop_ && goes_on() && !tail_->laps.last_lap_was_empty());
        tail_->laps.end();
        conclude();
        return outcome_;
    }

private:
    void open_input() {
        OpenedInput& opened = input_.emplace(job_, stop_);
        const io::Reader& input = opened.reader();
        outcome_.input_name = input.name();
        if (job_.laps != 1 && !input.size())
            throw UsageError(fmt::format("{}: a pipe cannot be looped; save it to a file first", input.name()));
        opened.while_waiting([&] {
            outputs_.tend();
            flush();
            return goes_on();
        });
    }

    void open_outputs() {
        const BusSurvey survey = [&]() -> const mil1553::Buses& { return buses(); };
        std::vector<std::string> transmitters;
        for (const std::string& name : job_.outputs) {
            if (names_transmitter(name)) {
                transmitters.push_back(name);
            } else if (name != "null:" && !(job_.default_output && wants_only_frames())) {
                outputs_.add(make_file_output(name, job_, survey));
            }
        }
        if (transmitters.empty()) return;
        if (job_.task != Task::Replay && job_.task != Task::SelfTest) {
            throw UsageError(fmt::format("{}: a bus needs its gaps rebuilt; use `rebus replay`", transmitters[0]));
        }
        outputs_.add(make_rack(transmitters, survey, stop_));
    }

    void open_side_files() {
        if (job_.report) report_.emplace(*job_.report);
        if (job_.record && !holds_bits()) {
            throw UsageError(fmt::format(
                "--record saves PCM bits, but {} gives messages; use -o instead, or --channel for a recording's PCM",
                outcome_.input_name));
        }
        if (job_.record) record_.emplace(*job_.record);
        if (job_.measurements) measurements_.emplace(*job_.measurements, job_, tail_->laps);
    }

    [[nodiscard]] bool holds_bits() const { return input_ && input_->source()->holds_bits(); }
    [[nodiscard]] bool wants_only_frames() const {
        const bool by_choice = !job_.bus_unknown || job_.measurements || job_.record;
        return holds_bits() && job_.profile.encoding == profile::Encoding::None && by_choice &&
               job_.task != Task::Encode;
    }
    [[nodiscard]] bool found_something(const Decoding& decoding) const {
        return (wants_only_frames() ? decoding.frames() : decoding.decoded()) > 0;
    }

    // Those of the first lap that are still open.
    template <class Action>
    void for_side_files(Action action) {
        if (record_) action(record_->file());
        if (measurements_) action(measurements_->file());
    }

    void close_side_files() {
        if (record_) record_->file().close();
        if (measurements_) measurements_->close();
    }

    const mil1553::Buses& buses() {
        if (buses_) return *buses_;
        if (!job_.selection.buses.empty()) return job_.selection.buses;
        buses_ = input_ ? survey_buses(input_->reader(), *input_->source()) : mil1553::Buses{1};
        for (mil1553::BusNumber bus = 1; job_.task == Task::Encode && !input_ && bus <= job_.flight.buses; ++bus)
            buses_->insert(bus);
        return *buses_;
    }

    void run_lap() {
        traffic::Selection selection = job_.selection;
        selection.dating = job_.task == Task::Decode;
        traffic::Select select(selection, measurements_ ? measurements_->messages() : tail_->laps);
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
        try {
            if (found_) close_side_files();
        } catch (const Failure& failure) {
            if (outcome_.failures.empty()) outcome_.failures.emplace_back(failure.what());
        }
        if (measurements_) measurements_->add_counts(job_, outcome_);
        record_.reset();
        measurements_.reset();
    }

    void decode(OpenedInput& opened, traffic::Select& select) {
        io::Reader& input = opened.reader();
        Decoding decoding(input, {.source = opened.source()},
                          {&select, measurements_ ? &*measurements_ : nullptr, record_ ? &*record_ : nullptr});
        const auto past_its_end = [&] {
            return wants_only_frames() ? measurements_ && measurements_->past_its_end() : select.past_its_end();
        };
        found_ = false;
        try {
            while (goes_on() && (record_ || !past_its_end()) && !decoding.step().empty()) {
                found_ = found_something(decoding);
                if (found_) for_side_files([](io::OutputFile& file) { file.commit(); });
                outputs_.tend();
                if (!input.size()) flush();
                tell({decoding.fraction(), decoding.decoded()});
            }
            decoding.close();
            found_ = found_something(decoding) || stop_;
        } catch (const Failure& failure) {
            if (!outputs_.started()) throw;
            outcome_.failures.emplace_back(failure.what());
            decoding.close_without_source();
        }
        if (outcome_.laps == 0) decoding.add_counts(outcome_);
        if (found_ || outputs_.failed() || !outcome_.failures.empty()) return;
        opened.diagnose(job_, outcome_);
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

    void flush() {
        outputs_.flush();
        if (found_) for_side_files([](io::OutputFile& file) { file.flush(); });
    }

    // A closed pipe ends the run only if nothing else is being written.
    [[nodiscard]] bool goes_on() const { return !outputs_.failed() && outcome_.failures.empty() && !nobody_reads(); }
    [[nodiscard]] bool nobody_reads() const {
        return outputs_.readers_left() && !job_.record && !job_.measurements && !report_;
    }

    void tell(const Progress& progress) {
        observer_.progress(progress);
        if (tail_->scheduler.dating_clashes() && !std::exchange(told_of_clash_, true)) observer_.warn(clash_warning());
    }

    [[nodiscard]] std::string clash_warning() const {
        return dating_clash_warning(job_.profile.replay.dating, tail_->scheduler.addresses());
    }

    void conclude() {
        tell({1.0, outcome_.messages_decoded});
        if (!outputs_.started() && outputs_.failed()) {
            outputs_.add_counts(outcome_);
            throw Failure(outcome_.failures.back());
        }
        outputs_.close();
        outcome_.traffic = tail_->tally.counts();
        outcome_.out_of_order += tail_->replay_merge.out_of_order();
        if (job_.task == Task::Replay) outcome_.replay = tail_->scheduler.counts();
        outcome_.has_messages = !wants_only_frames();
        outcome_.bus_names = job_.profile.names;
        outcome_.interrupted = stop_;
        outcome_.reader_left = nobody_reads();
        outputs_.add_counts(outcome_);
        std::ranges::move(warnings_for(job_, outcome_), std::back_inserter(outcome_.warnings));
        if (tail_->scheduler.dating_clashes()) outcome_.warnings.push_back(clash_warning());
        if (!report_) return;
        try {
            report_->write(bytes_of(report_json(outcome_)));
            report_->close();
        } catch (const Failure& failure) {
            outcome_.failures.emplace_back(failure.what());
        }
    }

    Job job_;
    Observer& observer_;
    const std::atomic<bool>& stop_;
    std::optional<OpenedInput> input_;
    std::optional<mil1553::Buses> buses_;

    std::optional<io::OutputFile> report_;

    Outputs outputs_;
    std::unique_ptr<Tail> tail_;
    std::optional<BitFile> record_;
    std::optional<MeasurementFile> measurements_;
    bool found_ = true;  // The input has given something.
    bool told_of_clash_ = false;
    Outcome outcome_;
};

}  // namespace

Outcome run(const Job& job, Observer& observer, const std::atomic<bool>& stop) {
    if (job.task == Task::BitErrorTest) return test_bits(job, observer, stop);
    if (job.pattern != 0) return send_pattern(job, observer, stop);
    return Run(job, observer, stop).go();
}

}  // namespace rebus::station
