#include "station/commands/self_test.h"

#include "bus/mil1553/message.h"
#include "bus/synth/self_test.h"
#include "station/commands/generated_run.h"

namespace rebus::commands {

report::RunResult run_self_test(const SelfTestRequest& request, Observer& observer, const std::atomic<bool>& stop) {
    const auto play = [](mil1553::MessageSink& sink, const Generator::GoesOn& /*goes_on*/) {
        sink.push(synth::self_test());
    };
    return run_generator({"self-test", {1}, play}, {}, {.laps = request.laps, .may_transmit = true}, request.output,
                         observer, stop);
}

}  // namespace rebus::commands
