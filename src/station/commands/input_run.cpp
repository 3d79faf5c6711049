#include "station/commands/input_run.h"

#include <algorithm>
#include <cstdint>
#include <optional>
#include <span>
#include <tuple>
#include <utility>

#include <fmt/format.h>

#include "base/diagnostic.h"
#include "base/error.h"
#include "base/text.h"
#include "base/time.h"
#include "bus/expression/expression.h"
#include "bus/expression/message_fields.h"
#include "bus/mil1553/message.h"
#include "bus/replay/settings.h"
#include "bus/traffic/select.h"
#include "setup/profile/profile.h"
#include "station/commands/report_file.h"
#include "station/commands/status_file.h"
#include "station/decode/build_chain.h"
#include "station/decode/link_status.h"
#include "station/decode/message_reader.h"
#include "station/decode/postmortem.h"
#include "station/decode/source.h"
#include "station/decode/survey.h"
#include "station/input/opened_input.h"
#include "station/input/resolver.h"
#include "station/io/destination.h"
#include "station/io/fresh_names.h"
#include "station/io/input.h"
#include "station/output/event_files.h"
#include "station/output/search_chain.h"
#include "station/report/diagnose.h"
#include "station/report/link_monitor.h"
#include "station/report/network_warnings.h"
#include "station/report/nothing_decoded.h"
#include "station/runtime/wall_clock.h"

namespace rebus::commands {
namespace {

constexpr Ticks status_interval = 40ms;
constexpr std::uint64_t worth_a_second_thread = 2 << 20;  // Bytes.
constexpr Ticks live_delay_of_bits = 100ms;
constexpr Ticks live_delay_of_packets = 1200ms;  // A recorder may hold a packet back for 1.1 s.

// Throws UsageError for what a live input cannot do.
void check_live(const input::InputSpec& input, const output::Processing& processing) {
    const replay::Settings& replay = input.profile.partial.replay;
    if (processing.encoding || processing.laps != 1 || replay.speed != 1 || replay.max_gap) {
        throw UsageError(fmt::format(
            "{}: a live input cannot be encoded, looped or played at another speed; use --capture, and then that file",
            printable(input.names.front())));
    }
}

// Throws UsageError if --where is not well formed.
bool names_measurements(const traffic::Selection& selection) {
    if (!selection.where) return false;
    return std::ranges::any_of(
        expression::variables_in({"--where", *selection.where}),
        [](const expression::Variable& one) { return expression::field_named(one.name) == nullptr; });
}

input::InputSpec with_needs(input::InputSpec input, const output::Processing& processing,
                            const output::OutputSpec& output, const Watcher& watcher) {
    input.profile.layers.uses_measurements = output.has_value_file() || !output.events.empty() ||
                                             processing.detector != nullptr || watcher.samples != nullptr ||
                                             names_measurements(processing.selection);
    input.need = output.has_side_file() ? input::Need::Frames : input::Need::Messages;
    input.will_be_encoded = processing.encoding.has_value();
    if (std::ranges::any_of(output.destinations, io::is_real_time)) input.is_waited_on = true;
    return input;
}

class InputRun {
public:
    InputRun(const input::InputSpec& input, const output::Processing& processing, const output::OutputSpec& output,
             Observer& observer, const std::atomic<bool>& stop, const Watcher& watcher)
        : spec_(input),
          processing_(processing),
          output_(output),
          observer_(observer),
          stop_(stop),
          watcher_(watcher),
          is_live_(input.is_live()),
          report_(output.report, stop),
          delivery_(output, processing, is_live_, stop) {}

