#include "bus/parameters/message_condition.h"

#include <fmt/format.h>

#include "base/text.h"
#include "bus/expression/functions.h"

namespace rebus::parameters {
namespace {

std::vector<std::string> known_names(const std::vector<Measurement>& measurements) {
    std::vector<std::string> names;
    for (const expression::Field& field : expression::message_fields()) names.push_back(field.name);
    for (const Measurement& one : measurements) names.push_back(expression::name_in_expressions(one.name));
    return names;
}

std::size_t measurement_for(const expression::Expression::Variable& variable, const expression::Text& text,
                            const std::vector<Measurement>& measurements) {
    std::vector<std::size_t> found;
    for (std::size_t n = 0; n < measurements.size(); ++n) {
        if (expression::name_in_expressions(measurements[n].name) == variable.name) found.push_back(n);
    }
    if (found.size() > 1) {
        text.refuse(variable.name, variable.at,
                    fmt::format(R"(could be the measurement "{}" or "{}"; rename one of them)",
                                printable(measurements[found[0]].name), printable(measurements[found[1]].name)));
    }
    return found.at(0);
}

}  // namespace

MessageCondition::MessageCondition(const expression::Text& text, const std::vector<Measurement>& measurements)
    : expression_(text, known_names(measurements)), values_(measurements) {
    for (const expression::Expression::Variable& variable : expression_.variables()) {
        Source& source = sources_.emplace_back(Source{.field = expression::field_named(variable.name)});
        if (source.field != nullptr) continue;
        source.measurement = measurement_for(variable, text, measurements);
        source.is_in_frames = !measurements[source.measurement].command;
        values_.watch(source.measurement);
        names_measurements_ = true;
    }
}

bool MessageCondition::holds_for(const mil1553::MessageView& message) {
    if (names_measurements_) values_.advance_to(message.head());
    for (std::size_t n = 0; n < sources_.size(); ++n) {
        const double value = value_from(sources_[n], message);
        if (!expression::is_missing(value)) sources_[n].has_had_value = true;
        expression_.set(n, value);
    }
    return expression::is_true(expression_.evaluate());
}

double MessageCondition::value_from(const Source& source, const mil1553::MessageView& message) {
    if (source.field != nullptr) return source.field->of(message);
    if (values_.has_forgotten(source.measurement)) ++forgotten_values_;
    return values_.value(source.measurement);
}

ConditionCounts MessageCondition::counts() const {
    ConditionCounts counts{.forgotten_values = forgotten_values_};
    for (std::size_t n = 0; n < sources_.size(); ++n) {
        if (!sources_[n].has_had_value)
            counts.always_missing.push_back({expression_.variables()[n].name, sources_[n].is_in_frames});
    }
    return counts;
}

}  // namespace rebus::parameters
