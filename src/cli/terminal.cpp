#include "cli/terminal.h"

#include <fmt/format.h>

#include <algorithm>
#include <cstdio>
#include <tuple>
#include <utility>

#include "base/text.h"

namespace rebus::cli {

void print_out(std::string_view text) { std::ignore = std::fwrite(text.data(), 1, text.size(), stdout); }

void print_error(std::string_view text) { std::ignore = std::fwrite(text.data(), 1, text.size(), stderr); }

std::string progress_line(const station::Progress& progress) {
    constexpr std::size_t width = 30;
    std::string messages = counted(progress.messages, "message");
    if (!progress.fraction) return messages;
    const double done = std::clamp(*progress.fraction, 0.0, 1.0);
    return fmt::format("[{:<{}}] {:3.0f}%  {}", std::string(static_cast<std::size_t>(done * width), '#'), width,
                       100 * done, messages);
}

void Terminal::progress(const station::Progress& progress) {
    const auto now = std::chrono::steady_clock::now();
    if (!show_bar_ || now - last_drawn_ < 100ms) return;
    last_drawn_ = now;
    drawn_ = true;
    print_error(fmt::format("\r{}\x1B[K", progress_line(progress)));
}

void Terminal::warn(const std::string& text) {
    clear();
    print_error(fmt::format("warning: {}\n", text));
}

void Terminal::clear() {
    if (std::exchange(drawn_, false)) print_error("\r\x1B[K");
}

}  // namespace rebus::cli
