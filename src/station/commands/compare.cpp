#include "station/commands/compare.h"

#include <algorithm>
#include <iterator>
#include <list>
#include <variant>

#include <fmt/format.h>

#include "base/error.h"
#include "bus/comparison/comparer.h"
#include "bus/comparison/locator.h"
#include "bus/mil1553/message.h"
#include "bus/parameters/dictionary.h"
#include "station/commands/compared_input.h"
#include "station/io/output_file.h"
#include "station/io/problems.h"
#include "station/report/difference_lines.h"

namespace rebus::commands {
namespace {

using ComparedPair = std::array<ComparedInput, 2>;
using Choices = std::array<ComparedInput::Choice, 2>;

class DifferenceFiles final : public comparison::DifferenceSink {
public:
    DifferenceFiles(const CompareRequest& request, const std::atomic<bool>& stop) : most_shown_(request.most_shown) {
        constexpr std::array possible{output::FileFormat::Text, output::FileFormat::Csv};
        for (const io::Destination& destination : request.output.destinations) {
            if (std::holds_alternative<io::Nowhere>(destination)) continue;
            const auto format = request.output.format_for(destination, possible);
            if (!format || !io::is_file(destination))
                throw UsageError(fmt::format(
                    "{}: differences are written to a file as txt or csv; end its name so, or add --format csv",
                    io::name_of(destination)));
            files_.emplace_back(destination, *format == output::FileFormat::Text, stop);
        }
    }

    void begin(const ComparedPair& inputs) {
        names_ = {inputs[comparison::first].name(), inputs[comparison::second].name()};
        dictionary_ = inputs[comparison::first].profile().dictionary;
        for (File& one : files_) {
            if (!one.is_text) one.file.write(bytes_of(report::difference_csv_heading()));
        }
    }

    void take(const comparison::Difference& difference) override {
        for (File& one : files_) {
            if (one.is_text && count_ >= most_shown_) continue;
            if (one.is_text && count_ == 0) one.file.write(bytes_of(report::difference_heading(names_)));
            one.file.write(bytes_of(one.is_text ? report::difference_text(difference, dictionary_)
                                                : report::difference_csv(difference)));
        }
        ++count_;
    }

    // Returns whether standard output has had the figures.
    bool close(report::Comparison& outcome) {
        const std::string figures = report::comparison_text(outcome, std::min(count_, most_shown_), dictionary_);
        bool has_shown_figures = false;
        for (File& one : files_) {
            append(outcome.diagnostics, io::write_whole(one.file, one.is_text ? figures : "").diagnostics);
            has_shown_figures = has_shown_figures || (one.is_text && one.is_standard_output);
        }
        return has_shown_figures;
    }

private:
    struct File {
        File(const io::Destination& destination, bool as_text, const std::atomic<bool>& stop)
            : file(destination, &stop),
              is_text(as_text),
              is_standard_output(std::holds_alternative<io::StandardOutput>(destination)) {}

        io::OutputFile file;
        bool is_text;
        bool is_standard_output;
    };

