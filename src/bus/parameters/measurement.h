#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "bus/expression/tokens.h"
#include "bus/mil1553/gap.h"
#include "bus/mil1553/message.h"
#include "bus/parameters/address.h"
#include "bus/parameters/conversion.h"

namespace rebus::parameters {

// Where one sample lies in PCM frames.
struct Location {
    std::vector<unsigned> words;   // From the most significant.
    std::vector<unsigned> frames;  // Minor frames, from 0, in rising order. None for all.

    friend bool operator==(const Location&, const Location&) = default;
};

// A quantity that is read from PCM words, from Chapter 8's user-defined words or from the bus, or that a formula gives:
// one of the four.
struct Measurement {
    std::string name;
    std::string units;

    std::vector<Location> locations;
    std::optional<std::uint8_t> label;
    std::optional<Address> address;
    std::optional<expression::Text> formula;  // A sample's `raw` is then the bits of a double.

    BusChoice bus;
    std::vector<unsigned> data_words{1};  // Numbered from 1, the most significant first.
    std::optional<unsigned> place;        // The PCM word in which the encoder repeats it.

    Conversion conversion;
    std::optional<expression::Text> when;
    std::optional<double> low;
    std::optional<double> high;

    [[nodiscard]] bool is_in_frames() const { return !address && !formula; }
    [[nodiscard]] bool has_limits() const { return low || high; }
    // Its data words, if the message has them all.
    [[nodiscard]] std::optional<std::uint64_t> raw_in(const mil1553::Message& message) const;
};

struct Sample {
    Timestamp timestamp;
    std::uint64_t raw = 0;          // The whole word or words.
    std::uint32_t measurement = 0;  // Its index in the dictionary.
    std::uint16_t year_days = 0;
    mil1553::BusNumber bus = 0;  // Of a message, or of a user-defined word.
    std::uint32_t frame = 0;     // The same for all of one frame's samples, and another for the next frame's.
    bool follows_loss = false;   // A frame was lost or unsound since the last sample from a frame.
    bool is_selected = true;     // Not so if --where left its message out.

    friend bool operator==(const Sample&, const Sample&) = default;
};

class SampleSink {
public:
    virtual ~SampleSink() = default;
    virtual void take(std::span<const Sample> samples) = 0;
    // Only an Evaluator tells of gaps, each in its place among the samples.
    virtual void take_gap(const mil1553::Gap& /*gap*/) {}
};

struct SampleCounts {
    std::uint64_t samples = 0;
    std::uint64_t left_out = 0;       // From damaged frames and messages.
    std::uint64_t without_value = 0;  // The bits stood for no number, or for one beyond the table.
    mil1553::Buses buses;             // The first few that gave samples, if the measurement takes any.

    friend bool operator==(const SampleCounts&, const SampleCounts&) = default;
};

}  // namespace rebus::parameters
