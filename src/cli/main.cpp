#include <unistd.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <cstdint>
#include <exception>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <fmt/format.h>

#include "base/error.h"
#include "base/text.h"
#include "cli/help.h"
#include "cli/options.h"
#include "cli/summary.h"
#include "cli/terminal.h"
#include "setup/profile/profile.h"
#include "station/explain.h"
#include "station/inspect.h"
#include "station/job.h"
#include "station/last_writes.h"
#include "station/outcome.h"
#include "station/run.h"
#include "station/transmitter.h"

namespace rebus::cli {
namespace {

using Strings = std::vector<std::string>;

enum Status : std::uint8_t { done, failed, wrong_usage };

Status run_inspection(const station::Job& job, Terminal& terminal, const std::atomic<bool>& stop_asked) {
    // What was never read is not missing from the input.
    const auto stopped_early = [&] { return stop_asked && !job.is_live(); };
    std::optional<station::Inspection> found;
    try {
        found = station::inspect(job, terminal, stop_asked);
    } catch (const Failure&) {
        if (!stopped_early()) throw;
    }
    if (!found || (found->failure && stopped_early())) {
        terminal.warn("stopped before enough of the input was read to tell what it is");
        return done;
    }
    if (stopped_early()) terminal.warn("stopped early, so this tells only of the part that was read");
    print_out(found->profile);
    if (found->failure) throw Failure(*found->failure);
    return done;
}

Status run_task(station::Task task, const Strings& arguments) {
    if (asks_for_help(arguments)) {
        print_out(task_help(task));
        return done;
    }
    const station::Job job = parse_job(task, arguments);
    // A listing may be on its way to the same screen, perhaps through a pager.
    const bool lists = std::ranges::count(job.outputs, "-") > 0 && ::lseek(STDOUT_FILENO, 0, SEEK_CUR) < 0;
    Terminal terminal(::isatty(STDERR_FILENO) != 0 && !lists);
    const std::atomic<bool>& stop_asked = catch_signals();
    if (task == station::Task::Inspect) return run_inspection(job, terminal, stop_asked);
    station::Outcome outcome = station::run(job, terminal, stop_asked);
    terminal.clear();
    if (outcome.pattern && job.report != "-") station::print_whole(test_result(*outcome.pattern), &stop_asked, outcome);
    if (!outcome.reader_left) print_error(task == station::Task::Stats ? warning_lines(outcome) : summary(outcome));
    for (const std::string& failure : outcome.failures) print_error(fmt::format("rebus: {}\n", failure));
    return outcome.failures.empty() ? done : failed;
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
    const std::vector<station::Device> devices = station::list_devices();
    if (devices.empty()) print_error("No transmitter is attached.\n");
    for (const auto& [serial, path, version, problem] : devices) {
        print_out(fmt::format("serial {:<12} port {:<10} {}\n", serial.empty() ? "(none)" : serial, path,
                              problem.empty() ? fmt::format("gateware {}", version) : problem));
    }
    return done;
}

Status dispatch(const std::string& command, const Strings& arguments) {
    if (command == "decode") return run_task(station::Task::Decode, arguments);
    if (command == "replay") return run_task(station::Task::Replay, arguments);
    if (command == "encode") return run_task(station::Task::Encode, arguments);
    if (command == "inspect") return run_task(station::Task::Inspect, arguments);
    if (command == "stats") return run_task(station::Task::Stats, arguments);
    if (command == "bert") return run_task(station::Task::BitErrorTest, arguments);
    if (command == "selftest") return run_task(station::Task::SelfTest, arguments);
    if (command == "devices") return show_devices(arguments);
    if (command == "profiles") return show_profiles(arguments);
    if (command == "--version") {
        print_out("rebus " REBUS_VERSION "\n");
    } else if (command == "help" || asks_for_help({command})) {
        print_out(general_help());
    } else {
        constexpr std::array<std::string_view, 11> commands{"inspect",  "stats",   "bert",     "decode",
                                                            "selftest", "devices", "replay",   "encode",
                                                            "profiles", "--help",  "--version"};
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
        print_error(fmt::format("rebus: {}\n", station::explain(error)));
        return dynamic_cast<const UsageError*>(&error) != nullptr ? wrong_usage : failed;
    }
}

}  // namespace
}  // namespace rebus::cli

int main(int argc, char** argv) { return rebus::cli::run_command({argv + 1, argv + argc}); }
