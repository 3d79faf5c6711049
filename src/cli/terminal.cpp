#include "cli/terminal.h"

#include <algorithm>
#include <csignal>
#include <optional>
#include <utility>

#include <fmt/format.h>

#include "base/error.h"
#include "base/text.h"
#include "bus/mil1553/message.h"
#include "station/last_writes.h"
#include "station/link_status.h"
#include "telemetry/pcm/frame_sync.h"
#include "telemetry/transport/counts.h"

namespace rebus::cli {
namespace {

std::atomic<bool>& stop_flag() {
    static std::atomic<bool> stop_asked = false;
    return stop_asked;
}

void draw(std::string_view codes) { station::print_diagnostics(codes, stop_flag()); }

}  // namespace

const std::atomic<bool>& catch_signals() {
    struct sigaction action {};
    action.sa_handler = [](int) { stop_flag() = true; };
    // A second Ctrl-C ends a run whose disk is stuck.
    action.sa_flags = static_cast<int>(SA_RESETHAND);
    ::sigaction(SIGINT, &action, nullptr);
    action.sa_flags = 0;
    ::sigaction(SIGTERM, &action, nullptr);
    struct sigaction on_hangup {};
    ::sigaction(SIGHUP, nullptr, &on_hangup);
    if (on_hangup.sa_handler != SIG_IGN) ::sigaction(SIGHUP, &action, nullptr);  // Under nohup the run goes on.
    action.sa_handler = SIG_IGN;
    for (const int signal : {SIGPIPE, SIGXFSZ}) ::sigaction(signal, &action, nullptr);
    return stop_flag();
}

void print_out(std::string_view text) {
    station::Outcome outcome;
    station::print_whole(text, &stop_flag(), outcome);
    for (const std::string& warning : outcome.warnings) print_error(fmt::format("warning: {}\n", warning));
    if (!outcome.failures.empty()) throw Failure(outcome.failures.front());
}

// Nearly every line names a file, and a name may hold control codes.
void print_error(std::string_view text) {
    std::string plain;
    for (std::size_t end = 0; end != std::string_view::npos; text.remove_prefix(end + 1)) {
        end = text.find('\n');
        plain += printable(text.substr(0, end), std::string::npos) + (end == std::string_view::npos ? "" : "\n");
    }
    draw(plain);
}

std::string progress_line(const station::Progress& progress) {
    constexpr std::size_t width = 30;
    std::string messages = counted(progress.messages, "message");
    if (!progress.fraction) return messages;
    const double done = std::clamp(*progress.fraction, 0.0, 1.0);
    return fmt::format("[{:<{}}] {:3.0f}%  {}", std::string(static_cast<std::size_t>(done * width), '#'), width,
                       100 * done, messages);
}

std::string status_line(const station::Outcome& so_far, double bit_rate) {
    const station::ListenerOutcome listener = so_far.listener.value_or(station::ListenerOutcome{});
    const transport::Counts network = so_far.network.value_or(station::NetworkStatus{});
    const bool locked = !so_far.frames || so_far.frame_state == pcm::FrameSync::State::Lock;
    const char* state = !listener.problem.empty() ? "NO CONNECTION"
                        : bit_rate == 0           ? "NO DATA"
                        : !so_far.network         ? "looking"
                        : locked                  ? "lock"
                                                  : "NO LOCK";
    std::uint64_t bus_errors = 0;
    std::uint64_t link_errors = 0;
    for (const auto& [number, bus] : so_far.traffic.buses) {
        bus_errors += bus.with_bus_errors;
        link_errors += bus.with(mil1553::error::link);
    }
    std::string line = fmt::format("{}  {:.2f} Mbit/s  {}  errors {} bus, {} link  drops {}", state, bit_rate / 1e6,
                                   counted(so_far.traffic.messages, "message"), bus_errors, link_errors,
                                   std::max(network.lost, network.dropped) + so_far.output_drops);
    const auto delay = !so_far.transmitters.empty() ? so_far.transmitters[0].delay
                       : !so_far.senders.empty()    ? so_far.senders[0].delay
                                                    : std::nullopt;
    if (delay) line += fmt::format("  delay {}/{} ms", delay->needed / 1ms, delay->delay / 1ms);
    return so_far.failures.empty() ? line : "ALARM  " + line;
}

void Terminal::progress(const station::Progress& progress) {
    const auto now = std::chrono::steady_clock::now();
    const station::Outcome* live = progress.so_far;
    if (!show_bar_ || now - last_drawn_ < (live != nullptr ? 500ms : 100ms)) return;
    const std::uint64_t bytes = live != nullptr && live->listener ? live->listener->bytes : 0;
    const double bit_rate = 8 * static_cast<double>(bytes - std::exchange(bytes_drawn_, bytes)) /
                            std::chrono::duration<double>(now - last_drawn_).count();
    last_drawn_ = now;
    drawn_ = true;
    // Without wrapping, so that a narrow terminal does not scroll.
    draw(fmt::format("\r\x1B[?7l{}\x1B[K\x1B[?7h",
                     live != nullptr ? status_line(*live, bit_rate) : progress_line(progress)));
}

void Terminal::alarm(const std::string& text) { tell("ALARM: " + text); }

void Terminal::tell(const std::string& line) {
    clear();
    print_error(line + "\n");
}

void Terminal::warn(const std::string& text) { tell("warning: " + text); }

void Terminal::clear() {
    if (std::exchange(drawn_, false)) draw("\r\x1B[K");
}

}  // namespace rebus::cli
