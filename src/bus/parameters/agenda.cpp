#include "bus/parameters/agenda.h"

#include <algorithm>
#include <ranges>
#include <utility>

namespace rebus::parameters {

Agenda::Agenda(Dictionary dictionary, std::span<const std::uint32_t> wanted)
    : dictionary_(std::move(dictionary)), is_needed_(dictionary_.measurements().size()) {
    const Links& links = dictionary_.links();
    for (std::vector<std::uint32_t> open(wanted.begin(), wanted.end()); !open.empty();) {
        const std::uint32_t next = open.back();
        open.pop_back();
        if (is_needed_[next]) continue;
        is_needed_[next] = true;
        for (const std::uint32_t need : links.needed_by(next)) open.push_back(need);
    }
    for (std::uint32_t n = 0; n < is_needed_.size(); ++n) {
        if (!is_needed_[n]) continue;
        const Measurement& measurement = dictionary_[n];
        needs_frames_ = needs_frames_ || measurement.is_in_frames();
        if (measurement.address) on_bus_.add(*measurement.address, measurement.bus, n);
        const std::optional<std::uint32_t> formula = links.measurements[n].formula;
        if (!formula) continue;
        feeds_.resize(is_needed_.size());
        for (const Operand& operand : links.expressions[*formula].operands) {
            if (operand.field == nullptr) feeds_[operand.measurement].push_back(n);
        }
    }
    met_in_round_.resize(feeds_.size());
}

void Agenda::complete(std::vector<std::uint32_t>& due) {
    ++round_;
    const std::size_t brought = feeds_.empty() ? 0 : due.size();
    for (std::size_t n = 0; n < brought; ++n) add_formulas_fed_by(due[n], due);
    sort_by_rank(due);
}

void Agenda::schedule(std::span<const Sample> samples, std::deque<Sample>& due) {
    while (!samples.empty()) {
        const auto end =
            std::ranges::find_if(samples, [&](const Sample& one) { return one.frame != samples[0].frame; });
        schedule_frame({samples.begin(), end}, due);
        samples = {end, samples.end()};
    }
}

// Going backwards, the first sample to reach a formula is the frame's last for it.
void Agenda::schedule_frame(std::span<const Sample> frame, std::deque<Sample>& due) {
    ++round_;
    backwards_.clear();
    for (const Sample& sample : std::views::reverse(frame)) {
        if (!has(sample.measurement)) continue;
        formulas_.clear();
        if (!feeds_.empty()) add_formulas_fed_by(sample.measurement, formulas_);
        sort_by_rank(formulas_);
        for (const std::uint32_t formula : std::views::reverse(formulas_))
            backwards_.emplace_back(sample).measurement = formula;
        backwards_.push_back(sample);
    }
    if (backwards_.empty()) return;
    for (Sample& sample : backwards_) sample.follows_loss = false;
    backwards_.back().follows_loss = frame.front().follows_loss;
    due.insert(due.end(), backwards_.rbegin(), backwards_.rend());
}

void Agenda::add_formulas_fed_by(std::uint32_t measurement, std::vector<std::uint32_t>& formulas) {
    for (std::size_t unvisited = formulas.size();; measurement = formulas[unvisited++]) {
        for (const std::uint32_t formula : feeds_[measurement]) {
            if (std::exchange(met_in_round_[formula], round_) != round_) formulas.push_back(formula);
        }
        if (unvisited == formulas.size()) return;
    }
}

void Agenda::sort_by_rank(std::vector<std::uint32_t>& measurements) const {
    const auto rank = [&](std::uint32_t measurement) { return dictionary_.links().measurements[measurement].rank; };
    if (!std::ranges::is_sorted(measurements, {}, rank)) std::ranges::sort(measurements, {}, rank);
}

}  // namespace rebus::parameters
