#include "station/output/value_chain.h"

#include <algorithm>

#include <fmt/format.h>

#include "base/text.h"
#include "bus/mil1553/message.h"
#include "station/output/mat_file.h"

namespace rebus::output {
namespace {

std::vector<std::uint32_t> wanted_of(const OutputSpec& spec, const parameters::Dictionary& dictionary,
                                     const ValueSettings& settings) {
    std::vector<std::uint32_t> wanted;
    for (std::uint32_t n = 0; n < dictionary.measurements().size(); ++n) {
        if (spec.has_value_file() || (settings.events != nullptr && dictionary[n].has_limits())) wanted.push_back(n);
    }
    return wanted;
}

}  // namespace

// Where a bus is found only in mid-stream, this is what tells of it.
bool ValueChain::is_needed(const OutputSpec& spec, const parameters::Dictionary& dictionary,
                           const ValueSettings& settings) {
    return !wanted_of(spec, dictionary, settings).empty() || dictionary.buses().has_unknown();
}

ValueChain::ValueChain(const OutputSpec& spec, const parameters::Dictionary& dictionary, const ValueSettings& settings,
                       const std::atomic<bool>& stop)
    : wanted_(wanted_of(spec, dictionary, settings)),
      evaluator_(dictionary, wanted_,
                 {.keeps_unanswered = settings.selection.keeps_unanswered, .has_messages = settings.has_messages},
                 &results_),
      time_range_(settings.selection.from, settings.selection.to) {
    const ValueFileContext context{dictionary, settings.is_live, stop};
    if (spec.measurements) results_.files.push_back(open_sample_file(*spec.measurements, context));
    if (spec.measurements && is_mat_file(*spec.measurements)) variables_ = matlab_names(dictionary);
    if (spec.wide) results_.files.push_back(open_wide_file(*spec.wide, spec.wide_rate_hz, context));
    if (settings.events != nullptr) results_.limits.emplace(dictionary, *settings.events);
}

void ValueChain::Results::take(std::span<const parameters::Sample> samples) {
    if (limits) limits->take(samples);
    if (!std::ranges::all_of(samples, &parameters::Sample::is_selected)) {
        selected.clear();
        std::ranges::copy_if(samples, std::back_inserter(selected), &parameters::Sample::is_selected);
        samples = selected;
    }
    for (const auto& file : files) file->take(samples);
}

void ValueChain::Results::take_gap(const mil1553::Gap& gap) {
    if (limits) limits->take_gap(gap);
    for (const auto& file : files) file->take_gap(gap);
}

void ValueChain::take(std::span<const parameters::Sample> samples) {
    within_.clear();
    for (const parameters::Sample& sample : samples) {
        time_range_.follow(sample.timestamp, sample.year_days);
        if (time_range_.contains(sample.timestamp.time)) within_.push_back(sample);
    }
    evaluator_.take(within_);
}

void ValueChain::set_watermark(Timestamp watermark) {
    evaluator_.advance_to(watermark);
    evaluator_.flush();
}

void ValueChain::commit() {
    for (const auto& file : results_.files) file->commit();
}

void ValueChain::flush() {
    evaluator_.flush();
    for (const auto& file : results_.files) file->flush();
}

void ValueChain::close() {
    evaluator_.finish();
    if (results_.limits) results_.limits->finish();
    for (const auto& file : results_.files) file->close();
}

std::optional<std::string> ValueChain::failure() const {
    for (const auto& file : results_.files) {
        if (auto failure = file->failure()) return failure;
    }
    return {};
}

io::Problems ValueChain::problems() const {
    io::Problems problems;
    for (const auto& file : results_.files) problems.add(file->problems());
    if (has_files() && tap_.selected_too_late() > 0) {
        problems.diagnostics.push_back(Diagnostic::warning(
            "values-selected-late",
            fmt::format("values are missing: --around reached too far back for {}; give it a shorter time",
                        counted(tap_.selected_too_late(), "message"))));
    }
    return problems;
}

std::vector<MeasurementCounts> ValueChain::counts(std::span<const std::uint64_t> left_out_of_frames) const {
    std::vector<MeasurementCounts> all;
    all.reserve(wanted_.size());
    for (const std::uint32_t n : wanted_) {
        MeasurementCounts& own = all.emplace_back(MeasurementCounts{n, evaluator_.counts()[n]});
        if (n < left_out_of_frames.size()) own.counts.left_out += left_out_of_frames[n];
        if (!variables_.empty()) own.variable = variables_[n];
    }
    return all;
}

}  // namespace rebus::output
