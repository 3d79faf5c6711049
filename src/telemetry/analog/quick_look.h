#pragma once

#include <map>
#include <vector>

#include "bus/mil1553/message.h"
#include "bus/parameters/measurement.h"
#include "telemetry/pcm/commutator.h"

namespace rebus::analog {

// The airborne side of quick-look words: each frame repeats the latest sound value that the bus had finished carrying
// when the frame began, or zero before the first.
class QuickLook final : public pcm::WordSink {
public:
    QuickLook(const std::vector<parameters::Measurement>& measurements, pcm::Commutator& next);

    // Is shown each message before the encoder is.
    void watch(std::span<const mil1553::Message> messages);
    void push(const pcm::WordFrame& frame) override;
    void finish() override { next_->finish(); }

private:
    struct Update {
        std::size_t measurement;
        std::uint32_t raw;
    };

    void hold(const Update& update);

    std::vector<parameters::Measurement> placed_;
    pcm::Commutator* next_;
    std::multimap<Timestamp, Update> due_;
};

// The bits that a quick-look value takes in the frame.
[[nodiscard]] inline unsigned placed_bits(const parameters::Measurement& measurement) {
    return measurement.low_words.empty() ? 16 : 32;
}

}  // namespace rebus::analog