    // `notices` are told once a live input is open.
    report::RunResult run(std::span<const std::string> notices) {
        const bool has_input = is_live_ ? open_live(notices) : open_file();
        if (has_input) {
            do {
                read_lap();
            } while (delivery_.wants_another_lap() && !stop_ && goes_on());
            delivery_.end_messages();
        }
        return conclude();
    }

private:
    bool open_file() {
        input_ = std::make_unique<input::OpenedInput>(spec_, stop_);
        auto resolved = decode::resolve_unless_stopped(*input_, stop_);
        if (!resolved) return false;
        resolved_ = std::move(*resolved);
        if (processing_.laps != 1 && !input_->reader().size())
            throw UsageError(fmt::format("{}: a pipe cannot be looped; save it to a file first", name()));
        input_->while_waiting([&] {
            delivery_.poll();
            delivery_.flush();
            return goes_on();
        });
        open_writers();
        delivery_.open_transmitters([&] { return buses(); });
        return true;
    }

    // Every mistake that can be is found before the flight; after that, nothing may end the run.
    bool open_live(std::span<const std::string> notices) {
        const input::ResolvedProfile stated = input::resolve_without_input(spec_.profile);
        // A setup record cannot be waited for, unless the user has said that it will bring the measurements.
        if (!stated.tmats.measurements.value_or(false) || spec_.profile.layers.tmats) {
            output::check_measurements(stated, output_);
            output::check_search(stated.dictionary, processing_.selection);
        }
        if (spec_.status_path) status_file_.emplace(*spec_.status_path);
        resolved_.profile.dictionary = stated.dictionary;
        delivery_.check_writers(resolved_.profile);
        delivery_.open_transmitters([&] { return processing_.selection.buses; });
        input_ = std::make_unique<input::OpenedInput>(spec_, stop_);
        for (const std::string& notice : notices) observer_.tell(notice);
        if (!spec_.capture)
            observer_.notify(
                Diagnostic::warning("no-capture", "nothing keeps a safe copy of this input; add --capture FILE.pcap"));
        observer_.tell(input::listening_line(name()));

        try {
            auto resolved = input_->resolve([&](const std::optional<Diagnostic>& problem) {
                if (problem) notify_once(*problem);
                delivery_.poll();
                tell_live_status(nullptr);
            });
            if (!resolved) {
                // Only after a signal is that no failure.
                if (!stop_)
                    failures_.push_back(
                        Diagnostic::failure("nothing-decoded", name() + ": nothing came within --duration"));
                return false;
            }
            resolved_ = decode::build_chain(std::move(*resolved), input_->reader());
            open_writers();
            return true;
        } catch (const Failure& failure) {
            failures_.push_back(failure.diagnostic("opening"));
        }
        // Nothing can be decoded, but the capture goes on.
        while (!input_->reader().read(0).empty()) tell_live_status(nullptr);
        return false;
    }

    void open_writers() {
        const input::ResolvedProfile& profile = resolved_.profile;
        output::check_measurements(profile, output_);
        if (const std::string found = profile.findings.line(); !found.empty()) observer_.tell("found " + found);
        delivery_.open_writers(
            profile, [&] { return buses(); }, !wants_only_frames());
        if (watcher_.make_output) delivery_.add(watcher_.make_output(spec_, profile));
        if (resolved_.holds_bits()) {
            delivery_.open_record();
        } else if (output_.record) {
            if (!is_live_) throw UsageError(why_nothing_to_record(name()));
            failures_.push_back(Diagnostic::failure("nothing-to-record", why_nothing_to_record(name())));
        }
        delivery_.open_measurements(profile);
    }

    [[nodiscard]] const std::string& name() const { return input_->reader().name(); }

    [[nodiscard]] bool wants_only_frames() const {
        const input::ResolvedProfile& profile = resolved_.profile;
        const bool frames_were_asked_for =
            !profile.bus_unknown || output_.has_side_file() || watches_limits_in_frames();
        return resolved_.holds_bits() && profile.encoding == profile::Encoding::None && frames_were_asked_for &&
               !processing_.encoding;
    }

    [[nodiscard]] bool watches_limits_in_frames() const {
        const auto is_one = [](const parameters::Measurement& one) { return one.has_limits() && !one.address; };
        return !output_.events.empty() && std::ranges::any_of(resolved_.profile.dictionary.measurements(), is_one);
    }

    mil1553::Buses buses() {
        if (!processing_.selection.buses.empty()) return processing_.selection.buses;
        if (!surveyed_buses_) surveyed_buses_ = decode::survey_buses(input_->reader(), resolved_.start);
        return *surveyed_buses_;
    }

