#include <algorithm>
#include <array>

#include "setup/profile/table_readers.h"
#include "setup/tmats/entry.h"
#include "setup/tmats/polynomial_fit.h"

namespace rebus::tmats {
namespace {

using Spelling = std::pair<std::string_view, std::string_view>;  // TMATS's, and ours.

constexpr auto integer_types = std::to_array<Spelling>({{"uns", "unsigned"},
                                                        {"two", "signed"},
                                                        {"one", "ones"},
                                                        {"off", "offset"},
                                                        {"bcd", "bcd"},
                                                        {"sig", "sign-magnitude"},
                                                        {"sim", "sign-magnitude"}});
constexpr auto float_types = std::to_array<Spelling>({{"ieee_32", "float32"},
                                                      {"ieee_64", "float64"},
                                                      {"1750a_32", "1750a"},
                                                      {"1750a_48", "1750a-48"},
                                                      {"dec_32", "dec"},
                                                      {"dec_64", "dec"},
                                                      {"ibm_32", "ibm"},
                                                      {"ibm_64", "ibm"}});

std::string our_spelling(const Value& type, std::span<const Spelling> spellings) {
    const auto found = std::ranges::find(spellings, lower_case(type.text()), &Spelling::first);
    if (found == spellings.end())
        type.fail(
            fmt::format("{} is {}, a number format that rebus does not read", type.key(), printable(type.text())));
    return std::string(found->second);
}

double number_in(const Value& value) {
    return value.number(-profile::largest_coefficient, profile::largest_coefficient);
}

// Adds what one C group says to a measurement's keys.
class ConversionReader {
public:
    ConversionReader(Entry& entry, const TmatsGroup& group, const profile::TmatsReading& reading)
        : entry_(entry), group_(group), reading_(reading) {}

    void read() {
        read_type();
        const std::optional<Value> kind = group_.value("DCT");
        if (!kind && (group_.value("CO") || group_.value("CO-1") || group_.value("NPC") || group_.value("PS3-1")))
            std::ignore = require("DCT");
        if (!kind || kind->is("non")) {
            if (sign_ < 0) entry_.add("scale", "-1");
        } else if (kind->is("coe")) {
            add_polynomial(coefficients("CO"), "polynomial", *kind);
        } else if (kind->is("npc")) {
            add_polynomial(coefficients("NPC"), "inverse_polynomial", *kind);
        } else if (kind->is("prs")) {
            read_pairs(*kind);
        } else if (kind->is("dis")) {
            read_states(*kind);
        } else {
            kind->fail(fmt::format("{} is {}, a kind of conversion that rebus does not make{}", kind->key(),
                                   printable(kind->text()), kind->is("der") ? "; give it as a formula" : ""));
        }
        if (const auto units = group_.value("MN3")) entry_.add("units", units->text(), units);
        if (!read_limits("MOT3", "MOT4")) read_limits("MOT5", "MOT6");
    }

private:
    [[nodiscard]] Value require(const std::string& code) const {
        std::optional<Value> value = group_.value(code);
        if (!value) entry_.table().first().fail(group_.full(code) + " is missing");
        return std::move(*value);
    }

    void read_type() {
        const std::optional<Value> format = group_.value("BFM");
        if (!format) return;
        if (format->is("bwt")) return read_weights(*format);
        if (format->is("fpt")) return entry_.add("type", our_spelling(require("FPF"), float_types), format);
        if (format->is("int")) return entry_.add("type", reading_.integer_is_signed ? "signed" : "unsigned", format);
        entry_.add("type", our_spelling(*format, integer_types), format);
        if (format->is("sim")) sign_ = -1;
    }

    void read_weights(const Value& format) {
        constexpr unsigned most_bits = 64;
        std::vector<double> weights;
        for (const std::vector<unsigned>& item : group_.items("BWTV-", 1)) {
            const std::optional<Value> stated = group_.value(fmt::format("BWTB-{}", item[0]));
            const unsigned bit = stated.value_or(format.with_text(std::to_string(item[0]))).integer(1, most_bits);
            weights.resize(std::max<std::size_t>(weights.size(), bit));
            weights[bit - 1] = number_in(require(fmt::format("BWTV-{}", item[0])));
        }
        entry_.add("weights", fmt::format("[{}]", fmt::join(weights, ", ")), format);
    }

