#include "telemetry/wire/vcd_heading.h"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "base/error.h"
#include "base/text.h"

namespace rebus::wire {
namespace {

constexpr std::size_t longest_path = 400;

// Writers differ on the space in "D [0]".
std::string folded(std::string_view name) {
    std::string text = lower_case(name);
    std::erase(text, ' ');
    return text;
}

std::optional<Ticks> time_before_stop(std::string_view word) {
    return parse_time(word.substr(0, word.find_last_not_of(".:") + 1));
}

}  // namespace

void VcdHeading::take(std::string_view keyword, std::span<const std::string> words) {
    constexpr std::size_t deepest_scope = 256;
    if (keyword == "$timescale") take_timescale(words);
    if (keyword == "$var") take_variable(words);
    if (keyword == "$scope") scopes_.push_back(words.empty() ? "" : words.back());
    if (keyword == "$upscope" && !scopes_.empty()) scopes_.pop_back();
    if (scopes_.size() > deepest_scope) throw Failure("scopes are nested over 256 deep; export only the bus's wires");
    constexpr auto zero_phrase = std::to_array<std::string_view>({"Time", "zero", "is"});
    if (keyword == "$comment" && words.size() > zero_phrase.size() &&
        std::ranges::equal(words.last(zero_phrase.size() + 1).first(zero_phrase.size()), zero_phrase))
        time_zero_ = time_before_stop(words.back());
}

void VcdHeading::take_timescale(std::span<const std::string> words) {
    constexpr auto units = std::to_array<std::string_view>({"s", "ms", "us", "ns", "ps", "fs"});
    const std::string text = lower_case(fmt::to_string(fmt::join(words, "")));
    const std::size_t digits = std::min(text.find_first_not_of("0123456789"), text.size());
    const auto number = parse_unsigned(std::string_view(text).substr(0, digits));
    const auto unit = std::ranges::find(units, std::string_view(text).substr(digits));
    if (number.value_or(0) == 0 || unit == units.end())
        throw Failure(fmt::format("$timescale is `{}`; give a whole number and a unit, as `10 ns`", printable(text)));
    const double seconds = static_cast<double>(*number) / std::pow(1000.0, static_cast<double>(unit - units.begin()));
    ticks_per_step_ = seconds * static_cast<double>(Ticks(1s).count());
    constexpr double coarsest_ticks = 5.001;
    if (*ticks_per_step_ > coarsest_ticks)
        throw Failure(
            fmt::format("$timescale is {}, too coarse for half bits of 500 ns; capture at 8 MHz or more", text));
}

// As "wire 1 ! a_p". A logic analyzer's names may have spaces.
void VcdHeading::take_variable(std::span<const std::string> words) {
    if (words.size() < 4) throw Failure("a $var lacks its type, size, code or name; export the file again");
    if (words[1] != "1") return;
    if (variables_.size() == most_variables)
        throw Failure(fmt::format("it has over {} wires; export only the bus's", grouped(most_variables)));
    const std::string name = fmt::to_string(fmt::join(words.subspan(3), " ")).substr(0, longest_path);
    const std::string path = fmt::format("{}{}{}", fmt::join(scopes_, "."), scopes_.empty() ? "" : ".", name);
    variables_.push_back({words[2], name, path.substr(0, longest_path)});
}

double VcdHeading::ticks_per_step() const {
    if (!ticks_per_step_) throw Failure("it has no $timescale; add one, as `$timescale 1 ns $end`");
    return *ticks_per_step_;
}

std::string VcdHeading::code_of(std::string_view name, std::string_view key) const {
    const Variable* found = nullptr;
    const std::string wanted = folded(name);
    for (const Variable& variable : variables_) {
        if (folded(variable.name) != wanted && folded(variable.path) != wanted) continue;
        if (found != nullptr && found->code != variable.code)
            throw UsageError(fmt::format("both {0} and {1} are called {2}; choose one, as in --set wire.{3}={0}",
                                         printable(found->path), printable(variable.path), printable(name), key));
        found = &variable;
    }
    return found != nullptr ? found->code : "";
}

std::string VcdHeading::listed_wires() const {
    std::vector<std::string> names;
    for (const Variable& variable : variables_) names.push_back(variable.name);
    return names.empty() ? "it has no wire of one bit" : "it has " + some_of(names, 16);
}

std::array<std::string, usual_names.size()> VcdHeading::codes(const Settings& settings) const {
    std::array<std::string, usual_names.size()> codes;
    for (std::size_t n = 0; n < codes.size(); ++n) {
        const std::optional<std::string>& given = settings.names[n];
        codes[n] = code_of(given ? std::string_view(*given) : usual_names[n], usual_names[n]);
        if (given && !given->empty() && codes[n].empty())
            throw UsageError(fmt::format("wire.{} is {}, but there is no such wire; {}", usual_names[n],
                                         printable(*given), listed_wires()));
    }
    if (std::ranges::all_of(codes, &std::string::empty))
        throw UsageError(
            fmt::format("no wire is called a_p, a_n, b_p or b_n; {}. Name side A's with --set wire.a_p=NAME --set "
                        "wire.a_n=NAME, and side B's likewise",
                        listed_wires()));
    return codes;
}

// As "097:09:03:06.1000000 to 097:09:03:06.1230000: data lost for 23.0 ms: frame lock was lost".
std::optional<mil1553::Gap> gap_in_comment(std::span<const std::string> words) {
    if (words.size() < 4 || words[1] != "to") return {};
    const auto start = parse_time(words[0]);
    const auto end = time_before_stop(words[2]);
    if (!start || !end || *end < *start) return {};
    const std::string text = fmt::to_string(fmt::join(words, " "));
    mil1553::Gap gap{.start = {0, *start}, .end = *end};
    for (std::size_t cause = 0; cause < mil1553::gap_cause_names.size(); ++cause) {
        gap.cause = static_cast<mil1553::GapCause>(cause);
        const std::string description = describe(gap);
        if (text.ends_with(description.substr(description.rfind(':')))) return gap;
    }
    return {};
}

bool looks_like_vcd(std::string_view opening) {
    opening = trimmed(opening);
    // sigrok-cli may put a line of its own first.
    while (opening.starts_with("META ") && opening.find('\n') != std::string_view::npos)
        opening = trimmed(opening.substr(opening.find('\n')));
    constexpr auto keywords =
        std::to_array<std::string_view>({"$date", "$version", "$comment", "$timescale", "$scope", "$var"});
    return std::ranges::any_of(keywords, [&](std::string_view keyword) { return opening.starts_with(keyword); });
}

}  // namespace rebus::wire
