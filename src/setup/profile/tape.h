#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "base/sample_type.h"
#include "bus/mil1553/message.h"

namespace rebus::profile {

// The [tape] keys: how the channels of a sampled recording hold the stream. Channels count from 1.
struct Tape {
    static constexpr std::size_t most_tracks = 4;

    // Each group is one stream's tracks, in the order in which its words are interleaved.
    std::vector<std::vector<unsigned>> groups{{1}};
    // A bus number for each group, which replaces the bus labels in its words.
    std::vector<unsigned> buses;
    bool reversed = false;
    double speed = 1;                       // Playback speed over recording speed.
    std::optional<SampleType> sample_type;  // For samples without a header.
    bool big_endian = false;
    std::size_t channels = 1;
    std::optional<double> sample_rate;
    std::optional<unsigned> irig_channel;
    bool irig_modulated = true;  // Only the encoder uses it.
    bool equalise = true;        // Where that helps.
    // A level is suspect if its chance of being wrong is above this.
    double suspect_threshold = 0.001;
};

}  // namespace rebus::profile
