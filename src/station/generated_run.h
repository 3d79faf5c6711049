#pragma once

#include <atomic>
#include <functional>
#include <string>

#include "bus/mil1553/message.h"
#include "station/delivery.h"
#include "station/observer.h"
#include "station/output_spec.h"
#include "station/profile_spec.h"
#include "station/run_counts.h"

namespace rebus::station {

// Makes messages up, in place of an input.
struct Generator {
    // Is called now and then with the share that is done. Returns whether to go on.
    using GoesOn = std::function<bool(double fraction)>;

    std::string name;
    mil1553::Buses buses;
    // Gives one lap of messages, in time order.
    std::function<void(mil1553::MessageSink& sink, const GoesOn& goes_on)> play;
};

// Delivers a generator's messages. It fails as `run_input` does.
[[nodiscard]] RunResult run_generator(const Generator& generator, const ProfileSpec& profile_spec,
                                      const Processing& processing, const OutputSpec& output, Observer& observer,
                                      const std::atomic<bool>& stop);

}  // namespace rebus::station
