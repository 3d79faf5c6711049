#pragma once

#include <cstdint>
#include <set>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace rebus {

// A failure makes the exit status 1.
enum class Severity : std::uint8_t { Warning, Failure };

// Something that the user must be told. Code tells diagnostics apart by `code` and `subject`, and never reads `text`.
struct Diagnostic {
    std::string_view code;  // A literal, such as "datagrams-lost".
    std::string subject;    // The output, channel or key that it is about, where there may be several.
    Severity severity = Severity::Warning;
    std::string text;  // The cause and the remedy. Its counts may grow while a live run goes on.

    [[nodiscard]] static Diagnostic warning(std::string_view code, std::string text, std::string subject = {}) {
        return {code, std::move(subject), Severity::Warning, std::move(text)};
    }
    [[nodiscard]] static Diagnostic failure(std::string_view code, std::string text, std::string subject = {}) {
        return {code, std::move(subject), Severity::Failure, std::move(text)};
    }

    [[nodiscard]] bool is_failure() const { return severity == Severity::Failure; }
    [[nodiscard]] bool has_same_cause(const Diagnostic& other) const {
        return code == other.code && subject == other.subject;
    }
};

using Diagnostics = std::vector<Diagnostic>;

void append(Diagnostics& all, const Diagnostics& more);
void erase_same_cause(Diagnostics& all, const Diagnostic& example);
[[nodiscard]] bool has_same_cause(const Diagnostics& all, const Diagnostic& example);
[[nodiscard]] bool has_failure(const Diagnostics& all);
[[nodiscard]] std::vector<std::string> texts_of(const Diagnostics& all, Severity severity);

// Lets each cause through once, however its counts go on.
class OncePerCause {
public:
    [[nodiscard]] bool admits(const Diagnostic& diagnostic);

private:
    std::set<std::pair<std::string_view, std::string>> seen_;
};

}  // namespace rebus
