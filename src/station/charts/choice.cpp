#include "station/charts/choice.h"

#include <algorithm>
#include <cstdint>
#include <utility>

#include <fmt/format.h>

#include "base/text.h"
#include "bus/mil1553/word.h"

namespace rebus::charts {
namespace {

constexpr unsigned most_data_words = 32;

bool skip(std::string_view& text, std::string_view start) {
    if (!text.starts_with(start)) return false;
    text.remove_prefix(start.size());
    return true;
}

std::optional<std::uint16_t> take_number(std::string_view& text, int base = 10) {
    const std::string_view digits = text.substr(0, text.find_first_of(" /"));
    text.remove_prefix(digits.size());
    const auto number = parse_unsigned(digits, base);
    if (!number || *number > 0xFFFF) return {};
    return static_cast<std::uint16_t>(*number);
}

std::optional<Choice::Source> parse_bus_word(std::string_view text) {
    const auto word = take_number(text);
    if (!word || *word < 1 || *word > most_data_words || !skip(text, " of ")) return {};
    const auto first = take_number(text, 16);
    const bool has_second = skip(text, "/");
    const auto second = has_second ? take_number(text, 16) : std::nullopt;
    if (!first || has_second != second.has_value() || !skip(text, " on ")) return {};
    const auto bus = take_number(text);
    if (!bus || !text.empty()) return {};
    return Choice::BusWord{{*bus, *first, second}, *word};
}

std::optional<Choice::Source> parse_source(std::string_view text) {
    if (skip(text, "measurement ")) return Choice::Named{std::string(text)};
    if (skip(text, "word ")) return parse_bus_word(text);
    const auto word = skip(text, "pcm ") ? take_number(text) : std::nullopt;
    if (!word || !text.empty()) return {};
    return Choice::PcmWord{*word};
}

std::optional<parameters::Measurement> as_given(const Choice& choice, const profile::Profile& profile) {
    parameters::Measurement measurement{.name = choice.name()};
    if (const auto* on_bus = std::get_if<Choice::BusWord>(&choice.source)) {
        const auto& [bus, first, second] = on_bus->command;
        measurement.address = {
            {first}, second ? parameters::Partner::Terminal : parameters::Partner::Controller, {second.value_or(0)}};
        measurement.bus.number = bus;
        measurement.data_words = {on_bus->word};
        return measurement;
    }
    if (const auto* in_frame = std::get_if<Choice::PcmWord>(&choice.source)) {
        if (in_frame->word < 1 || in_frame->word >= profile.format.words) return {};
        measurement.locations = {{.words = {in_frame->word}}};
        measurement.conversion.bits = profile.format.bits_of(in_frame->word);
        return measurement;
    }
    const auto& all = profile.dictionary.measurements();
    const auto found = std::ranges::find(all, measurement.name, &parameters::Measurement::name);
    return found != all.end() ? std::optional(*found) : std::nullopt;
}

}  // namespace

std::string Choice::text() const {
    const std::string sign = other_sign ? "other-sign " : "";
    if (const auto* on_bus = std::get_if<BusWord>(&source)) {
        const auto& [bus, first, second] = on_bus->command;
        return fmt::format("{}word {} of {:04X}{} on {}", sign, on_bus->word, first,
                           second ? fmt::format("/{:04X}", *second) : "", bus);
    }
    if (const auto* in_frame = std::get_if<PcmWord>(&source)) return fmt::format("{}pcm {}", sign, in_frame->word);
    return sign + "measurement " + name();
}

std::optional<Choice> Choice::parse(std::string_view text) {
    const bool has_other_sign = skip(text, "other-sign ");
    auto parsed = parse_source(text);
    if (!parsed) return {};
    return Choice{std::move(*parsed), has_other_sign};
}

std::string Choice::name() const {
    if (const auto* on_bus = std::get_if<BusWord>(&source)) {
        const auto& [bus, first, second] = on_bus->command;
        const auto partner = second ? std::optional(mil1553::Command{*second}) : std::nullopt;
        return fmt::format("Bus {}, {}: word {}", bus, analysis::describe_command(mil1553::Command{first}, partner),
                           on_bus->word);
    }
    if (const auto* in_frame = std::get_if<PcmWord>(&source)) return fmt::format("PCM word {}", in_frame->word);
    return std::get<Named>(source).name;
}

std::optional<parameters::Measurement> Choice::measurement_in(const profile::Profile& profile) const {
    using enum parameters::NumberType;
    auto measurement = as_given(*this, profile);
    if (measurement && other_sign && has_either_sign(*measurement))
        measurement->conversion.type = measurement->conversion.type == Signed ? Unsigned : Signed;
    return measurement;
}

bool has_either_sign(const parameters::Measurement& measurement) {
    return !measurement.formula && measurement.conversion.type <= parameters::NumberType::Signed;
}

}  // namespace rebus::charts
