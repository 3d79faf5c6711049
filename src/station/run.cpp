#include "station/run.h"

#include <algorithm>
#include <iterator>
#include <set>
#include <utility>
#include <vector>

#include <fmt/format.h>

#include "base/diagnostic.h"
#include "base/error.h"
#include "base/time.h"
#include "bus/mil1553/message.h"
#include "bus/replay/scheduler.h"
#include "bus/synth/flight.h"
#include "bus/synth/self_test.h"
#include "bus/traffic/laps.h"
#include "bus/traffic/merge.h"
#include "bus/traffic/select.h"
#include "bus/traffic/tally.h"
#include "setup/profile/profile.h"
#include "station/build_chain.h"
#include "station/diagnosis.h"
#include "station/fresh_names.h"
#include "station/io/input.h"
#include "station/io/output_file.h"
#include "station/last_writes.h"
#include "station/link_status.h"
#include "station/message_reader.h"
#include "station/open_outputs.h"
#include "station/opened_input.h"
#include "station/postmortem.h"
#include "station/resolver.h"
#include "station/side_file.h"
#include "station/side_files.h"
#include "station/source.h"
#include "station/stats.h"
#include "station/survey.h"
#include "station/test_pattern.h"
#include "station/wall_clock.h"

namespace rebus::station {
namespace {

// Only delayed messages wait here.
constexpr std::size_t replay_merge_capacity = 60'000;
constexpr Ticks status_interval = 40ms;
constexpr std::uint64_t worth_a_second_thread = 2 << 20;  // Bytes.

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
        : job_(std::move(job)), live_(job_.is_live()), observer_(observer), stop_(stop) {}

    Outcome go() {
        check_files_differ(job_);
        job_.profile = {job_.input.profile.sketch};
        outcome_.input_name = job_.task == Task::SelfTest ? "self-test" : "synthetic flight";
        outcome_.live = live_;
        if (!(live_ ? open_live() : open_others())) return conclude();
        do {
            run_lap();
        } while (++outcome_.laps != job_.laps && !stop_ && goes_on() && !tail_->laps.last_lap_was_empty());
        tail_->laps.end();
        return conclude();
    }

private:
    bool open_others() {
        if (job_.report) report_.emplace(*job_.report, &stop_);
        if (job_.input.names.empty()) {
            job_.profile = resolve_stated(input_for(job_).profile);
        } else {
            OpenedInput& opened = input_.emplace(input_for(job_), stop_);
            resolved_ = resolve_unless_stopped(opened, stop_);
            outcome_.input_name = opened.reader().name();
            if (!resolved_) return false;
            job_.profile = resolved_->profile;
            if (job_.laps != 1 && !opened.reader().size())
                throw UsageError(
                    fmt::format("{}: a pipe cannot be looped; save it to a file first", outcome_.input_name));
            opened.while_waiting([&] {
                outputs_.poll();
                flush();
                return goes_on();
            });
        }
        open_writers_and_tail();
        open_transmitters(job_, bus_survey(), stop_, outputs_);
        return true;
    }

    // Every mistake that can be is found before the flight; after that, nothing may end the run.
    bool open_live() {
        check_live_job(job_);
        const std::vector<std::string> renamed = fresh_names_.give_to(job_);
        const BusSurvey chosen = [&]() -> const mil1553::Buses& { return job_.selection.buses; };
        if (job_.report) report_.emplace(*job_.report, &stop_);
        {
            Outputs trial;
            open_writers(job_, chosen, stop_, trial);
        }
        open_transmitters(job_, chosen, stop_, outputs_);
        OpenedInput& opened = input_.emplace(input_for(job_), stop_);
        outcome_.input_name = opened.reader().name();
        for (const std::string& line : renamed) observer_.tell(line);
        if (!job_.input.capture) observer_.warn("nothing keeps a safe copy of this input; add --capture FILE.pcap");
        observer_.tell(listening_line(outcome_.input_name));
        try {
            auto heard = opened.resolve([&](const std::optional<Diagnostic>& problem) {
                if (problem) raise_alarm(problem->text);
                outputs_.poll();
                tell_live(nullptr);
            });
            if (!heard) return false;
            job_.profile = resolved_.emplace(build_chain(std::move(*heard), opened.reader())).profile;
            job_.profile.replay.live = true;
            open_writers_and_tail();
            return true;
        } catch (const Failure& failure) {
            outcome_.failures.emplace_back(failure.what());
        }
        while (!opened.reader().read(0).empty()) tell_live(nullptr);
        return false;
    }

