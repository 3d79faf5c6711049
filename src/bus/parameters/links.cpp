#include "bus/parameters/links.h"

#include <algorithm>
#include <string_view>

#include <fmt/format.h>

#include "base/error.h"
#include "base/text.h"
#include "bus/expression/expression.h"

namespace rebus::parameters {
namespace {

// Ranks the measurements by a depth-first walk. It keeps its own stack, since a chain of formulas may be any length.
class Ranking {
public:
    Ranking(std::span<const Measurement> measurements, Links& links)
        : measurements_(measurements), links_(&links), marks_(measurements.size(), Mark::New) {}

    void rank_with_its_needs(std::uint32_t first) {
        if (marks_[first] == Mark::New) enter(first);
        while (!path_.empty()) {
            Step& step = path_.back();
            if (step.needs.empty()) {
                links_->measurements[step.measurement].rank = next_rank_++;
                marks_[step.measurement] = Mark::Ranked;
                path_.pop_back();
                continue;
            }
            const std::uint32_t need = step.needs.back();
            step.needs.pop_back();
            if (marks_[need] == Mark::OnPath) refuse_loop(need);
            if (marks_[need] == Mark::New) enter(need);
        }
    }

private:
    enum class Mark : std::uint8_t { New, OnPath, Ranked };
    struct Step {
        std::uint32_t measurement;
        std::vector<std::uint32_t> needs;  // That are still to be visited.
    };

    void enter(std::uint32_t measurement) {
        marks_[measurement] = Mark::OnPath;
        path_.push_back({measurement, links_->needed_by(measurement)});
    }

    [[noreturn]] void refuse_loop(std::uint32_t start) const {
        constexpr std::size_t most_named = 8;
        std::vector<std::string> names;
        auto step = std::ranges::find(path_, start, &Step::measurement);
        for (; step != path_.end() && names.size() < most_named; ++step)
            names.push_back(printable(measurements_[step->measurement].name));
        if (step != path_.end()) names.emplace_back("...");
        const Measurement& looped = measurements_[start];
        const expression::Text text = looped.formula.value_or(looped.when.value_or(expression::Text{}));
        throw UsageError(fmt::format("{} '{}': {} needs {}, so it can never be worked out; break the loop", text.origin,
                                     printable(text.characters), fmt::join(names, " needs "), names.front()));
    }

    std::span<const Measurement> measurements_;
    Links* links_;
    std::vector<Mark> marks_;
    std::vector<Step> path_;
    std::uint32_t next_rank_ = 0;
};

void link_expressions(std::span<const Measurement> measurements, Links& links) {
    std::optional<Vocabulary> vocabulary;
    std::unordered_map<std::string_view, std::uint32_t> places;
    const auto place_of = [&](const expression::Text& text) {
        const auto [place, is_new] = places.try_emplace(text.characters, links.expressions.size());
        if (!vocabulary) vocabulary.emplace(measurements);
        if (is_new) links.expressions.push_back(vocabulary->link(text));
        return place->second;
    };
    for (const Measurement& measurement : measurements) {
        Links::OfMeasurement& own = links.measurements.emplace_back();
        if (measurement.when) own.when = place_of(*measurement.when);
        if (!measurement.formula) continue;
        const std::uint32_t formula = own.formula.emplace(place_of(*measurement.formula));
        const auto is_field = [](const Operand& operand) { return operand.field != nullptr; };
        if (std::ranges::all_of(links.expressions[formula].operands, is_field)) {
            throw UsageError(fmt::format("{} '{}' names no measurement, so nothing would give {} a sample; name one",
                                         measurement.formula->origin, printable(measurement.formula->characters),
                                         printable(measurement.name)));
        }
    }
}

}  // namespace

Vocabulary::Vocabulary(std::span<const Measurement> measurements) : measurements_(measurements) {
    by_name_.reserve(measurements.size());
    for (std::uint32_t n = 0; n < measurements.size(); ++n)
        by_name_.emplace(expression::name_in_expressions(measurements[n].name), n);
}

LinkedExpression Vocabulary::link(const expression::Text& text) const {
    LinkedExpression linked{text};
    for (const expression::Variable& variable : expression::variables_in(text)) {
        linked.names.push_back(variable.name);
        Operand& operand = linked.operands.emplace_back(Operand{expression::field_named(variable.name)});
        if (operand.field != nullptr) continue;
        const auto [first, last] = by_name_.equal_range(variable.name);
        if (first == last) {
            std::vector<std::string> known;
            for (const expression::Field& field : expression::message_fields()) known.push_back(field.name);
            for (const Measurement& one : measurements_) known.push_back(expression::name_in_expressions(one.name));
            expression::refuse_unknown(text, variable, known);
        }
        if (const auto second = std::next(first); second != last) {
            const auto [one, other] = std::minmax(first->second, second->second);
            text.refuse(variable.name, variable.at,
                        fmt::format(R"(could be the measurement "{}" or "{}"; rename one of them)",
                                    printable(measurements_[one].name), printable(measurements_[other].name)));
        }
        operand.measurement = first->second;
    }
    return linked;
}

Links Links::between(std::span<const Measurement> measurements) {
    Links links;
    link_expressions(measurements, links);
    Ranking ranking(measurements, links);
    for (const bool of_formulas : {false, true}) {
        for (std::uint32_t n = 0; n < measurements.size(); ++n) {
            if (measurements[n].formula.has_value() == of_formulas) ranking.rank_with_its_needs(n);
        }
    }
    return links;
}

std::vector<std::uint32_t> Links::needed_by(std::uint32_t measurement) const {
    std::vector<std::uint32_t> needs;
    const auto add = [&](std::optional<std::uint32_t> place, bool may_name_itself) {
        if (!place) return;
        for (const Operand& operand : expressions[*place].operands) {
            if (operand.field == nullptr && (operand.measurement != measurement || !may_name_itself))
                needs.push_back(operand.measurement);
        }
    };
    add(measurements[measurement].when, true);
    add(measurements[measurement].formula, false);
    return needs;
}

}  // namespace rebus::parameters
