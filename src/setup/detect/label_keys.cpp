#include "setup/detect/label_keys.h"

#include <fmt/format.h>

#include "bus/mil1553/message.h"
#include "setup/profile/keys.h"
#include "telemetry/chapter8/format.h"

namespace rebus::detect {
namespace {

using chapter8::Content;

const char* evidence_for(Content content) {
    if (content == Content::Fill) return "it carries AAAA";
    if (content == Content::Response) return "a small number just before a status word";
    if (!is_bus_word(content)) return "it counts as this time word does";
    if (role_of(content) == mil1553::Role::Command) return "the words after it are those that it calls for";
    return role_of(content) == mil1553::Role::Status ? "it echoes its command's address"
                                                     : "there are as many as the command calls for";
}

}  // namespace

bool describe_table(const FoundLabels& labels, Findings& findings) {
    std::vector<std::string> unseen;
    // The table is written from its last content to its first, so that the commands lead.
    for (std::size_t n = labels.table.size(); n-- > 0;) {
        const auto content = static_cast<Content>(n);
        findings.facts.push_back({profile::label_key(n), std::to_string(labels.table[n]), labels.shown[n],
                                  labels.shown[n] ? evidence_for(content) : "no words showed it"});
        if (!labels.shown[n] && is_bus_word(content) && role_of(content) != mil1553::Role::Faulty)
            unseen.push_back(profile::label_key(n));
    }
    if (labels.moves_bus_words && !labels.sides_known)
        findings.warnings.push_back(Diagnostic::warning(
            "sides-unknown",
            "the label table is not the usual one, and nothing in the stream tells its sides apart, so sides A and B "
            "may be swapped; the [labels] keys that `rebus inspect` prints decide"));
    if (!labels.unexplained.empty())
        findings.warnings.push_back(Diagnostic::warning(
            "labels-unexplained",
            fmt::format("the words with label {} fit no role, and are taken for user data, which is not listed; check "
                        "the [labels] keys",
                        fmt::join(labels.unexplained, " or "))));
    if (unseen.empty()) return true;
    if (labels.moves_bus_words)
        findings.warnings.push_back(Diagnostic::warning(
            "labels-unseen",
            fmt::format("no words showed {}; if the stream has such words elsewhere, they may be listed wrongly",
                        fmt::join(unseen, ", "))));
    return false;
}

}  // namespace rebus::detect
