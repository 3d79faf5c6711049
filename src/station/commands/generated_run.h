#pragma once

#include <atomic>
#include <functional>
#include <string>

#include "bus/mil1553/message.h"
#include "station/commands/observer.h"
#include "station/input/profile_spec.h"
#include "station/output/delivery.h"
#include "station/output/output_spec.h"
#include "station/report/run_counts.h"

namespace rebus::commands {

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
[[nodiscard]] report::RunResult run_generator(const Generator& generator, const input::ProfileSpec& profile_spec,
                                              const output::Processing& processing, const output::OutputSpec& output,
                                              Observer& observer, const std::atomic<bool>& stop);

}  // namespace rebus::commands
