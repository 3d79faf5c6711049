#include <malloc.h>
#include <sys/resource.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <cassert>
#include <cstdint>
#include <exception>
#include <optional>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include <fmt/format.h>

#include "base/diagnostic.h"
#include "base/error.h"
#include "base/text.h"
#include "cli/arguments.h"
#include "cli/help.h"
#include "cli/options.h"
#include "cli/requests.h"
#include "cli/terminal.h"
#include "setup/profile/profile.h"
#include "station/adapter/usb_transmitter.h"
#include "station/commands/bert.h"
#include "station/commands/compare.h"
#include "station/commands/cut.h"
#include "station/commands/decode.h"
#include "station/commands/encode.h"
#include "station/commands/events.h"
#include "station/commands/inspect.h"
#include "station/commands/observer.h"
#include "station/commands/replay.h"
#include "station/commands/self_test.h"
#include "station/commands/stats.h"
#include "station/input/input_spec.h"
#include "station/io/destination.h"
#include "station/output/output_spec.h"
#include "station/report/run_counts.h"
#include "station/report/summary.h"
#include "station/runtime/explain.h"
#include "station/runtime/signals.h"

namespace rebus::cli {
namespace {

using Strings = std::vector<std::string>;

enum Status : std::uint8_t { done, failed, wrong_usage, inputs_differ };

// A listing may be on its way to the same screen, perhaps through a pager.
bool may_show_progress(const output::OutputSpec& output) {
    const bool lists = output.has_standard_output() && ::lseek(STDOUT_FILENO, 0, SEEK_CUR) < 0;
    return ::isatty(STDERR_FILENO) != 0 && !lists;
}

// Runs a command with the terminal as its observer.
template <class Request>
report::RunResult observed(report::RunResult (*command)(const Request&, commands::Observer&, const std::atomic<bool>&),
                           const Request& request, const output::OutputSpec& output) {
    Terminal terminal(may_show_progress(output));
    return command(request, terminal, runtime::catch_signals());
}

Status conclude(const report::RunResult& result, const std::string& closing_text) {
    if (!result.has_no_reader) print_error(closing_text);
    for (const std::string& failure : texts_of(result.diagnostics, Severity::Failure))
        print_error(fmt::format("rebus: {}\n", failure));
    return has_failure(result.diagnostics) ? failed : done;
}

template <class Request>
Status run_with_summary(report::RunResult (*command)(const Request&, commands::Observer&, const std::atomic<bool>&),
                        const Request& request) {
    const report::RunResult result = observed(command, request, request.output);
    return conclude(result, report::summary(result));
}

Status run_stats(const commands::StatsRequest& request) {
    const report::RunResult result = observed(commands::run_stats, request, request.output);
    return conclude(result, report::warning_lines(result));
}

Status run_events(const commands::EventsRequest& request) {
    const report::RunResult result = observed(commands::run_events, request, request.output);
    return conclude(result, report::warning_lines(result));
}

Status run_bert(const commands::BertRequest& request) {
    report::RunResult result = observed(commands::run_bert, request, {});
    const bool report_has_standard_output =
        request.report && std::holds_alternative<io::StandardOutput>(*request.report);
    if (result.counts.pattern && !report_has_standard_output)
        append(result.diagnostics, try_print_out(report::test_result(*result.counts.pattern)));
    return conclude(result, report::summary(result));
}

Status run_cut(const commands::CutRequest& request) {
    Terminal terminal(may_show_progress({}));
    const commands::CutResult result = commands::run_cut(request, terminal, runtime::catch_signals());
    terminal.clear();
    print_error(result.summary);
    for (const Diagnostic& warning : result.warnings) terminal.notify(warning);
    return done;
}

Status run_compare(const commands::CompareRequest& request) {
    Terminal terminal(may_show_progress(request.output));
    const report::Comparison outcome = commands::run_compare(request, terminal, runtime::catch_signals());
    terminal.clear();
    const report::RunResult result{.diagnostics = outcome.diagnostics};
    const std::string summary = outcome.has_shown_figures ? "" : report::comparison_summary(outcome);
    const Status status = conclude(result, summary + report::warning_lines(result));
    return status == done && outcome.result.verdicts.differences() > 0 ? inputs_differ : status;
}

Status run_inspect(const input::InputSpec& input) {
    Terminal terminal(may_show_progress({}));
    const std::atomic<bool>& stop_asked = runtime::catch_signals();
    // What was never read is not missing from the input.
    const auto stopped_early = [&] { return stop_asked && !input.is_live(); };
    std::optional<commands::Inspection> found;
    try {
        found = commands::run_inspect(input, terminal, stop_asked);
    } catch (const Failure&) {
        if (!stopped_early()) throw;
    }
    if (!found || (found->failure && stopped_early())) {
        terminal.notify(
            Diagnostic::warning("stopped-early", "stopped before enough of the input was read to tell what it is"));
        return done;
    }
    if (stopped_early())
        terminal.notify(
            Diagnostic::warning("stopped-early", "stopped early, so this tells only of the part that was read"));
    print_out(found->profile);
    if (found->failure) throw Failure(*found->failure);
    return done;
}

Status run_with_options(Command command, const Strings& arguments) {
    if (asks_for_help(arguments)) {
        print_out(command_help(command));
        return done;
    }
    const Arguments given(command, arguments);
    switch (command) {
        case Command::Decode: return run_with_summary(commands::run_decode, decode_request(given));
        case Command::Replay: return run_with_summary(commands::run_replay, replay_request(given));
        case Command::Encode: return run_with_summary(commands::run_encode, encode_request(given));
        case Command::SelfTest: return run_with_summary(commands::run_self_test, self_test_request(given));
        case Command::Stats: return cli::run_stats(stats_request(given));
        case Command::Events: return cli::run_events(events_request(given));
        case Command::BitErrorTest: return cli::run_bert(bert_request(given));
        case Command::Inspect: return cli::run_inspect(inspect_request(given));
        case Command::Cut: return cli::run_cut(cut_request(given));
        case Command::Compare: return cli::run_compare(compare_request(given));
        case Command::Console: break;
    }
    assert(false && "the console is a program of its own");
    return wrong_usage;
}

Status show_profiles(const Strings& arguments) {
    std::string list;
    for (const auto& [name, text] : profile::built_in_profiles()) {
        if (arguments == Strings{std::string(name)}) {
            print_out(text);
            return done;
        }
        list += fmt::format("{:<14}{}\n", name, text.substr(2, text.find('\n') - 2));
    }
    if (!arguments.empty() && !asks_for_help(arguments)) {
        throw UsageError(
            fmt::format("{}: no such built-in profile; there are:\n{}", printable(arguments[0]), trimmed(list)));
    }
    print_out(list);
    return done;
}

Status show_devices(const Strings& arguments) {
    if (asks_for_help(arguments)) {
        print_out(
            "Usage: rebus devices\nLists the USB transmitters attached: serial number, port path and gateware "
            "version.\n");
        return done;
    }
    if (!arguments.empty()) throw UsageError(fmt::format("{}: devices takes no arguments", printable(arguments[0])));
    const std::vector<adapter::Device> devices = adapter::list_devices();
    if (devices.empty()) print_error("No transmitter is attached.\n");
    for (const auto& [serial, path, version, problem] : devices) {
        print_out(fmt::format("serial {:<12} port {:<10} {}\n", serial.empty() ? "(none)" : serial, path,
                              problem.empty() ? fmt::format("gateware {}", version) : problem));
    }
    return done;
}

Status dispatch(const std::string& command, const Strings& arguments) {
    if (command == "decode") return run_with_options(Command::Decode, arguments);
    if (command == "replay") return run_with_options(Command::Replay, arguments);
    if (command == "encode") return run_with_options(Command::Encode, arguments);
    if (command == "inspect") return run_with_options(Command::Inspect, arguments);
    if (command == "stats") return run_with_options(Command::Stats, arguments);
    if (command == "events") return run_with_options(Command::Events, arguments);
    if (command == "cut") return run_with_options(Command::Cut, arguments);
    if (command == "compare") return run_with_options(Command::Compare, arguments);
    if (command == "bert") return run_with_options(Command::BitErrorTest, arguments);
    if (command == "selftest") return run_with_options(Command::SelfTest, arguments);
    if (command == "devices") return show_devices(arguments);
    if (command == "profiles") return show_profiles(arguments);
    if (command == "--version") {
        print_out("rebus " REBUS_VERSION "\n");
    } else if (command == "help" || asks_for_help({command})) {
        print_out(general_help());
    } else {
        constexpr auto commands = std::to_array<std::string_view>({"inspect", "stats", "events", "cut", "compare",
                                                                   "bert", "decode", "selftest", "devices", "replay",
                                                                   "encode", "profiles", "--help", "--version"});
        throw UsageError(fmt::format("unknown command {}; did you mean `rebus {}`?", printable(command),
                                     nearest(command, commands)));
    }
    return done;
}

Status run_command(const Strings& arguments) {
    if (arguments.empty()) {
        print_error(general_help());
        return wrong_usage;
    }
    try {
        return dispatch(arguments[0], {arguments.begin() + 1, arguments.end()});
    } catch (const std::exception& error) {
        print_error(fmt::format("rebus: {}\n", runtime::explain(error)));
        return dynamic_cast<const UsageError*>(&error) != nullptr ? wrong_usage : failed;
    }
}

// glibc reserves 64 MiB of address space for each thread's own heap, and each input may have a thread.
void share_heap_if_address_space_is_limited() {
#ifdef M_ARENA_MAX
    rlimit limit{};
    if (::getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY) ::mallopt(M_ARENA_MAX, 1);
#endif
}

}  // namespace
}  // namespace rebus::cli

int main(int argc, char** argv) {
    rebus::cli::share_heap_if_address_space_is_limited();
    return rebus::cli::run_command({argv + 1, argv + argc});
}
