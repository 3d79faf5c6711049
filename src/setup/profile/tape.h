#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "base/sample_type.h"
#include "bus/mil1553/message.h"

namespace rebus::profile {

// Channels count from 1.
struct Tape {
    static constexpr std::size_t most_tracks = 4;

    std::vector<std::vector<unsigned>> groups{
        {1}};                     // Each is one stream's tracks, in the order in which its words are dealt.
    std::vector<unsigned> buses;  // For each group, in place of the labels in it.
    bool reversed = false;
    double speed = 1;                       // Of playback, over that of recording.
    std::optional<SampleType> sample_type;  // For samples without a header.
    bool big_endian = false;
    std::size_t channels = 1;
    std::optional<double> sample_rate;
    std::optional<unsigned> irig_channel;
    bool irig_modulated = true;  // Only the encoder asks.
    double doubt = 0.001;
};

}  // namespace rebus::profile
