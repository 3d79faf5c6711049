#include "station/last_writes.h"

#include <unistd.h>

#include <algorithm>
#include <climits>
#include <optional>
#include <string>

#include <fmt/format.h>

#include "base/error.h"
#include "base/text.h"
#include "station/io/file.h"
#include "station/io/patience.h"

namespace rebus::station {

void add_unwritten(const io::OutputFile& file, Content content, Outcome& outcome) {
    const std::uint64_t bytes = file.unwritten_bytes();
    if (bytes == 0) return;
    const auto lines = content == Content::Lines ? std::optional(file.unwritten_lines()) : std::nullopt;
    outcome.unwritten.push_back({file.name(), bytes, lines});
    outcome.warnings.push_back(fmt::format(
        "{}: {} not written, since it was full or had no reader when the run was stopped", file.name(),
        lines ? fmt::format("{} ({})", counted(*lines, "line"), counted(bytes, "byte")) : counted(bytes, "byte")));
}

void write_whole(io::OutputFile& file, std::string_view text, Outcome& outcome) {
    try {
        file.write(bytes_of(text));
        file.close();
        add_unwritten(file, Content::Lines, outcome);
    } catch (const Failure& failure) {
        outcome.failures.emplace_back(failure.what());
    }
}

void print_whole(std::string_view text, const std::atomic<bool>* stop, Outcome& outcome) {
    io::OutputFile file(std::string(io::standard_stream), stop);
    write_whole(file, text, outcome);
}

void print_diagnostics(std::string_view text, const std::atomic<bool>& stop) {
    io::Patience patience(&stop);
    while (!text.empty() && patience.wait_for_room(STDERR_FILENO)) {
        const ssize_t count = ::write(STDERR_FILENO, text.data(), std::min<std::size_t>(text.size(), PIPE_BUF));
        // There is nowhere left to tell of a failure.
        if (count < 0 && errno != EINTR && errno != EAGAIN) return;
        if (count > 0) text.remove_prefix(static_cast<std::size_t>(count));
    }
}

}  // namespace rebus::station