    // One that is left out is 0, but for the highest.
    [[nodiscard]] std::vector<double> coefficients(const std::string& code) const {
        constexpr unsigned highest_order = 31;
        const std::optional<Value> stated_order = group_.value(code + "\\N");
        const unsigned order = stated_order ? stated_order->integer(0, highest_order) : highest_order;
        const auto powers = group_.items(code + "-", 1);
        std::vector<double> all{powers.empty() || group_.value(code) ? number_in(require(code)) : 0};
        for (const std::vector<unsigned>& item : powers) {
            const Value factor = require(fmt::format("{}-{}", code, item[0]));
            if (item[0] > order && number_in(factor) == 0) continue;
            if (item[0] > order) factor.fail(fmt::format("{} is beyond the order, which is {}", factor.key(), order));
            all.resize(item[0] + 1);
            all.back() = number_in(factor);
        }
        const unsigned highest_needed = stated_order ? order : 1;
        if (all.size() <= highest_needed) std::ignore = require(fmt::format("{}-{}", code, highest_needed));
        return all;
    }

    void add_polynomial(std::vector<double> factors, const std::string& key, const Value& source) {
        for (std::size_t power = 1; power < factors.size(); power += 2) factors[power] *= sign_;
        if (key != "polynomial" || factors.size() != 2)
            return entry_.add(key, fmt::format("[{}]", fmt::join(factors, ", ")), source);
        entry_.add("scale", fmt::to_string(factors[1]), source);
        if (factors[0] != 0) entry_.add("offset", fmt::to_string(factors[0]), source);
    }

    void read_pairs(const Value& source) {
        std::vector<std::pair<double, double>> points;
        for (const std::vector<unsigned>& item : group_.items("PS3-", 1)) {
            points.emplace_back(number_in(require(fmt::format("PS3-{}", item[0]))),
                                number_in(require(fmt::format("PS4-{}", item[0]))));
        }
        if (const auto count = group_.value("PS\\N"); count && count->integer(0, 1'000'000) > points.size())
            count->fail(fmt::format("{} is {}, but there are {}", count->key(), printable(count->text()),
                                    counted(points.size(), "pair")));
        if (group_.word("PS1") == "y") {
            constexpr unsigned highest_order = 9;
            const Value order = require("PS2");
            const auto fit = fit_polynomial(points, order.integer(1, highest_order));
            if (!fit) order.refuse("an order that is less than the number of pairs");
            return add_polynomial(*fit, "polynomial", source);
        }
        std::vector<std::string> pairs;
        pairs.reserve(points.size());
        for (const auto& [raw, value] : points) pairs.push_back(fmt::format("[{}, {}]", sign_ * raw, value));
        entry_.add("table", fmt::format("[{}]", fmt::join(pairs, ", ")), source);
    }

    void read_states(const Value& source) {
        std::vector<std::string> states;
        for (const std::vector<unsigned>& item : group_.items("DICP-", 1)) {
            const Value code = require(fmt::format("DICC-{}", item[0]));
            const std::string& digits = code.text();
            if (digits.size() > 1 && digits.starts_with('0') && digits.find_first_not_of("01") == std::string::npos)
                code.fail(fmt::format("{} is {}, which may be decimal or binary", code.key(), digits));
            const double raw = number_in(code);
            states.push_back(fmt::format("{}={}", sign_ * raw + 0.0, require(fmt::format("DICP-{}", item[0])).text()));
        }
        if (sign_ < 0) entry_.add("scale", "-1");
        if (!states.empty()) entry_.add("states", fmt::format("{}", fmt::join(states, ", ")), source);
    }

    // Tools write two equal numbers where there are no limits.
    bool read_limits(std::string_view high_code, std::string_view low_code) {
        const auto number = [&](std::string_view code) {
            const std::optional<Value> value = group_.value(code);
            return value ? value->as_number() : std::nullopt;
        };
        const std::optional<double> high = number(high_code);
        const std::optional<double> low = number(low_code);
        if (high && low && *high <= *low) return false;
        if (low) entry_.add("low", fmt::to_string(*low), group_.value(low_code));
        if (high) entry_.add("high", fmt::to_string(*high), group_.value(high_code));
        return high || low;
    }

    Entry& entry_;
    const TmatsGroup& group_;
    const profile::TmatsReading& reading_;
    double sign_ = 1;  // -1 where a set sign bit means plus.
};

}  // namespace

void add_conversion(Entry& entry, const TmatsGroup& conversion, const profile::TmatsReading& reading) {
    ConversionReader(entry, conversion, reading).read();
}

}  // namespace rebus::tmats
