#include "bus/events/run.h"

#include <fmt/format.h>

#include "base/text.h"

namespace rebus::events {
namespace {

// As " [INS, RADAR]", or nothing.
std::string names_text(const Run& run) {
    std::vector<std::string> names;
    for (const std::string_view name : run.names) {
        if (!name.empty()) names.push_back(printable(name));
    }
    if (names.size() == run.names.size()) names.back() = "and others";
    return names.empty() ? "" : fmt::format(" [{}]", fmt::join(names, ", "));
}

}  // namespace

std::string caveats_of(const Run& run, std::optional<Ending> ending) {
    std::string text;
    if (ending) text = *ending == Ending::Input ? ", up to the end of the input" : ", up to the clock's step";
    if (run.spans_loss) text += "; some data was lost meanwhile";
    return text;
}

void Findings::add(EventKind kind, std::optional<unsigned> rt, const Run& run, std::string text) const {
    if (!run.is_selected) return;
    text += names_text(run);
    ended_->push_back({kind, run.first, run.last, run.year_days, bus_, rt, run.count, std::move(text)});
}

}  // namespace rebus::events
