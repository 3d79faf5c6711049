#include "station/output/search_chain.h"

#include <string>
#include <tuple>
#include <utility>
#include <vector>

#include <fmt/format.h>

#include "bus/mil1553/message.h"
#include "setup/profile/given.h"

namespace rebus::output {
namespace {

parameters::MessageCondition compile_where(const std::string& text,
                                           const std::vector<parameters::Measurement>& measurements) {
    return {{"--where", text}, measurements};
}

}  // namespace

void check_search(const input::ProfileSpec& profile, const traffic::Selection& selection) {
    if (!selection.where) return;
    // The measurements' other keys cannot be read until the frame is known.
    const profile::Given given(profile.layers.values);
    std::vector<parameters::Measurement> named;
    for (const auto& [number, first] : given.items("measurement")) {
        if (const profile::Value* name = given.find(fmt::format("measurement.{}.name", number)))
            named.push_back({.name = name->text()});
    }
    std::ignore = compile_where(*selection.where, named);
}

SearchChain::SearchChain(traffic::Selection selection, const profile::Profile& profile)
    : selection_(std::move(selection)), mutes_(!profile.replay.muted.empty()) {
    if (selection_.where)
        condition_samples_ = condition_.emplace(compile_where(*selection_.where, profile.measurements)).samples();
}

decode::Taps SearchChain::start_lap(decode::Taps next) {
    if (mutes_) next.messages = &delivered_.emplace(*next.messages);
    if (!condition_) return next;
    parameters::MessageCondition* condition = &*condition_;
    condition->restart();
    const auto matches = [condition](const mil1553::MessageView& message) { return condition->holds_for(message); };
    next.messages = &search_.emplace(matches, selection_.around, *next.messages);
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
