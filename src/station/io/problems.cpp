#include "station/io/problems.h"

#include <fmt/format.h>

#include "base/error.h"
#include "base/text.h"

namespace rebus::io {

void Problems::add(const Problems& more) {
    append(diagnostics, more.diagnostics);
    unwritten.insert(unwritten.end(), more.unwritten.begin(), more.unwritten.end());
}

Problems unwritten_in(const OutputFile& file, FileContent content) {
    Unwritten unwritten{file.name(), file.unwritten_bytes()};
    if (unwritten.bytes == 0) return {};
    std::string amount = counted(unwritten.bytes, "byte");
    if (content == FileContent::Lines) {
        unwritten.lines = file.unwritten_lines();
        amount = fmt::format("{} ({})", counted(*unwritten.lines, "line"), amount);
    }
    const std::string text = fmt::format(
        "{}: {} not written, since it was full or had no reader when the run was stopped", file.name(), amount);
    return {{Diagnostic::warning("not-written", text, file.name())}, {unwritten}};
}

Problems write_whole(OutputFile& file, std::string_view text) {
    try {
        file.write(bytes_of(text));
        file.close();
        return unwritten_in(file, FileContent::Lines);
    } catch (const Failure& failure) {
        return {{failure.diagnostic(file.name())}};
    }
}

}  // namespace rebus::io
