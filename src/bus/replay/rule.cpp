#include "bus/replay/rule.h"

#include <algorithm>
#include <array>
#include <string_view>
#include <tuple>
#include <utility>
#include <vector>

#include <fmt/format.h>

#include "base/error.h"
#include "base/text.h"
#include "bus/expression/expression.h"

namespace rebus::replay {
namespace {

constexpr Ticks late_response = 20us;
constexpr Ticks longest_response = 1ms;

constexpr auto named_actions =
    std::to_array<std::pair<std::string_view, Action>>({{"drop", Action::Drop},
                                                        {"no-response", Action::NoResponse},
                                                        {"busy", Action::Busy},
                                                        {"late", Action::Response},
                                                        {"other-side", Action::OtherSide},
                                                        {"extra-word", Action::ExtraWord},
                                                        {"missing-word", Action::MissingWord},
                                                        {"bad-parity", Action::BadParity},
                                                        {"bad-sync", Action::BadSync}});

[[noreturn]] void refuse_rule(const Rule& rule, std::string_view problem) {
    throw UsageError(fmt::format("--inject '{}': {}", printable(rule.text), problem));
}

[[noreturn]] void refuse_action(const Rule& rule, std::string_view name) {
    std::vector<std::string_view> names{"dN=EXPR", "status=EXPR", "command=EXPR", "response_us=N"};
    for (const auto& [known, action] : named_actions) names.push_back(known);
    for (const mil1553::status::Flag& flag : mil1553::status::flags) {
        if (flag.mask != mil1553::status::busy) names.push_back(flag.name);
    }
    const std::string problem = name.empty() ? "it has no action" : fmt::format("`{}` is no action", printable(name));
    refuse_rule(rule,
                fmt::format("{}; write ACTION or ACTION if EXPR, with one of {}", problem, fmt::join(names, ", ")));
}

std::optional<WordName> word_named(std::string_view name) {
    constexpr std::uint64_t most_data_words = 32;
    if (name == "command") return WordName{mil1553::Role::Command};
    if (name == "status") return WordName{mil1553::Role::Status};
    const std::uint64_t number = name.starts_with('d') ? parse_unsigned(name.substr(1)).value_or(0) : 0;
    if (number < 1 || number > most_data_words) return {};
    return WordName{mil1553::Role::Data, static_cast<unsigned>(number - 1)};
}

// Where "if" stands as a word of its own.
std::size_t place_of_if(std::string_view text) {
    const auto is_of_name = [&](std::size_t at) {
        return at < text.size() &&
               (expression::is_letter(text[at]) || expression::is_digit(text[at]) || text[at] == '_');
    };
    std::size_t at = text.find("if");
    while (at != std::string_view::npos && ((at > 0 && is_of_name(at - 1)) || is_of_name(at + 2)))
        at = text.find("if", at + 1);
    return at;
}

expression::Text checked_expression(const Rule& rule, std::string_view characters) {
    expression::Text text{fmt::format("--inject '{}'", printable(rule.text)), std::string(trimmed(characters))};
    std::ignore = expression::variables_in(text);
    return text;
}

Ticks response_in(const Rule& rule, std::string_view argument) {
    constexpr std::int64_t microseconds_a_second = 1'000'000;
    const Ticks response = parse_seconds(argument).value_or(Ticks{}) / microseconds_a_second;
    if (response < mil1553::gap_measurement_offset || response > longest_response)
        refuse_rule(rule,
                    fmt::format("`{}` is no response time; give microseconds, from 2 to 1000", printable(argument)));
    return response;
}

void read_action(Rule& rule, const std::string& name, std::optional<std::string_view> argument) {
    if (const auto word = word_named(name); word && argument) {
        rule.action = Action::SetWord;
        rule.word = *word;
        rule.value = checked_expression(rule, *argument);
        return;
    }
    const bool sets_response = name == "response_us" && argument;
    const auto named =
        std::ranges::find(named_actions, sets_response ? "late" : name, &std::pair<std::string_view, Action>::first);
    const auto flag = std::ranges::find(mil1553::status::flags, name, &mil1553::status::Flag::name);
    if (named == named_actions.end() && flag == mil1553::status::flags.end()) refuse_action(rule, name);
    rule.action = named != named_actions.end() ? named->second : Action::StatusBits;
    if (flag != mil1553::status::flags.end()) rule.status_bits = flag->mask;
    if (rule.action == Action::Response) {
        rule.response = argument ? response_in(rule, *argument) : late_response;
    } else if (rule.action == Action::BadParity || rule.action == Action::BadSync) {
        const auto word = word_named(lower_case(argument.value_or("command")));
        if (!word)
            refuse_rule(rule, fmt::format("`{}` is no word; give command, status, or d1 to d32",
                                          printable(argument.value_or(""))));
        rule.word = *word;
    } else if (argument) {
        refuse_rule(rule, fmt::format("{} takes no value; a condition follows `if`", name));
    }
}

}  // namespace

Rule::Rule(const std::string& typed) : text(trimmed(with_plain_spaces(typed))) {
    const std::size_t if_at = place_of_if(lower_case(text));
    const std::string_view before_if = std::string_view(text).substr(0, if_at);
    const std::size_t equals = before_if.find('=');
    read_action(*this, lower_case(trimmed(before_if.substr(0, equals))),
                equals != std::string_view::npos ? std::optional(trimmed(before_if.substr(equals + 1))) : std::nullopt);
    if (if_at != std::string::npos) condition = checked_expression(*this, std::string_view(text).substr(if_at + 2));
}

}  // namespace rebus::replay
