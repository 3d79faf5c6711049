#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "bus/analysis/command_statistics.h"
#include "bus/mil1553/message.h"

namespace rebus::parameters {

// A quantity that is read from PCM words, from Chapter 8's user-defined words, or from the bus: one of the three.
struct Measurement {
    std::string name;
    std::string units;

    std::vector<unsigned> words;   // Each gives a sample.
    std::vector<unsigned> frames;  // Minor frames, from 0. None for all.
    std::optional<std::uint8_t> label;
    std::optional<std::uint16_t> command;
    unsigned data_word = 1;  // From 1.
    std::optional<mil1553::BusNumber> bus;
    std::optional<analysis::CommandKey> transfer;  // Only this one, of those that have the command.

    std::vector<unsigned> low_words;  // One for each of `words`, or one data word: its bits follow the first word's.
    std::optional<unsigned> place;    // The PCM word in which the encoder repeats it.

    unsigned shift = 0;  // The bits below the field.
    unsigned bits = 16;
    bool is_signed = false;
    double scale = 1;
    double offset = 0;

    // In engineering units.
    [[nodiscard]] double value(std::uint64_t raw) const;
    // Exact for a whole number of any width.
    [[nodiscard]] std::string text(std::uint64_t raw) const;

    [[nodiscard]] bool is_carried_by(const mil1553::Message& message) const;
    // The data word or words, if the message has them.
    [[nodiscard]] std::optional<std::uint32_t> raw_in(const mil1553::Message& message) const;
};

struct Sample {
    Timestamp timestamp;
    std::uint64_t raw = 0;          // The whole word or words.
    std::uint32_t measurement = 0;  // Its index in the list.
    std::uint16_t year_days = 0;

    friend bool operator==(const Sample&, const Sample&) = default;
};

class SampleSink {
public:
    virtual ~SampleSink() = default;
    virtual void take(std::span<const Sample> samples) = 0;
};

struct SampleCounts {
    std::uint64_t samples = 0;
    std::uint64_t left_out = 0;  // From damaged frames and messages.

    friend bool operator==(const SampleCounts&, const SampleCounts&) = default;
};

}  // namespace rebus::parameters