    std::uint64_t most_shown_;
    std::uint64_t count_ = 0;
    std::array<std::string, 2> names_;
    parameters::Dictionary dictionary_;
    std::list<File> files_;
};

// A capture of one bus has a number of its own, so --bus is then meant for the other input.
void choose_buses(const ComparedPair& inputs, const mil1553::Buses& wanted, Choices& choices) {
    std::array<mil1553::Buses, 2> chosen;
    for (const std::size_t n : {comparison::first, comparison::second}) {
        std::ranges::copy_if(inputs[n].buses(), std::inserter(chosen[n], chosen[n].end()),
                             [&](mil1553::BusNumber bus) { return wanted.empty() || wanted.contains(bus); });
    }
    for (const std::size_t n : {comparison::first, comparison::second}) {
        if (!chosen[n].empty() || inputs[n].buses().size() != 1 || chosen[1 - n].size() != 1) continue;
        chosen[n] = inputs[n].buses();
        choices[n].selection.buses = chosen[n];
    }
    if (chosen[comparison::first].size() == 1 && chosen[comparison::second].size() == 1 &&
        chosen[comparison::first] != chosen[comparison::second])
        choices[comparison::second].swapped_buses = {*chosen[comparison::first].begin(),
                                                     *chosen[comparison::second].begin()};
}

Choices choices_for(const ComparedPair& inputs, const CompareRequest& request) {
    const bool both_use_address =
        inputs[comparison::first].uses_dating_address() && inputs[comparison::second].uses_dating_address();
    Choices choices;
    for (const std::size_t n : {comparison::first, comparison::second}) {
        choices[n] = {.selection = request.selection,
                      .ignored = request.ignored,
                      .keeps_dating = request.keeps_dating,
                      .tells_dating_by_address = inputs[n].lacks_kind() && !both_use_address};
        // The times are the first input's, so they apply once the messages are paired.
        choices[n].selection.from = choices[n].selection.to = std::nullopt;
    }
    choose_buses(inputs, request.selection.buses, choices);
    return choices;
}

// `Stage` is a Locator or a Comparer. Reads a block of each input that it wants, and returns whether there was any.
template <class Stage>
bool feed_once(ComparedPair& inputs, Stage& stage) {
    bool has_read = false;
    for (const std::size_t n : {comparison::first, comparison::second}) {
        if (!stage.wants_more(n)) continue;
        has_read = true;
        if (!inputs[n].read_block()) stage.end(n);
    }
    return has_read;
}

comparison::Placement locate(ComparedPair& inputs, const Choices& choices) {
    comparison::Locator locator;
    for (const std::size_t n : {comparison::first, comparison::second})
        inputs[n].start(choices[n], {[&locator, n](const comparison::Entry& entry) { locator.push(n, entry); }}, true);
    while (feed_once(inputs, locator)) {
    }
    return locator.placement();
}

comparison::Result pair_up(ComparedPair& inputs, const Choices& choices, comparison::Comparer& comparer,
                           Observer& observer, const std::atomic<bool>& stop) {
    for (const std::size_t n : {comparison::first, comparison::second}) {
        const ComparedInput::Taker taker{[&comparer, n](const comparison::Entry& entry) { comparer.push(n, entry); },
                                         [&comparer, n](Ticks start, Ticks end, std::optional<mil1553::BusNumber> bus) {
                                             comparer.push_gap(n, start, end, bus);
                                         }};
        inputs[n].start(choices[n], taker, false);
    }
    do {
        while (feed_once(inputs, comparer))
            observer.progress({inputs[comparison::first].fraction(), inputs[comparison::first].messages()});
        // What one input has beyond the place where the other was stopped is no difference.
        if (stop) throw Failure("stopped before the end, so there is no verdict");
        comparer.settle();
    } while (comparer.wants_more(comparison::first) || comparer.wants_more(comparison::second));
    return comparer.result();
}

}  // namespace

report::Comparison run_compare(const CompareRequest& request, Observer& observer, const std::atomic<bool>& stop) {
    input::InputSpec both = request.inputs[comparison::first];
    both.also = {request.inputs[comparison::second]};
    output::check_files_differ(both, request.output);
    std::optional<io::OutputFile> report_file;
    if (request.output.report) report_file.emplace(*request.output.report, &stop);
    DifferenceFiles files(request, stop);

    ComparedPair inputs{ComparedInput(request.inputs[comparison::first], stop),
                        ComparedInput(request.inputs[comparison::second], stop)};
    const Choices choices = choices_for(inputs, request);
    const comparison::Placement placement = locate(inputs, choices);
    files.begin(inputs);
    comparison::Comparer comparer({request.selection.from, request.selection.to, request.only_overlap},
                                  placement.offset, files);
    report::Comparison outcome{.result = pair_up(inputs, choices, comparer, observer, stop),
                               .swapped_buses = choices[comparison::second].swapped_buses,
                               .is_placed_by_order = placement.is_assumed,
                               .only_overlap = request.only_overlap};
    for (const std::size_t n : {comparison::first, comparison::second}) {
        inputs[n].check_gave_something();
        outcome.inputs[n] = {inputs[n].name(), inputs[n].messages(), inputs[n].dating_left_out(),
                             choices[n].tells_dating_by_address};
        append(outcome.diagnostics, inputs[n].diagnostics());
    }
    append(outcome.diagnostics, report::diagnose(outcome));
    outcome.has_shown_figures = files.close(outcome);
    if (report_file)
        append(outcome.diagnostics, io::write_whole(*report_file, report::comparison_json(outcome)).diagnostics);
    return outcome;
}

}  // namespace rebus::commands
