#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "base/text.h"
#include "bus/expression/tokens.h"
#include "bus/parameters/conversion.h"
#include "setup/profile/table_readers.h"

namespace rebus::profile {
namespace {

using parameters::Conversion;

double coefficient_in(const Value& value) { return value.number(-largest_coefficient, largest_coefficient); }

std::vector<double> coefficients_in(const Value& list, std::size_t most) {
    const std::vector<std::string_view> items = list.items();
    if (items.empty() || items.size() > most) list.refuse(fmt::format("1 to {} numbers, as [0, 0.5]", most));
    std::vector<double> numbers;
    numbers.reserve(items.size());
    for (const std::string_view item : items) numbers.push_back(coefficient_in(list.with_text(item)));
    return numbers;
}

std::vector<std::pair<double, double>> read_points(const Value& table) {
    std::vector<std::pair<double, double>> points;
    for (const Value& row : table.rows()) {
        if (row.items().size() != 2) table.refuse("pairs of a raw number and its value, as [[0, 0], [10, 2.5]]");
        const std::vector<double> pair = coefficients_in(row, 2);
        points.emplace_back(pair[0], pair[1]);
    }
    if (points.size() < 2) table.refuse("two pairs or more, as [[0, 0], [10, 2.5]]");
    std::ranges::sort(points);
    points.erase(std::unique(points.begin(), points.end()), points.end());
    const auto twice = std::ranges::adjacent_find(points, {}, &std::pair<double, double>::first);
    if (twice != points.end())
        table.fail(fmt::format("{} has two values for {}; give each raw number once", table.key(), twice->first));
    return points;
}

void read_scale(const Table& table, Conversion& conversion) {
    const Value* scale = table.find("scale");
    if (scale != nullptr) conversion.scale = coefficient_in(*scale);
    if (const Value* offset = table.find("offset")) conversion.offset = coefficient_in(*offset);
    const Value* msb = table.find("msb");
    if (msb == nullptr) return;
    const parameters::NumberType type = conversion.type;
    if (!is_integer(type) || type == parameters::NumberType::Bcd)
        table.forbid(fmt::format("type = {}", name(type)), {"msb"});
    const int bits_below = static_cast<int>(conversion.bits) - (is_signed_integer(type) ? 2 : 1);
    const double by_msb = std::ldexp(coefficient_in(*msb), -bits_below);
    if (by_msb == 0) msb->refuse("the weight of the top bit, which cannot be 0");
    // A document often gives both, with the scale rounded.
    constexpr double rounding = 0.01;
    if (scale != nullptr && std::abs(conversion.scale / by_msb - 1) > rounding) {
        scale->fail(fmt::format("{} is {}, but msb = {} makes it {}; remove one of them", scale->key(),
                                printable(scale->text()), printable(msb->text()), by_msb));
    }
    conversion.scale = by_msb;
}

void read_curve(const Table& table, Conversion& conversion) {
    constexpr std::size_t most_coefficients = 32;
    const auto forbid_scale = [&](std::string_view curve) {
        // A spreadsheet may have these in every row.
        if (conversion.scale != 1) table.forbid(curve, {"msb", "scale"});
        if (conversion.offset != 0) table.forbid(curve, {"offset"});
    };
    if (const Value* points = table.find("table")) {
        forbid_scale("table");
        table.forbid("table", {"polynomial", "inverse_polynomial"});
        conversion.table = read_points(*points);
    } else if (const Value* polynomial = table.find("polynomial")) {
        forbid_scale("polynomial");
        table.forbid("polynomial", {"inverse_polynomial"});
        conversion.polynomial = coefficients_in(*polynomial, most_coefficients);
    } else if (const Value* inverse = table.find("inverse_polynomial")) {
        forbid_scale("inverse_polynomial");
        conversion.polynomial = coefficients_in(*inverse, most_coefficients);
        conversion.has_negative_powers = true;
    }
}

// The number before the equals sign, if the item starts a state. A name may itself hold a comma.
std::optional<std::int64_t> number_of_state(const Value& states, std::string_view item) {
    const std::size_t equals = item.find('=');
    const std::string_view digits = trimmed(item.substr(0, equals));
    const auto number = states.with_text(digits).as_number();
    constexpr double largest_exact = 0x1p53;
    if (equals == std::string_view::npos || !number || *number != std::trunc(*number) ||
        std::abs(*number) > largest_exact)
        return {};
    if (digits.size() > 1 && digits.starts_with('0') && digits.find_first_not_of("01") == std::string_view::npos) {
        states.fail(fmt::format("{} has {}, which may be meant as binary; write 0b{}, or leave out the leading zero",
                                states.key(), digits, digits));
    }
    return static_cast<std::int64_t>(*number);
}

// As a range does, or a state that was parted from the one before by a space.
bool holds_another_state(std::string_view name) {
    const std::string_view before = trimmed(name.substr(0, name.find('=')));
    return name.find('=') != std::string_view::npos && !before.empty() && expression::is_digit(before.back());
}

std::map<std::int64_t, std::string> read_states(const Value& states) {
    std::map<std::int64_t, std::string> names;
    std::string* latest = nullptr;
    for (std::string_view rest = states.text(); !rest.empty();) {
        const std::string_view item = rest.substr(0, rest.find_first_of(",;\n"));
        rest.remove_prefix(std::min(item.size() + 1, rest.size()));
        if (trimmed(item).empty()) continue;
        if (const auto number = number_of_state(states, item)) {
            const auto [state, is_new] = names.emplace(*number, trimmed(item.substr(item.find('=') + 1)));
            if (!is_new) states.fail(fmt::format("{} names {} twice; give each number once", states.key(), *number));
            latest = &state->second;
        } else if (latest != nullptr) {
            *latest += fmt::format(", {}", trimmed(item));
        } else {
            states.refuse("numbers with their names, as \"0=off, 1=standby\"");
        }
    }
    if (std::ranges::any_of(names, [](const auto& state) { return holds_another_state(state.second); }))
        states.refuse("single numbers with their names, and commas between, as \"0=off, 1=standby\"");
    std::erase_if(names, [](const auto& state) { return state.second.empty(); });
    return names;
}

}  // namespace

void read_calibration(const Table& table, Conversion& conversion) {
    if (const Value* weights = table.find("weights")) {
        table.forbid("weights", {"type", "signed", "msb"});
        conversion.weights = coefficients_in(*weights, conversion.bits);
    }
    read_scale(table, conversion);
    read_curve(table, conversion);
    if (const Value* states = table.find("states")) conversion.states = read_states(*states);
}

}  // namespace rebus::profile
