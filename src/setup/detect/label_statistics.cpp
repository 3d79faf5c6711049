#include "setup/detect/label_statistics.h"

#include <algorithm>
#include <utility>

#include "bus/mil1553/word.h"
#include "telemetry/pcm/time_words.h"

namespace rebus::detect {
namespace {

constexpr std::size_t longest_message = 48;      // With its tags and response times.
constexpr std::size_t latest_mode_status = 4;    // After a tag and a response time.
constexpr std::uint16_t longest_response = 100;  // Microseconds.
constexpr unsigned longest_tick = 256;           // Hundredths of a second.

struct LabelledValue {
    std::uint16_t value;
    std::uint8_t label;
    bool parity_ok;
};

void count_values(std::span<const LabelledValue> bus, LabelStatistics& statistics) {
    LabelStatistics::ByLabel<std::uint16_t> latest{};
    LabelStatistics::ByLabel<LabelStatistics::ByLabel<pcm::TimeWords>> latest_pair{};
    for (std::size_t n = 0; n < bus.size(); ++n) {
        const auto [value, label, parity_ok] = bus[n];
        if (!parity_ok) continue;
        LabelStatistics::ValueCounts& value_counts = statistics.value_counts[label];
        ++value_counts.words;
        if (latest[label] == value) ++value_counts.steady;
        latest[label] = value;
        if (value <= longest_response) ++value_counts.within_response;
        const bool may_be_micro = value <= pcm::largest_micro_word;
        if (may_be_micro) ++value_counts.within_micro;
        if (may_be_micro && 2 * value > pcm::largest_micro_word) ++value_counts.late_micro;
        if (n == 0) continue;
        const LabelledValue& before = bus[n - 1];
        ++statistics.followed_by[before.label][label];
        if (!may_be_micro || !before.parity_ok) continue;
        const pcm::TimeWords earlier = std::exchange(latest_pair[before.label][label], {0, before.value, value});
        const auto step = static_cast<std::uint16_t>(before.value - earlier.low);
        const bool is_later = step == 0 ? value > earlier.micro : step <= longest_tick;
        if (is_later) ++statistics.ticks[before.label][label];
    }
}

// Takes the first word for a command, and the words up to the next of its label for its message.
void count_as_command(std::span<const LabelledValue> words, LabelStatistics& statistics) {
    // How many words of one label the message has, and where.
    struct Occurrences {
        std::uint8_t count = 0;
        std::uint8_t first = 0;
        std::uint8_t last = 0;
    };
    const unsigned own = words.front().label;
    const mil1553::Command command{words.front().value};
    LabelStatistics::ByLabel<Occurrences> seen{};
    for (std::uint8_t n = 1; n < std::min(words.size(), longest_message) && words[n].label != own; ++n) {
        Occurrences& other = seen[words[n].label];
        if (other.count == 0) other.first = n;
        ++other.count;
        other.last = n;
    }
    const auto answers = [&](const Occurrences& status) {
        return status.count > 0 && mil1553::status::rt(words[status.first].value) == command.rt();
    };
    const unsigned wanted = command.data_words();
    for (std::size_t label = 0; label < seen.size(); ++label) {
        if (wanted == 0 && command.transmit() && answers(seen[label]) && seen[label].first <= latest_mode_status + 1)
            ++statistics.answered_modes[own][label];
        if (wanted == 0 || seen[label].count != wanted) continue;
        statistics.counted_words[own][label] += 1 + wanted;
        if (wanted > 1) ++statistics.long_counts[own][label];
        for (std::size_t status = 0; status < seen.size(); ++status) {
            const bool in_order =
                command.transmit() ? seen[status].first < seen[label].first : seen[status].first > seen[label].last;
            if (in_order && answers(seen[status])) ++statistics.transfers[own][status][label];
        }
    }
}

}  // namespace

LabelStatistics::LabelStatistics(const WordSample& sample, const chapter8::WordLayout& words) {
    std::array<std::vector<LabelledValue>, chapter8::most_buses> buses;
    for (const SampledWord& word : sample.words) {
        buses[words.bus_label(word.bits)].push_back({chapter8::WordLayout::value(word.bits),
                                                     static_cast<std::uint8_t>(label_in(word.bits)),
                                                     !words.fails_parity(word.bits)});
    }
    for (const std::span<const LabelledValue> bus : buses) {
        count_values(bus, *this);
        for (std::size_t n = 0; n + 1 < bus.size(); ++n) {
            if (bus[n].parity_ok && bus[n + 1].label != bus[n].label) count_as_command(bus.subspan(n), *this);
        }
    }
}

}  // namespace rebus::detect
