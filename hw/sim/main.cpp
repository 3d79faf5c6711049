#include <fmt/format.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <system_error>
#include <utility>

#include "base/error.h"
#include "sim/options.h"
#include "sim/testbed.h"

namespace rebus::sim {
namespace {

constexpr std::uint64_t slice = clock_rate / 10'000;  // About one USB microframe.

std::atomic<int> signal_to_pass_on = 0;

void pass_signals_on() {
    struct sigaction action {};
    // The terminal's own Ctrl-C reaches the command without our help.
    action.sa_sigaction = [](int number, siginfo_t* from, void*) {
        signal_to_pass_on = from->si_code == SI_KERNEL ? 0 : number;
    };
    action.sa_flags = SA_SIGINFO | SA_RESTART;
    for (const int number : {SIGINT, SIGTERM}) ::sigaction(number, &action, nullptr);
}

void prepend_to_environment(const char* name, const std::string& value) {
    const char* old = std::getenv(name);
    ::setenv(name, (old != nullptr ? value + ":" + old : value).c_str(), 1);
}

pid_t start(std::vector<std::string> command) {
    prepend_to_environment("LD_PRELOAD", Testbed::preload_library);
    prepend_to_environment("ASAN_OPTIONS", "verify_asan_link_order=0");
    std::vector<char*> arguments;
    for (std::string& argument : command) arguments.push_back(argument.data());
    arguments.push_back(nullptr);
    pid_t child = 0;
    if (const int error = ::posix_spawnp(&child, arguments[0], nullptr, nullptr, arguments.data(), environ);
        error != 0) {
        throw Failure(
            fmt::format("{}: cannot run it: {}; check its name", command[0], std::generic_category().message(error)));
    }
    return child;
}

// As a terminal program would: the right rate, DTR raised, and a board that has been plugged in for a while.
void type_file(const std::string& path, Board& board) {
    std::ifstream file(path, std::ios::binary);
    if (!file) throw Failure(fmt::format("{}: cannot open it; check the name", path));
    for (const ControlRequest request :
         {ControlRequest{0x40, 0x03, 2, 0x0202}, {0x40, 0x02, 0, 0x0102}, {0x40, 0x01, 0x0101, 2}}) {
        board.chip().control(request);
    }
    board.run(clock_rate * 22 / 100);
    for (char byte = 0; file.get(byte);) {
        while (board.chip().accept(bytes_of({&byte, 1})) == 0) board.run(slice);
    }
    while (!board.chip().drained()) board.run(slice);
}

// Returns the clocks since the first edge, once there has been one.
std::optional<std::uint64_t> run_slice(Testbed& testbed) {
    std::optional<std::uint64_t> playing;
    testbed.for_each([&](UsbDevice& device) {
        device.move_data();
        device.board().run(slice);
        if (const auto first = device.board().first_edge())
            playing = std::max(playing.value_or(0), device.board().now() - *first);
    });
    return playing;
}

int simulate(Options options) {
    Testbed testbed;
    for (const BoardSettings& board : options.boards) testbed.add(board, options.faults);
    if (const auto& path = options.typed_file)
        testbed.for_each([&](UsbDevice& device) { type_file(*path, device.board()); });
    pass_signals_on();
    const pid_t child = start(options.command);

    int status = 0;
    while (::waitpid(child, &status, WNOHANG) == 0) {
        const auto playing = run_slice(testbed);
        const auto due = [&](std::optional<std::uint64_t>& time) {
            return time && playing >= time && std::exchange(time, std::nullopt);
        };
        if (due(options.unplug_at)) testbed.for_each([](UsbDevice& device) { device.unplug(); });
        if (due(options.interrupt_at)) ::kill(child, SIGINT);
        if (due(options.kill_at)) ::kill(child, SIGKILL);
        if (const int number = signal_to_pass_on.exchange(0); number != 0) ::kill(child, number);
    }
    // A board plays what it holds, with or without its host.
    testbed.for_each([](UsbDevice& device) {
        do {
            device.board().run(slice);
        } while (device.board().has_work());
        device.board().close();
    });
    return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}

}  // namespace
}  // namespace rebus::sim

int main(int argc, char** argv) {
    const std::vector<std::string> arguments(argv + 1, argv + argc);
    try {
        if (arguments.empty() || (arguments[0] != "--help" && arguments[0] != "-h"))
            return rebus::sim::simulate(rebus::sim::parse_options(arguments));
        fmt::print("{}", rebus::sim::help());
        return 0;
    } catch (const std::exception& error) {
        std::fputs(fmt::format("rebus-hwsim: {}\n", error.what()).c_str(), stderr);
        return dynamic_cast<const rebus::UsageError*>(&error) != nullptr ? 2 : 1;
    }
}