    void read_lap() {
        io::Reader& input = input_->reader();
        decode::Taps taps = delivery_.start_lap();
        if (taps.samples == nullptr) taps.samples = watcher_.samples;
        // Nobody is waiting on a file's messages, so they may come a few blocks late.
        const bool may_lag = input.size() > worth_a_second_thread && taps.samples == nullptr && taps.bits == nullptr;
        decode::MessageReader reader(input, resolved_.start, taps,
                                     {.stop = &stop_, .is_live = is_live_, .reads_ahead = may_lag});

        has_found_something_ = false;
        bool has_thrown = false;
        try {
            // A capture keeps all of the input, whatever is selected.
            const auto is_wanted = [&] { return goes_on() && (spec_.capture || !delivery_.is_past_its_end()); };
            reader.read_all(is_wanted, [&] { after_block(reader); });
            was_cut_short_ = reader.was_stopped();
            note_findings(reader);
        } catch (const Failure& failure) {
            if (!delivery_.has_written()) throw;
            failures_.push_back(failure.diagnostic("reading"));
            has_thrown = true;
            reader.salvage();
        }
        if (!link_) link_ = reader.status();
        has_link_failure_ = has_failure(report::problems_of_joining(name(), *link_));
        // A live run is always stopped; that it found nothing is still a failure.
        const bool is_excused = stop_ && (!is_live_ || link_->frame_count() > 0) && !has_thrown;
        if (has_found_something_ || is_excused) {
            delivery_.keep_side_files();
        } else {
            fail_for_nothing(*link_);
        }
        delivery_.end_lap(link_->decoder.samples_left_out);
    }

    void after_block(const decode::MessageReader& reader) {
        note_findings(reader);
        if (is_live_)
            delivery_.follow({reader.status().network.value_or(decode::NetworkStatus{}).reached, runtime::wall_clock(),
                              live_delay()});
        delivery_.poll();
        if (!input_->reader().size()) delivery_.flush();
        if (is_live_) {
            tell_live_status(&reader);
        } else {
            tell_progress({reader.fraction(), reader.decoded()});
        }
    }

    void note_findings(const decode::MessageReader& reader) {
        if (has_found_something_) return;
        has_found_something_ = (wants_only_frames() ? reader.status().frame_count() : reader.decoded()) > 0;
        if (has_found_something_) delivery_.keep_side_files();
    }

    void fail_for_nothing(decode::LinkStatus& link) {
        if (const auto failure = delivery_.side_file_failure()) throw Failure(*failure);
        if (delivery_.has_failed_output() || !failures_.empty() || has_link_failure_) return;
        if (!is_live_) throw report::nothing_decoded_from(*input_, resolved_, link);
        const decode::Postmortem postmortem = decode::investigate(*input_, resolved_, link);
        link = postmortem.link;
        failures_.push_back(Diagnostic::failure(
            "nothing-decoded",
            fmt::format("{}: {}", name(), report::why_nothing_decoded(resolved_.profile, postmortem))));
    }

    [[nodiscard]] Ticks live_delay() const {
        return resolved_.profile.network.delay.value_or(resolved_.is_recording() ? live_delay_of_packets
                                                                                 : live_delay_of_bits);
    }

    [[nodiscard]] bool has_no_reader() const { return delivery_.has_no_reader() && !spec_.capture && !status_file_; }

    [[nodiscard]] bool goes_on() const {
        const bool has_failed = delivery_.has_failed() || !failures_.empty() || has_link_failure_;
        return (is_live_ || !has_failed) && !has_no_reader();
    }

    void notify_once(const Diagnostic& diagnostic) {
        if (notified_.admits(diagnostic)) observer_.notify(diagnostic);
    }

    void tell_progress(const Progress& progress) {
        observer_.progress(progress);
        if (const auto clash = delivery_.dating_clash()) notify_once(*clash);
    }

