#include "station/session/matcher.h"

#include <algorithm>
#include <utility>

#include <fmt/format.h>

#include "base/error.h"
#include "bus/expression/functions.h"
#include "bus/expression/message_fields.h"
#include "bus/expression/tokens.h"

namespace rebus::session {

Matcher::Matcher(Filter filter, const parameters::Dictionary& dictionary) : filter_(std::move(filter)) {
    if (filter_.where) condition_.emplace(expression::Text{"In", *filter_.where}, dictionary);
}

bool Matcher::admits(const mil1553::MessageView& message) {
    return filter_.admits(message.head()) && (!condition_ || condition_->holds_for(message));
}

void Matcher::note_gap(const mil1553::Gap& gap) {
    if (condition_) condition_->note_gap(gap);
}

void Matcher::take(std::span<const parameters::Sample> samples) {
    if (parameters::SampleSink* sink = condition_ ? condition_->samples() : nullptr) sink->take(samples);
}

bool Matcher::lacks_past() const {
    const auto is_measurement = [](const auto& missing) { return expression::field_named(missing.name) == nullptr; };
    return condition_ && std::ranges::any_of(condition_->counts().always_missing, is_measurement);
}

std::optional<std::string> fault_in(const std::string& where, const parameters::Dictionary& dictionary) {
    try {
        const Matcher trial({.where = where}, dictionary);
        return {};
    } catch (const UsageError& error) {
        return error.what();
    }
}

std::vector<std::string> names_for_expressions(const parameters::Dictionary& dictionary) {
    std::vector<std::string> names;
    for (const expression::Field& field : expression::message_fields()) names.push_back(field.name);
    for (const expression::Function& function : expression::functions())
        names.push_back(fmt::format("{}(", function.name));
    for (const parameters::Measurement& measurement : dictionary.measurements())
        names.push_back(expression::name_in_expressions(measurement.name));
    return names;
}

Filter narrowed(Filter filter, const std::string& where) {
    // Of all the operators, only `||` binds less tightly than `&&`.
    const auto term = [](const std::string& text) {
        return text.find("||") == std::string::npos ? text : "(" + text + ")";
    };
    filter.where = filter.where && filter.where != where ? term(*filter.where) + " && " + term(where) : where;
    return filter;
}

}  // namespace rebus::session
