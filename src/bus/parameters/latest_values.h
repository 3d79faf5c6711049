#pragma once

#include <cstddef>
#include <cstdint>
#include <deque>
#include <optional>
#include <span>
#include <vector>

#include "base/time.h"
#include "bus/expression/functions.h"
#include "bus/mil1553/message.h"
#include "bus/parameters/measurement.h"

namespace rebus::parameters {

// The latest values of some measurements, as they stood at each message of a stream in time order. As in the file of
// measurements, a message with any error gives no value; nor does a damaged frame, whose samples never come.
class LatestValues final : public SampleSink {
public:
    static constexpr std::size_t default_capacity = 1 << 19;

    explicit LatestValues(std::vector<Measurement> measurements, std::size_t capacity = default_capacity);

    // Only the measurements that are watched are worked out.
    void watch(std::size_t measurement);
    [[nodiscard]] bool needs_frames() const { return needs_frames_; }

    // Samples from frames. They run ahead of the messages, and wait for them.
    void take(std::span<const Sample> samples) override;
    void advance_to(const mil1553::Message& message);
    // Missing before its first sample, and where it has been forgotten.
    [[nodiscard]] double value(std::size_t measurement);
    // Whether a later value has already taken its place: too many samples waited, or the message is out of order.
    [[nodiscard]] bool has_forgotten(std::size_t measurement) const { return latest_[measurement].since > now_; }
    // For another pass over the input.
    void restart();

private:
    struct Latest {
        std::optional<std::uint64_t> raw;
        double value = expression::missing;  // Worked out when it is first asked for.
        Timestamp since = earliest_timestamp;
    };

    void note(std::size_t measurement, std::uint64_t raw, Timestamp timestamp);
    void use_earliest_sample();

    std::vector<Measurement> measurements_;
    std::size_t capacity_;
    std::vector<bool> is_watched_;
    std::vector<std::size_t> watched_on_bus_;
    bool needs_frames_ = false;
    std::deque<Sample> waiting_;
    std::vector<Latest> latest_;
    Timestamp now_ = earliest_timestamp;
};

}  // namespace rebus::parameters
