#pragma once

#include <atomic>
#include <functional>
#include <optional>

#include "base/time.h"
#include "bus/mil1553/message.h"
#include "station/decode/link_status.h"
#include "station/encode/impairments.h"
#include "station/input/resolved_profile.h"
#include "station/output/output_counts.h"
#include "station/output/output_spec.h"

namespace rebus::output {

// Where a live input stands, after the messages that it has just given. Times are by `wall_clock`.
struct LiveStep {
    std::optional<decode::StreamPosition> reached;
    Ticks now;
    Ticks delay;
};

// Somewhere that messages in time order go. It throws Failure if it cannot go on.
// Until its first message, or `finish`, it leaves no trace.
class Output : public mil1553::MessageSink {
public:
    // Hands what it holds to the system, for a reader who is waiting.
    virtual void flush() {}
    // Writes what it would rather have held for more, since a live input has gone quiet.
    virtual void drain() {}
    virtual void follow(const LiveStep& /*step*/) {}
    // Is called often, for an output that has work to do between messages.
    virtual void poll() {}
    [[nodiscard]] virtual bool reader_left() const { return false; }
    [[nodiscard]] virtual OutputCounts counts() const { return {}; }
};

// The selected buses. Finding them costs a pass over the input's start, so it is done only on demand.
using BusSurvey = std::function<mil1553::Buses()>;

// What an output may need to know as it is opened.
struct OutputContext {
    const OutputSpec* spec;
    const input::ResolvedProfile* profile;
    BusSurvey buses;
    const std::atomic<bool>* stop;
    std::optional<encode::Impairments> encoding;  // If the outputs are PCM streams, and not buses.
    // For a live input, the buses that the user chose: others may yet start, so a survey cannot tell that there is only
    // one.
    std::optional<mil1553::Buses> live_buses;
};

}  // namespace rebus::output