    void open_writers_and_tail() {
        if (const std::string found = job_.profile.findings.line(); !found.empty()) observer_.tell("found " + found);
        if (job_.default_output && wants_only_frames()) job_.outputs.clear();
        tail_ = std::make_unique<Tail>(job_, outputs_);
        open_writers(job_, bus_survey(), stop_, outputs_);
        if (auto watcher = observer_.watch(job_)) outputs_.add(std::move(watcher));
        if (job_.record && !holds_bits()) {
            const std::string problem = fmt::format(
                "--record saves PCM bits, but {} gives messages; use -o instead, or --channel for a recording's PCM",
                outcome_.input_name);
            if (!live_) throw UsageError(problem);
            outcome_.failures.push_back(problem);
        } else if (job_.record) {
            record_.emplace(*job_.record, live_, stop_);
        }
        if (job_.measurements) measurements_.emplace(*job_.measurements, job_, stop_, tail_->laps);
    }

    [[nodiscard]] bool holds_bits() const { return resolved_ && resolved_->holds_bits(); }

    [[nodiscard]] bool wants_only_frames() const {
        const bool by_choice = !job_.profile.bus_unknown || job_.measurements || job_.record;
        return holds_bits() && job_.profile.encoding == profile::Encoding::None && by_choice &&
               job_.task != Task::Encode;
    }

    [[nodiscard]] bool found_something(const MessageReader& decoding) const {
        return (wants_only_frames() ? decoding.status().frame_count() : decoding.decoded()) > 0;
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

    [[nodiscard]] std::optional<std::string> side_file_failure() const {
        if (record_ && record_->file().failure()) return record_->file().failure();
        return measurements_ ? measurements_->file().failure() : std::nullopt;
    }

    BusSurvey bus_survey() {
        return [this]() -> const mil1553::Buses& {
            if (buses_) return *buses_;
            if (!job_.selection.buses.empty()) return job_.selection.buses;
            buses_ = input_ ? survey_buses(input_->reader(), resolved_->start) : mil1553::Buses{1};
            for (mil1553::BusNumber bus = 1; job_.task == Task::Encode && !input_ && bus <= job_.flight.buses; ++bus)
                buses_->insert(bus);
            return *buses_;
        };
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
            outputs_.poll();
        } else {
            fly(select);
        }
        outcome_.messages_decoded += select.offered();
        outcome_.excluded += select.excluded();
        if (found_ || live_) close_side_files();
        for_side_files([&](const SideFile& file) { file.add_counts(outcome_); });
        if (measurements_) measurements_->add_counts(job_, outcome_);
        record_.reset();
        measurements_.reset();
    }

    void decode(OpenedInput& opened, traffic::Select& select) {
        io::Reader& input = opened.reader();
        const Taps taps{&select, measurements_ ? &*measurements_ : observer_.samples(), record_ ? &*record_ : nullptr};
        // Nobody is waiting on a file's messages, so they may come a few blocks late.
        const bool may_lag =
            !live_ && input.size() > worth_a_second_thread && taps.samples == nullptr && taps.bits == nullptr;
        MessageReader decoding(input, resolved_->start, taps,
                               {.stop = &stop_, .is_live = live_, .reads_ahead = may_lag});
        const auto past_its_end = [&] {
            if (record_ || job_.input.capture) return false;
            return wants_only_frames() ? measurements_ && measurements_->past_its_end() : select.past_its_end();
        };
        found_ = false;
        try {
            decoding.read_all([&] { return goes_on() && !past_its_end(); }, [&] { after_step(decoding, input); });
            cut_ = decoding.was_stopped();
            // A live run is always stopped; that it found nothing is still a failure.
            found_ = found_something(decoding) || (stop_ && (!live_ || decoding.status().frame_count() > 0));
        } catch (const Failure& failure) {
            // A side file is under way as soon as anything is found, and must then be finished.
            if (!outputs_.started() && !(found_ && (record_ || measurements_))) throw;
            outcome_.failures.emplace_back(failure.what());
            decoding.salvage();
        }
        if (outcome_.laps == 0) add_link(decoding.status(), outcome_);
        if (const auto failure = side_file_failure(); failure && !found_) throw Failure(*failure);
        if (found_ || outputs_.failed() || !outcome_.failures.empty()) return;
        Postmortem postmortem = look_again(opened, *resolved_, outcome_);
        static_cast<LinkStatus&>(outcome_) = postmortem.link;
        outcome_.other_format = postmortem.other_format;
        std::string text = fmt::format("{}: {}", input.name(), why_nothing_decoded(job_, outcome_));
        if (live_) return outcome_.failures.push_back(text);
        opened.add_counts(outcome_);
        for (const std::string& warning : warnings_for(job_, outcome_)) text += "\n  note: " + warning;
        throw Failure(text);
    }

    void after_step(const MessageReader& decoding, const io::Reader& input) {
        found_ = found_something(decoding);
        if (found_) for_side_files([](SideFile& file) { file.commit(); });
        if (live_)
            outputs_.follow({decoding.status().network.value_or(NetworkStatus{}).reached, wall_clock(), live_delay()});
        outputs_.poll();
        if (!input.size()) flush();
        live_ ? tell_live(&decoding) : tell({decoding.fraction(), decoding.decoded()});
    }

