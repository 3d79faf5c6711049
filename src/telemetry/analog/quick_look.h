#pragma once

#include <map>
#include <vector>

#include "bus/mil1553/message.h"
#include "bus/parameters/dictionary.h"
#include "bus/parameters/measurement.h"
#include "telemetry/pcm/commutator.h"

namespace rebus::analog {

// The airborne side of quick-look words: each frame repeats the latest sound value that the bus had finished carrying
// when the frame began, or zero before the first.
class QuickLook final : public pcm::WordSink {
public:
    QuickLook(const parameters::Dictionary& dictionary, pcm::Commutator& next);

    // Is shown each message before the encoder is.
    void watch(std::span<const mil1553::Message> messages);
    void push(const pcm::WordFrame& frame) override;
    void finish() override { next_->finish(); }

private:
    struct Update {
        std::size_t measurement;
        std::uint64_t raw;
    };

    void hold(const Update& update);

    std::vector<parameters::Measurement> placed_;
    parameters::BusFinder buses_;
    pcm::Commutator* next_;
    std::multimap<Timestamp, Update> due_;
};

// The bits that a quick-look value takes in the frame.
[[nodiscard]] inline unsigned placed_bits(const parameters::Measurement& measurement) {
    return 16 * static_cast<unsigned>(measurement.data_words.size());
}

}  // namespace rebus::analog
