#include "bus/parameters/measurement.h"

namespace rebus::parameters {
namespace {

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

std::optional<std::uint64_t> Measurement::raw_in(const mil1553::Message& message) const {
    std::uint64_t raw = 0;
    for (const unsigned number : data_words) {
        const auto word = data_word_of(message, number);
        if (!word) return {};
        raw = raw << 16 | *word;
    }
    return raw;
}

}  // namespace rebus::parameters
