#include "setup/profile/value.h"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <tuple>

#include "base/error.h"
#include "base/text.h"

namespace rebus::profile {

bool Value::is(std::string_view word) const { return lower_case(trimmed(text_)) == word; }

bool Value::flag(std::string_view off, std::string_view on) const { return choice({off, on}) == 1; }

std::optional<double> Value::as_number() const {
    std::string digits(trimmed(text_));
    std::erase(digits, '_');
    if (digits.starts_with("0x") || digits.starts_with("0b")) {
        const auto value = parse_unsigned(digits.substr(2), digits[1] == 'x' ? 16 : 2);
        return value ? std::optional(static_cast<double>(*value)) : std::nullopt;
    }
    double value = 0;
    const char* end = digits.data() + digits.size();
    const char* begin = digits.data() + (digits.starts_with('+') ? 1 : 0);
    const auto result = std::from_chars(begin, end, value);
    if (result.ec != std::errc() || result.ptr != end || !std::isfinite(value)) return {};
    return value;
}

double Value::number(double least, double most) const {
    const auto value = as_number();
    if (!value || *value < least || *value > most) refuse(fmt::format("a number from {} to {}", least, most));
    return *value;
}

std::uint64_t Value::unsigned_number(std::uint64_t least, std::uint64_t most) const {
    const auto value = as_number();
    const bool is_integer = value && *value == std::floor(*value);
    if (!is_integer || *value < static_cast<double>(least) || *value > static_cast<double>(most)) {
        refuse(least == most ? std::to_string(least) : fmt::format("a whole number from {} to {}", least, most));
    }
    return static_cast<std::uint64_t>(*value);
}

void Value::check_range(std::uint64_t least, std::uint64_t most) const { std::ignore = unsigned_number(least, most); }

Ticks Value::duration(Ticks unit, double least, double most) const {
    return Ticks(std::llround(number(least, most) * static_cast<double>(unit.count())));
}

std::uint64_t Value::hex(unsigned most_bits) const {
    std::string digits = text_;
    std::erase_if(digits, [](char c) { return c == ' ' || c == '_'; });
    const auto value = parse_unsigned(digits, 16);
    if (!value || *value >> most_bits != 0) refuse(fmt::format("up to {} bits as hex digits in quotes", most_bits));
    return *value;
}

Ticks Value::clock_time() const {
    const auto time = parse_time(trimmed(text_));
    if (!time || *time >= 366 * day) refuse("day, hour, minute and second, as in 097:09:03:06.5");
    return *time;
}

std::vector<std::string_view> Value::items() const {
    std::string_view rest = trimmed(text_);
    if (rest.starts_with('[') && rest.ends_with(']')) rest = trimmed(rest.substr(1, rest.size() - 2));
    std::vector<std::string_view> items;
    while (!rest.empty()) {
        const std::string_view item = rest.substr(0, rest.find(','));
        rest = trimmed(rest.substr(std::min(item.size() + 1, rest.size())));
        items.push_back(trimmed(item));
    }
    return items;
}

std::vector<Value> Value::rows() const {
    std::vector<Value> rows;
    for (std::string_view rest = text_; !rest.empty();) {
        std::string_view row = rest.substr(0, rest.find_first_of("];"));
        rest.remove_prefix(std::min(row.size() + 1, rest.size()));
        row.remove_prefix(std::min(row.find_first_not_of("[, \n"), row.size()));
        if (!row.empty()) rows.push_back(with_text(row));
    }
    return rows;
}

std::vector<unsigned> Value::distinct(unsigned least, unsigned most) const {
    std::vector<unsigned> numbers = list(least, most);
    std::vector<bool> seen(std::size_t{most} + 1);
    for (const unsigned number : numbers) {
        if (seen[number]) fail(fmt::format("{} overlaps itself at {}; list each number once", printable(key_), number));
        seen[number] = true;
    }
    return numbers;
}

std::vector<unsigned> Value::list(unsigned least, unsigned most) const {
    std::vector<unsigned> numbers;
    const std::vector<std::string_view> items = this->items();
    for (const std::string_view item : items) {
        const std::size_t dash = item.find('-');
        const auto first = parse_unsigned(trimmed(item.substr(0, dash)));
        const auto last = dash == std::string_view::npos ? first : parse_unsigned(trimmed(item.substr(dash + 1)));
        const bool is_range = first && last && least <= *first && *first <= *last && *last <= most;
        // Only repeats can make the list longer than this, and they could make it any length.
        const bool is_too_long = numbers.size() > most;
        if (!is_range && items.size() == 1 && dash == std::string_view::npos)
            return {integer(least, most)};  // One number, in any of its spellings.
        if (!is_range || is_too_long) {
            refuse(fmt::format("numbers or ranges from {} to {}, with commas between", least, most));
        }
        for (auto number = static_cast<unsigned>(*first); number <= *last; ++number) numbers.push_back(number);
    }
    return numbers;
}

std::size_t Value::index_in(std::span<const std::string_view> words) const {
    const auto found = std::ranges::find(words, lower_case(trimmed(text_)));
    if (found != words.end()) return static_cast<std::size_t>(found - words.begin());
    if (words.size() == 1) refuse(words[0]);
    refuse(fmt::format("one of {} (the nearest is {})", fmt::join(words, ", "), nearest(text_, words)));
}

void Value::refuse(std::string_view expected) const {
    fail(fmt::format("{} is {}; give {}", printable(key_), text_.empty() ? "empty" : printable(text_), expected));
}

void Value::fail(std::string_view problem) const { throw UsageError(fmt::format("{}: {}", where_, problem)); }

Value read_override(std::string_view text) {
    const std::size_t equals = text.find('=');
    if (equals == std::string_view::npos) {
        throw UsageError(
            fmt::format("--set {}: no value; write KEY=VALUE, as in --set pcm.words=128", printable(text)));
    }
    std::string_view value = trimmed(text.substr(equals + 1));
    const bool is_quoted = value.size() >= 2 && value.front() == value.back() && (value[0] == '"' || value[0] == '\'');
    if (is_quoted) value = value.substr(1, value.size() - 2);
    return {"--set", lower_case(trimmed(text.substr(0, equals))), std::string(value)};
}

std::string list_text(std::span<const unsigned> numbers) {
    std::vector<std::string> ranges;
    for (std::size_t first = 0; first < numbers.size();) {
        std::size_t last = first;
        while (last + 1 < numbers.size() && numbers[last + 1] == numbers[last] + 1) ++last;
        ranges.push_back(first == last ? std::to_string(numbers[first])
                                       : fmt::format("{}-{}", numbers[first], numbers[last]));
        first = last + 1;
    }
    return fmt::format("{}", fmt::join(ranges, ","));
}

}  // namespace rebus::profile
