#include "bus/parameters/measurement.h"

#include <fmt/format.h>

#include "base/bits.h"

namespace rebus::parameters {
namespace {

std::uint64_t field(const Measurement& measurement, std::uint64_t raw) {
    return raw >> measurement.shift & low_bits(measurement.bits);
}

std::int64_t signed_field(const Measurement& measurement, std::uint64_t raw) {
    const unsigned spare = 64 - measurement.bits;
    return static_cast<std::int64_t>(field(measurement, raw) << spare) >> spare;
}

std::optional<std::uint16_t> data_word_of(const mil1553::Message& message, unsigned number) {
    unsigned seen = 0;
    for (std::size_t n = 0; n < message.size; ++n) {
        if (message.roles[n] != mil1553::Role::Data) continue;
        ++seen;
        if (seen == number) return message.words[n];
    }
    return {};
}

}  // namespace

double Measurement::value(std::uint64_t raw) const {
    const double counts =
        is_signed ? static_cast<double>(signed_field(*this, raw)) : static_cast<double>(field(*this, raw));
    return counts * scale + offset;
}

std::string Measurement::text(std::uint64_t raw) const {
    // Fifteen digits hide the last place, in which 3 * 0.1 is not 0.3. Adding zero turns -0 into 0.
    if (scale != 1 || offset != 0) return fmt::format("{:.15g}", value(raw) + 0.0);
    return is_signed ? std::to_string(signed_field(*this, raw)) : std::to_string(field(*this, raw));
}

bool Measurement::is_carried_by(const mil1553::Message& message) const {
    if (!command || message.dating || bus.value_or(message.bus) != message.bus) return false;
    if (transfer) return analysis::CommandKey::of(message) == transfer;
    const auto is_ours = [&](std::optional<mil1553::Command> sent) { return sent && sent->word == *command; };
    return is_ours(message.command(0)) || is_ours(message.command(1));
}

std::optional<std::uint32_t> Measurement::raw_in(const mil1553::Message& message) const {
    const auto high = data_word_of(message, data_word);
    if (!high || low_words.empty()) return high;
    const auto low = data_word_of(message, low_words.front());
    if (!low) return {};
    return std::uint32_t{*high} << 16 | *low;
}

}  // namespace rebus::parameters
