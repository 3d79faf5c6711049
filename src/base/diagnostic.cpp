#include "base/diagnostic.h"

#include <algorithm>

namespace rebus {

void append(Diagnostics& all, const Diagnostics& more) { all.insert(all.end(), more.begin(), more.end()); }

void erase_same_cause(Diagnostics& all, const Diagnostic& example) {
    std::erase_if(all, [&](const Diagnostic& one) { return one.has_same_cause(example); });
}

bool has_same_cause(const Diagnostics& all, const Diagnostic& example) {
    return std::ranges::any_of(all, [&](const Diagnostic& one) { return one.has_same_cause(example); });
}

bool has_failure(const Diagnostics& all) { return std::ranges::any_of(all, &Diagnostic::is_failure); }

std::vector<std::string> texts_of(const Diagnostics& all, Severity severity) {
    std::vector<std::string> texts;
    for (const Diagnostic& diagnostic : all) {
        if (diagnostic.severity == severity) texts.push_back(diagnostic.text);
    }
    return texts;
}

bool OncePerCause::admits(const Diagnostic& diagnostic) {
    return seen_.emplace(diagnostic.code, diagnostic.subject).second;
}

}  // namespace rebus