    void tell_live_status(const decode::MessageReader* reader) {
        if (runtime::wall_clock() - status_told_at_ < status_interval) return;
        status_told_at_ = runtime::wall_clock();
        const report::RunCounts so_far = counts(reader != nullptr ? reader->status() : decode::LinkStatus{});
        Diagnostics problems = failures_;
        append(problems, report::problems_met(so_far));
        if (status_file_) append(problems, status_file_->problems());
        if (const auto news = link_monitor_.update(so_far, status_told_at_)) observer_.log(*news);
        if (status_file_ && status_file_->is_due(link_monitor_.state())) {
            report::RunResult status{.counts = so_far, .diagnostics = problems};
            append(status.diagnostics, report::warnings_for(resolved_.profile, so_far));
            status_file_->update(std::move(status), link_monitor_.state());
        }
        for (const Diagnostic& problem : problems) {
            if (problem.is_failure()) notify_once(problem);
        }
        tell_progress(
            {.messages = so_far.delivery.traffic.messages, .so_far = &so_far, .has_failed = has_failure(problems)});
    }

    [[nodiscard]] report::RunCounts counts(const decode::LinkStatus& link) const {
        report::RunCounts all{.input_name = name(),
                              .input = input_->counts(),
                              .link = link,
                              .delivery = delivery_.counts(),
                              .bus_names = report::bus_names_of(resolved_.profile, link)};
        // What was not read to its end is not cut short.
        if (was_cut_short_ && all.input.capture_file) all.input.capture_file->damage.clear();
        return all;
    }

    report::RunResult conclude() {
        tell_progress({1.0, delivery_.counts().decoded});
        input_->close();
        delivery_.close();
        report::RunResult result{.counts = counts(link_.value_or(decode::LinkStatus{})),
                                 .diagnostics = failures_,
                                 .was_interrupted = stop_ && !is_live_,
                                 .has_no_reader = has_no_reader()};
        append(result.diagnostics, report::diagnose(resolved_.profile, result.counts));
        if (status_file_) {
            status_file_->close(result, link_monitor_.state());
            append(result.diagnostics, status_file_->problems());
        }
        return report_.write(std::move(result));
    }

    const input::InputSpec& spec_;
    const output::Processing& processing_;
    const output::OutputSpec& output_;
    Observer& observer_;
    const std::atomic<bool>& stop_;
    const Watcher& watcher_;
    bool is_live_;

    std::unique_ptr<input::OpenedInput> input_;
    // Until the input has been resolved, its profile has only what the user gave.
    decode::DecodableInput resolved_{{.profile = {spec_.profile.partial}}};
    std::optional<mil1553::Buses> surveyed_buses_;
    ReportFile report_;
    std::optional<StatusFile> status_file_;
    output::Delivery delivery_;

    std::optional<decode::LinkStatus> link_;  // Of the first lap.
    Diagnostics failures_;                    // That belong to no other part.
    bool has_link_failure_ = false;
    bool has_found_something_ = false;
    bool was_cut_short_ = false;
    Ticks status_told_at_{};
    report::LinkMonitor link_monitor_;
    OncePerCause notified_;
};

}  // namespace

report::RunResult run_input(const input::InputSpec& input, const output::Processing& processing,
                            const output::OutputSpec& output, Observer& observer, const std::atomic<bool>& stop,
                            const Watcher& watcher) {
    output::check_files_differ(input, output);
    output::check_event_files(output);
    input::InputSpec spec = with_needs(input, processing, output, watcher);
    if (!spec.is_live()) return InputRun(spec, processing, output, observer, stop, watcher).run({});

    check_live(spec, processing);
    io::FreshNames names;
    const output::OutputSpec renamed = output::with_fresh_names(output, names);
    spec.capture = names.claim_if_any(spec.capture);
    return InputRun(spec, processing, renamed, observer, stop, watcher).run(names.notices());
}

std::string why_nothing_to_record(const std::string& input_name) {
    return fmt::format(
        "--record saves PCM bits, but {} gives messages; use -o instead, or --channel for a recording's PCM",
        input_name);
}

}  // namespace rebus::commands
