#include "cli/terminal.h"

#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <climits>
#include <optional>
#include <utility>

#include <fmt/format.h>

#include "base/error.h"
#include "base/text.h"
#include "base/time.h"
#include "bus/mil1553/message.h"
#include "bus/replay/live_delay.h"
#include "station/decode/link_status.h"
#include "station/io/destination.h"
#include "station/io/output_file.h"
#include "station/io/patience.h"
#include "station/io/problems.h"
#include "station/output/output_counts.h"
#include "station/runtime/signals.h"
#include "station/runtime/wall_clock.h"
#include "telemetry/pcm/frame_sync.h"
#include "telemetry/transport/counts.h"

namespace rebus::cli {
namespace {

std::string_view live_state(const report::RunCounts& so_far, double bit_rate) {
    if (so_far.input.listener && !so_far.input.listener->problem.empty()) return "NO CONNECTION";
    if (bit_rate == 0) return "NO DATA";
    if (so_far.join) return std::ranges::count(so_far.links, report::LinkState::Lock) > 0 ? "lock" : "NO LOCK";
    if (!so_far.link.network) return "looking";
    const bool is_locked = !so_far.link.frames || so_far.link.frame_state == pcm::FrameSync::State::Lock;
    return is_locked ? "lock" : "NO LOCK";
}

// After a signal, it does not wait long for a full pipe.
void draw(std::string_view text) {
    io::Patience patience(&runtime::stop_flag());
    while (!text.empty() && patience.wait_for_room(STDERR_FILENO)) {
        const ssize_t count = ::write(STDERR_FILENO, text.data(), std::min<std::size_t>(text.size(), PIPE_BUF));
        // There is nowhere left to tell of a failure.
        if (count < 0 && errno != EINTR && errno != EAGAIN) return;
        if (count > 0) text.remove_prefix(static_cast<std::size_t>(count));
    }
}

}  // namespace

Diagnostics try_print_out(std::string_view text) {
    io::OutputFile file(io::StandardOutput{}, &runtime::stop_flag());
    return io::write_whole(file, text).diagnostics;
}

void print_out(std::string_view text) {
    for (const Diagnostic& problem : try_print_out(text)) {
        if (problem.is_failure()) throw Failure(problem.text);
        print_error(fmt::format("warning: {}\n", problem.text));
    }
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

std::string progress_line(const commands::Progress& progress) {
    constexpr std::size_t width = 30;
    std::string messages = counted(progress.messages, "message");
    if (!progress.fraction) return messages;
    const double done = std::clamp(*progress.fraction, 0.0, 1.0);
    return fmt::format("[{:<{}}] {:3.0f}%  {}", std::string(static_cast<std::size_t>(done * width), '#'), width,
                       100 * done, messages);
}

std::string status_line(const report::RunCounts& so_far, double bit_rate) {
    const transport::Counts network = so_far.link.network.value_or(decode::NetworkStatus{});
    std::uint64_t bus_errors = 0;
    std::uint64_t link_errors = 0;
    for (const auto& [number, bus] : so_far.delivery.traffic.buses) {
        bus_errors += bus.with_bus_errors;
        link_errors += bus.with(mil1553::error::link);
    }
    std::string line =
        fmt::format("{}  {:.2f} Mbit/s  {}  errors {} bus, {} link  drops {}", live_state(so_far, bit_rate),
                    bit_rate / 1e6, counted(so_far.delivery.traffic.messages, "message"), bus_errors, link_errors,
                    std::max(network.lost, network.dropped) + so_far.delivery.outputs.dropped);
    for (std::size_t n = 0; n < so_far.links.size(); ++n) {
        const report::LinkState link = so_far.links[n].value_or(report::LinkState::Lock);
        if (link != report::LinkState::Lock) line += fmt::format("  INPUT {} {}", n + 1, name(link));
    }
    const output::OutputCounts& outputs = so_far.delivery.outputs;
    std::optional<replay::DelayCounts> delay;
    if (!outputs.senders.empty()) delay = outputs.senders.front().delay;
    if (!outputs.transmitters.empty()) delay = outputs.transmitters.front().delay;
    if (delay) line += fmt::format("  delay {}/{} ms", delay->needed / 1ms, delay->delay / 1ms);
    return line;
}

void Terminal::progress(const commands::Progress& progress) {
    const auto now = std::chrono::steady_clock::now();
    const report::RunCounts* live = progress.so_far;
    if (!show_bar_ || now - last_drawn_ < (live != nullptr ? 500ms : 100ms)) return;
    const std::uint64_t bytes = live != nullptr && live->input.listener ? live->input.listener->bytes : 0;
    const double bit_rate = 8 * static_cast<double>(bytes - std::exchange(bytes_drawn_, bytes)) /
                            std::chrono::duration<double>(now - last_drawn_).count();
    last_drawn_ = now;
    drawn_ = true;
    // Without wrapping, so that a narrow terminal does not scroll.
    draw(fmt::format("\r\x1B[?7l{}{}\x1B[K\x1B[?7h", progress.has_failed ? "ALARM  " : "",
                     live != nullptr ? status_line(*live, bit_rate) : progress_line(progress)));
}

void Terminal::notify(const Diagnostic& diagnostic) {
    if (diagnostic.is_failure()) {
        log("ALARM: " + diagnostic.text);
    } else {
        tell("warning: " + diagnostic.text);
    }
}

void Terminal::log(const std::string& line) {
    const Ticks time = runtime::wall_clock() % day;
    tell(fmt::format("{:02}:{:02}:{:02}.{} UTC  {}", time / 1h, time / 1min % 60, time / 1s % 60, time / 100ms % 10,
                     line));
}

void Terminal::tell(const std::string& line) {
    clear();
    print_error(line + "\n");
}

void Terminal::clear() {
    if (std::exchange(drawn_, false)) draw("\r\x1B[K");
}

}  // namespace rebus::cli
