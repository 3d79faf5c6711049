#pragma once

#include <cstdint>

#include "bus/mil1553/message.h"
#include "telemetry/chapter10/marks_body.h"
#include "telemetry/chapter10/recorder.h"

namespace rebus::chapter10 {

// Writes a recording's marks packets, or none if it needs none. An empty one goes before the first and after the last,
// so that the loss of any other shows in the sequence numbers.
class MarksWriter {
public:
    void use_channel(std::uint16_t channel) { channel_ = channel; }
    [[nodiscard]] std::uint16_t channel() const { return channel_; }
    [[nodiscard]] bool has_begun() const { return has_begun_; }

    void write(const Marks& marks, Rtc rtc, Recorder& recorder);
    // `now` is in the recorder's segment, and the gap does not start after it.
    void write_gap(mil1553::Gap gap, Timestamp now, Recorder& recorder);
    void finish(Recorder& recorder);

private:
    std::uint16_t channel_ = 200;  // Clear of the usual buses, and of the time channel.
    bool has_begun_ = false;
};

}  // namespace rebus::chapter10
