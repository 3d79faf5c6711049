#include "station/commands/input_run.h"

#include <algorithm>
#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <tuple>
#include <utility>
#include <variant>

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
#include "station/commands/intake.h"
#include "station/commands/live_watch.h"
#include "station/commands/report_file.h"
#include "station/decode/source.h"
#include "station/input/opened_input.h"
#include "station/input/resolver.h"
#include "station/io/destination.h"
#include "station/io/fresh_names.h"
#include "station/output/event_files.h"
#include "station/output/search_chain.h"
#include "station/report/diagnose.h"
#include "station/report/network_warnings.h"
#include "station/runtime/wall_clock.h"

namespace rebus::commands {
namespace {

constexpr Ticks live_delay_of_bits = 100ms;
constexpr Ticks live_delay_of_packets = 1200ms;  // A recorder may hold a packet back for 1.1 s.

// Throws UsageError for what a live input cannot do.
void check_live(const input::InputSpec& input, const output::Processing& processing) {
    const replay::Settings& replay = input.profile.partial.replay;
    if (processing.encoding || processing.laps != 1 || replay.speed != 1 || replay.max_gap) {
        const auto& live = input.is_live() ? input : *std::ranges::find_if(input.also, &input::InputSpec::is_live);
        throw UsageError(fmt::format(
            "{}: a live input cannot be encoded, looped or played at another speed; use --capture, and then that file",
            printable(live.names.front())));
    }
}

// Other outputs are converted by their ending, so a user may expect that here.
void check_frames_ending(const output::OutputSpec& spec) {
    using enum output::FileFormat;
    constexpr std::array others{Text, Csv, JsonLines, Json, Vcd, Bits, Wav, Html};
    if (!spec.frames || !std::holds_alternative<io::FilePath>(*spec.frames)) return;
    if (output::OutputSpec{}.format_for(*spec.frames, others))
        throw UsageError(
            fmt::format("{}: --frames writes Chapter 10, so end the name with .c10", io::name_of(*spec.frames)));
}

// Throws UsageError if --where is not well formed.
bool names_measurements(const output::Processing& processing) {
    const auto names_one = [](const std::optional<expression::Text>& text) {
        return text && std::ranges::any_of(expression::variables_in(*text), [](const expression::Variable& one) {
                   return expression::field_named(one.name) == nullptr;
               });
    };
    const auto& where = processing.selection.where;
    return (where && names_one(expression::Text{"--where", *where})) ||
           std::ranges::any_of(processing.rules, [&](const replay::Rule& rule) {
               return names_one(rule.condition) || names_one(rule.value);
           });
}

input::InputSpec with_needs(input::InputSpec input, const output::Processing& processing,
                            const output::OutputSpec& output, const Watcher& watcher) {
    input.profile.layers.uses_measurements = output.has_value_file() || !output.events.empty() ||
                                             processing.detector != nullptr || watcher.samples != nullptr ||
                                             names_measurements(processing);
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
          is_live_(input.has_live_input()),
          report_(output.report, stop),
          live_(observer),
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
    void open_intake() {
        intake_ = spec_.also.empty() ? open_one_input(spec_, stop_) : open_several_inputs(spec_, stop_);
    }

    bool open_file() {
        open_intake();
        if (!intake_->resolve({})) return false;
        if (const auto pipe = intake_->pipe(); pipe && processing_.laps != 1)
            throw UsageError(fmt::format("{}: a pipe cannot be looped; save it to a file first", *pipe));
        keep_going_while_waiting();
        open_writers();
        delivery_.open_transmitters([&] { return buses(); });
        if (!needs_whole_input()) intake_->allow_seeking(processing_.selection);
        return true;
    }

    // A side file other than of values keeps all of the input. An episode may have begun at any earlier time, and a
    // measurement's latest value may be of any age.
    [[nodiscard]] bool needs_whole_input() const {
        output::OutputSpec without_values = output_;
        without_values.measurements = without_values.wide = std::nullopt;
        return without_values.has_side_file() || !output_.events.empty() || processing_.detector != nullptr ||
               watcher_.samples != nullptr || names_measurements(processing_);
    }

    // Every mistake that can be is found before the flight; after that, nothing may end the run.
    bool open_live(std::span<const std::string> notices) {
        const input::ResolvedProfile stated = input::resolve_without_input(spec_.profile);
        // A setup record cannot be waited for, unless the user has said that it will bring the measurements.
        if (!stated.tmats.measurements.value_or(false) || spec_.profile.layers.tmats) {
            output::check_measurements(stated, output_);
            output::check_search(stated.dictionary, processing_.selection);
        }
        if (spec_.status_path) live_.keep_status_in(*spec_.status_path);
        input::ResolvedProfile given{spec_.profile.partial};
        given.dictionary = stated.dictionary;
        delivery_.check_writers(given);
        delivery_.open_transmitters([&] { return processing_.selection.buses; });
        open_intake();
        for (const std::string& notice : notices) observer_.tell(notice);
        if (!has_capture())
            observer_.notify(
                Diagnostic::warning("no-capture", "nothing keeps a safe copy of this input; add --capture FILE.pcap"));
        for (const std::string& socket : intake_->sockets()) observer_.tell(input::listening_line(socket));

        try {
            const bool is_resolved = intake_->resolve([&] {
                delivery_.poll();
                tell_live_status();
            });
            if (!is_resolved) {
                // Only after a signal is that no failure.
                if (!stop_)
                    failures_.push_back(
                        Diagnostic::failure("nothing-decoded", name() + ": nothing came within --duration"));
                return false;
            }
            keep_going_while_waiting();
            open_writers();
            return true;
        } catch (const Failure& failure) {
            failures_.push_back(failure.diagnostic("opening"));
        }
        // Nothing can be decoded, but the capture goes on.
        intake_->wait_out([&] { tell_live_status(); });
        return false;
    }

    void keep_going_while_waiting() {
        intake_->while_waiting([&] {
            if (is_live_ && is_reading_) follow_live();
            delivery_.poll();
            delivery_.flush();
            return goes_on();
        });
    }

    void open_writers() {
        const input::ResolvedProfile& profile = resolved().profile;
        output::check_measurements(profile, output_);
        if (const std::string found = profile.findings.line(); !found.empty()) observer_.tell("found " + found);
        delivery_.open_writers(
            profile, [&] { return buses(); }, !wants_only_frames());
        if (watcher_.make_output) delivery_.add(watcher_.make_output(spec_, profile));
        if (intake_->may_give_bits()) {
            delivery_.open_record();
        } else if (output_.record || output_.frames) {
            const std::string why = why_nothing_to_record(output_, name());
            if (!is_live_) throw UsageError(why);
            failures_.push_back(Diagnostic::failure("nothing-to-record", why));
        }
        delivery_.open_measurements(profile);
    }

    [[nodiscard]] const std::string& name() const { return intake_->name(); }
    [[nodiscard]] const input::ResolvedInput& resolved() const { return intake_->resolved(); }

    [[nodiscard]] bool has_capture() const {
        return spec_.capture ||
               std::ranges::any_of(spec_.also, [](const auto& other) { return other.capture.has_value(); });
    }

    [[nodiscard]] bool wants_only_frames() const {
        const input::ResolvedProfile& profile = resolved().profile;
        const bool frames_were_asked_for =
            !profile.bus_unknown || output_.has_side_file() || watches_limits_in_frames();
        return resolved().holds_bits() && profile.encoding == profile::Encoding::None && frames_were_asked_for &&
               !processing_.encoding;
    }

    [[nodiscard]] bool watches_limits_in_frames() const {
        const auto is_one = [](const parameters::Measurement& one) { return one.has_limits() && !one.address; };
        return !output_.events.empty() && std::ranges::any_of(resolved().profile.dictionary.measurements(), is_one);
    }

    mil1553::Buses buses() {
        if (!processing_.selection.buses.empty()) return processing_.selection.buses;
        if (!surveyed_buses_) surveyed_buses_ = intake_->survey_buses();
        return *surveyed_buses_;
    }

    void read_lap() {
        decode::Taps taps = delivery_.start_lap();
        if (taps.samples == nullptr) taps.samples = watcher_.samples;
        has_found_something_ = false;
        bool has_thrown = false;
        is_reading_ = true;
        try {
            // A capture keeps all of the input, whatever is selected.
            const auto is_wanted = [&] { return goes_on() && (has_capture() || !delivery_.is_past_its_end()); };
            intake_->read_lap(taps, is_wanted, [&] { after_block(); });
            note_findings();
        } catch (const Failure& failure) {
            if (!delivery_.has_written()) throw;
            failures_.push_back(failure.diagnostic("reading"));
            has_thrown = true;
            intake_->salvage();
        }
        is_reading_ = false;
        intake_->end_lap();
        const decode::LinkStatus link = intake_->counts().link;
        has_link_failure_ = has_failure(report::problems_of_joining(name(), link));
        // A live run is always stopped; that it found nothing is still a failure.
        const bool is_excused = stop_ && (!is_live_ || link.frame_count() > 0) && !has_thrown;
        if (has_found_something_ || is_excused) {
            delivery_.keep_side_files();
        } else {
            fail_for_nothing();
        }
        delivery_.end_lap(link.decoder.samples_left_out);
    }

    void after_block() {
        note_findings();
        if (is_live_) follow_live();
        delivery_.poll();
        if (intake_->pipe()) delivery_.flush();
        if (!is_live_) tell_progress(intake_->progress());
    }

    void follow_live() {
        const Ticks usual = resolved().is_recording() ? live_delay_of_packets : live_delay_of_bits;
        const Ticks delay = resolved().profile.network.delay.value_or(usual + intake_->holding_time());
        delivery_.follow({intake_->reached(), runtime::wall_clock(), delay});
        tell_live_status();
    }

    void note_findings() {
        if (has_found_something_) return;
        // Frames that were to be saved are worth keeping, though their bus be idle.
        const bool frames_are_enough = wants_only_frames() || output_.frames;
        has_found_something_ =
            (frames_are_enough && resolved().holds_bits() ? intake_->frames() : intake_->progress().messages) > 0;
        if (has_found_something_) delivery_.keep_side_files();
    }

    void fail_for_nothing() {
        if (const auto failure = delivery_.side_file_failure()) throw Failure(*failure);
        if (delivery_.has_failed_output() || !failures_.empty() || has_link_failure_) return;
        if (is_live_) return failures_.push_back(intake_->nothing_decoded().diagnostic());
        const std::optional<std::string> rescue = delivery_.rescue_record();
        const Failure failure = intake_->nothing_decoded();
        if (!rescue) throw Failure(failure);
        throw Failure(failure.diagnostic().code, fmt::format("{}\n  {}{}", failure.what(), *rescue, one_rate_note()));
    }

    // Only frames make a tape's bit synchronizer change its rate.
    [[nodiscard]] std::string one_rate_note() const {
        const decode::LinkStatus link = intake_->counts().link;
        if (!link.reel || !link.reel->ruler.is_tape() || link.reel->recordings > 0) return "";
        return fmt::format(
            "\n  warning: --record read the whole tape at {} bit/s; save any stretch of another rate by itself, with "
            "--tape-from and --tape-to",
            grouped(resolved().profile.format.bit_rate.value_or(0)));
    }

    [[nodiscard]] bool has_no_reader() const {
        return delivery_.has_no_reader() && !has_capture() && !live_.has_status_file();
    }

    [[nodiscard]] bool goes_on() const {
        const bool has_failed = delivery_.has_failed() || !failures_.empty() || has_link_failure_;
        return (is_live_ || !has_failed) && !has_no_reader();
    }

    void tell_progress(const Progress& progress) {
        observer_.progress(progress);
        tell_of_dating_clash();
    }

    void tell_of_dating_clash() {
        if (const auto clash = delivery_.dating_clash()) live_.notify_once(*clash);
    }

    void tell_live_status() {
        if (!live_.is_due()) return;
        for (const Diagnostic& alarm : intake_->alarms()) live_.notify_once(alarm);
        live_.update(counts(), resolved().profile, failures_);
        tell_of_dating_clash();
    }

    [[nodiscard]] report::RunCounts counts() const {
        report::RunCounts all = intake_->counts();
        all.delivery = delivery_.counts();
        all.delivery.decoded += all.seek.messages_in_lead;
        if (all.seek.part) all.delivery.selection.select.is_past_its_end = true;
        return all;
    }

    report::RunResult conclude() {
        tell_progress({1.0, delivery_.counts().decoded});
        intake_->close();
        delivery_.close();
        report::RunResult result{.counts = counts(),
                                 .diagnostics = failures_,
                                 .was_interrupted = stop_ && !is_live_,
                                 .has_no_reader = has_no_reader(),
                                 .profile = resolved().profile.values};
        try {
            result.checksums = intake_->checksums();
        } catch (const Failure& failure) {
            result.diagnostics.push_back(failure.diagnostic("checksum"));
        }
        append(result.diagnostics, report::diagnose(resolved().profile, result.counts));
        return report_.write(live_.close(std::move(result)));
    }

    const input::InputSpec& spec_;
    const output::Processing& processing_;
    const output::OutputSpec& output_;
    Observer& observer_;
    const std::atomic<bool>& stop_;
    const Watcher& watcher_;
    bool is_live_;

    std::unique_ptr<Intake> intake_;
    std::optional<mil1553::Buses> surveyed_buses_;
    ReportFile report_;
    LiveWatch live_;
    output::Delivery delivery_;

    Diagnostics failures_;  // That belong to no other part.
    bool is_reading_ = false;
    bool has_link_failure_ = false;
    bool has_found_something_ = false;
};

}  // namespace

report::RunResult run_input(const input::InputSpec& input, const output::Processing& processing,
                            const output::OutputSpec& output, Observer& observer, const std::atomic<bool>& stop,
                            const Watcher& watcher) {
    output::check_files_differ(input, output);
    output::check_event_files(output);
    check_frames_ending(output);
    input::InputSpec spec = with_needs(input, processing, output, watcher);
    if (!spec.has_live_input()) return InputRun(spec, processing, output, observer, stop, watcher).run({});

    check_live(spec, processing);
    io::FreshNames names;
    const output::OutputSpec renamed = output::with_fresh_names(output, names);
    spec.capture = names.claim_if_any(spec.capture);
    for (input::InputSpec& other : spec.also) other.capture = names.claim_if_any(other.capture);
    return InputRun(spec, processing, renamed, observer, stop, watcher).run(names.notices());
}

std::string why_nothing_to_record(const output::OutputSpec& output, const std::string& input_name) {
    return fmt::format("{}, but {} gives messages; use -o instead, or --channel for a recording's PCM",
                       output.record ? "--record saves PCM bits" : "--frames saves PCM frames", input_name);
}

}  // namespace rebus::commands
