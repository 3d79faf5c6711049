#include "bus/parameters/message_condition.h"

#include "bus/expression/functions.h"

namespace rebus::parameters {

MessageCondition::MessageCondition(const expression::Text& text, const Dictionary& dictionary,
                                   const EvaluatorSettings& settings)
    : dictionary_(dictionary),
      settings_(settings),
      linked_(Vocabulary(dictionary.measurements()).link(text)),
      expression_(text, linked_.names),
      has_had_value_(linked_.operands.size()) {
    restart();
}

void MessageCondition::restart() {
    std::vector<std::uint32_t> named;
    for (const Operand& operand : linked_.operands) {
        if (operand.field == nullptr) named.push_back(operand.measurement);
    }
    if (!named.empty()) values_.emplace(dictionary_, named, settings_, nullptr);
}

bool MessageCondition::holds_for(const mil1553::MessageView& message) {
    return expression::is_true(value_for(message));
}

double MessageCondition::value_for(const mil1553::MessageView& message) {
    if (values_) values_->note(message.head());
    for (std::size_t n = 0; n < linked_.operands.size(); ++n) {
        const double value = value_of(linked_.operands[n], message);
        if (!expression::is_missing(value)) has_had_value_[n] = true;
        expression_.set(n, value);
    }
    return expression_.evaluate();
}

void MessageCondition::note_gap(const mil1553::Gap& gap) {
    if (values_) values_->note_gap(gap);
}

double MessageCondition::value_of(const Operand& operand, const mil1553::MessageView& message) {
    if (operand.field != nullptr) return operand.field->of(message);
    if (!values_) return expression::missing;
    if (values_->has_forgotten(operand.measurement)) ++forgotten_values_;
    return values_->value(operand.measurement);
}

ConditionCounts MessageCondition::counts() const {
    ConditionCounts counts{.forgotten_values = forgotten_values_};
    for (std::size_t n = 0; n < linked_.operands.size(); ++n) {
        const Operand& operand = linked_.operands[n];
        const bool is_in_frames = operand.field == nullptr && dictionary_[operand.measurement].is_in_frames();
        if (!has_had_value_[n]) counts.always_missing.push_back({linked_.names[n], is_in_frames});
    }
    for (std::size_t n = 0; values_ && n < values_->counts().size(); ++n) {
        const mil1553::Buses& buses = values_->counts()[n].buses;
        if (buses.size() > 1) counts.mixed.emplace_back(dictionary_[n].name, buses);
    }
    return counts;
}

}  // namespace rebus::parameters
