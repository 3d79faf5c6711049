#include "bus/replay/injector.h"

#include <fmt/format.h>

#include "base/error.h"
#include "bus/expression/tokens.h"
#include "bus/replay/fault.h"

namespace rebus::replay {
namespace {

void compile(const std::optional<expression::Text>& text, const parameters::Dictionary& dictionary,
             std::optional<parameters::MessageCondition>& compiled) {
    if (!text || compiled.emplace(*text, dictionary).samples() == nullptr) return;
    throw UsageError(fmt::format(
        "{}: a rule cannot go by a measurement in the frames; find its times with --where, and use --from and --to",
        text->origin));
}

}  // namespace

Injector::Injector(std::span<const Rule> rules, const parameters::Dictionary& dictionary, mil1553::MessageSink& next)
    : next_(&next) {
    for (const Rule& rule : rules) {
        CompiledRule& compiled = rules_.emplace_back(CompiledRule{rule, {rule.text}});
        compile(rule.condition, dictionary, compiled.condition);
        compile(rule.value, dictionary, compiled.value);
    }
}

void Injector::push(std::span<const mil1553::Message> messages) {
    if (rules_.empty()) return next_->push(messages);
    out_.clear();
    mil1553::for_each_message(messages, [&](const mil1553::MessageView& recorded) {
        pieces_.assign(recorded.pieces().begin(), recorded.pieces().end());
        for (CompiledRule& one : rules_) {
            // An expression must see every message, since any may bring a measurement's latest value.
            const bool holds = !one.condition || one.condition->holds_for(recorded);
            const double value = one.value ? one.value->value_for(recorded) : 0;
            if (!holds) continue;
            const bool is_hit = !pieces_.empty() && apply_fault(one.rule, value, pieces_);
            ++(is_hit ? one.counts.hits : one.counts.without_effect);
        }
        out_.insert(out_.end(), pieces_.begin(), pieces_.end());
    });
    next_->push(out_);
}

void Injector::push_gap(const mil1553::Gap& gap) {
    for (CompiledRule& one : rules_) {
        if (one.condition) one.condition->note_gap(gap);
        if (one.value) one.value->note_gap(gap);
    }
    next_->push_gap(gap);
}

std::vector<RuleCounts> Injector::counts() const {
    std::vector<RuleCounts> all;
    for (const CompiledRule& one : rules_) all.push_back(one.counts);
    return all;
}

}  // namespace rebus::replay
