#include "station/output/search_chain.h"

#include <utility>

#include "bus/expression/tokens.h"
#include "bus/mil1553/message.h"

namespace rebus::output {

void check_search(const parameters::Dictionary& dictionary, const traffic::Selection& selection) {
    if (selection.where) const parameters::MessageCondition trial({"--where", *selection.where}, dictionary);
}

SearchChain::SearchChain(traffic::Selection selection, const profile::Profile& profile)
    : selection_(std::move(selection)), mutes_(!profile.replay.muted.empty()) {
    if (!selection_.where) return;
    condition_.emplace(expression::Text{"--where", *selection_.where}, profile.dictionary,
                       parameters::EvaluatorSettings{.keeps_unanswered = selection_.keeps_unanswered});
}

decode::Taps SearchChain::start_lap(decode::Taps next) {
    if (mutes_) next.messages = &delivered_.emplace(*next.messages);
    if (!condition_) return next;
    parameters::MessageCondition* condition = &*condition_;
    condition->restart();
    condition_samples_ = condition->samples();
    const auto matches = [condition](const mil1553::MessageView& message) { return condition->holds_for(message); };
    next.messages = &search_.emplace(matches, selection_.around, *next.messages);
    search_->tell_gaps_to([condition](const mil1553::Gap& gap) { condition->note_gap(gap); });
    if (condition_samples_ != nullptr) {
        next.messages = &until_samples_.emplace(*next.messages);
        next_samples_ = next.samples;
        next.samples = this;
    }
    return next;
}

void SearchChain::take(std::span<const parameters::Sample> samples) {
    condition_samples_->take(samples);
    if (next_samples_ != nullptr) next_samples_->take(samples);
    if (until_samples_) until_samples_->release();
}

SelectionCounts SearchChain::counts(const traffic::Select& select) const {
    SelectionCounts counts{.asked = selection_, .select = select.counts()};
    if (search_) counts.search = search_->counts();
    if (condition_) counts.condition = condition_->counts();
    if (delivered_) counts.delivered = delivered_->inventory();
    return counts;
}

}  // namespace rebus::output