    [[nodiscard]] Ticks live_delay() const {
        return job_.profile.network.delay.value_or(resolved_ && resolved_->is_recording() ? Ticks(1200ms)
                                                                                          : Ticks(100ms));
    }

    void fly(traffic::Select& select) {
        synth::Flight flight(job_.flight);
        while (!stop_ && goes_on() && flight.step(select)) {
            outputs_.poll();
            tell({in_seconds(flight.elapsed()) / in_seconds(job_.flight.duration), select.offered()});
        }
        select.finish();
    }

    void flush() {
        outputs_.flush();
        if (found_ || live_) for_side_files([](SideFile& file) { file.flush(); });
    }

    // A closed pipe ends the run only if nothing else is being written.
    [[nodiscard]] bool goes_on() const {
        return (live_ || (!outputs_.failed() && outcome_.failures.empty() && !side_file_failure())) && !nobody_reads();
    }
    [[nodiscard]] bool nobody_reads() const {
        return outputs_.readers_left() && !job_.record && !job_.measurements && !report_ && !job_.input.capture;
    }

    void tell(const Progress& progress) {
        observer_.progress(progress);
        if (tail_ && tail_->scheduler.dating_clashes() && !std::exchange(told_of_clash_, true))
            observer_.warn(clash_warning());
    }

    void tell_live(const MessageReader* decoding) {
        if (wall_clock() - told_at_ < status_interval) return;
        told_at_ = wall_clock();
        Outcome so_far = outcome_;
        if (decoding != nullptr) add_link(decoding->status(), so_far);
        for_side_files([&](const SideFile& file) { file.add_counts(so_far); });
        add_counts(so_far);
        for (const std::string& failure : so_far.failures) raise_alarm(failure);
        tell({{}, so_far.traffic.messages, &so_far});
    }

    // Once for each, however its counts go on.
    void raise_alarm(const std::string& text) {
        std::string kind = text.substr(0, text.find(": ")) + text.substr(std::min(text.rfind("; "), text.size()));
        if (alarms_.insert(std::move(kind)).second) observer_.alarm(text);
    }

    [[nodiscard]] std::string clash_warning() const {
        return dating_clash_warning(job_.profile.replay.dating, tail_->scheduler.addresses());
    }

    void add_counts(Outcome& outcome) const {
        if (input_) input_->add_counts(outcome);
        if (cut_ && outcome.capture_file) outcome.capture_file->damage.clear();
        outputs_.add_counts(outcome);
        outcome.has_messages = !wants_only_frames();
        outcome.bus_names.insert(job_.profile.names.begin(), job_.profile.names.end());
        if (!tail_) return;
        outcome.traffic = tail_->tally.counts();
        outcome.out_of_order += tail_->replay_merge.out_of_order();
        if (job_.task == Task::Replay) outcome.replay = tail_->scheduler.counts();
    }

    Outcome conclude() {
        tell({1.0, outcome_.messages_decoded});
        if (input_) input_->close();
        if (!live_ && !outputs_.started() && outputs_.failed()) {
            outputs_.add_counts(outcome_);
            throw Failure(outcome_.failures.back());
        }
        outputs_.close();
        add_counts(outcome_);
        outcome_.interrupted = stop_ && !live_;
        outcome_.reader_left = nobody_reads();
        if (const auto misread = why_misread(job_, outcome_)) outcome_.failures.push_back(*misread);
        std::ranges::move(warnings_for(job_, outcome_), std::back_inserter(outcome_.warnings));
        if (tail_ && tail_->scheduler.dating_clashes()) outcome_.warnings.push_back(clash_warning());
        if (report_) write_whole(*report_, report_json(outcome_), outcome_);
        return outcome_;
    }

    Job job_;
    bool live_;
    Observer& observer_;
    const std::atomic<bool>& stop_;
    FreshNames fresh_names_;
    std::optional<OpenedInput> input_;
    std::optional<DecodableInput> resolved_;
    std::optional<mil1553::Buses> buses_;
    std::optional<io::OutputFile> report_;
    Outputs outputs_;
    std::unique_ptr<Tail> tail_;
    std::optional<BitFile> record_;
    std::optional<MeasurementFile> measurements_;
    bool found_ = true;  // The input has given something.
    bool cut_ = false;   // The input was not read to its end.
    bool told_of_clash_ = false;
    Ticks told_at_{};
    std::set<std::string> alarms_;
    Outcome outcome_;
};

}  // namespace

Outcome run(const Job& job, Observer& observer, const std::atomic<bool>& stop) {
    if (job.task == Task::BitErrorTest) return test_bits(job, observer, stop);
    if (job.task == Task::Stats) return run_stats(job, observer, stop);
    if (job.pattern != 0) return send_pattern(job, observer, stop);
    return Run(job, observer, stop).go();
}

}  // namespace rebus::station
