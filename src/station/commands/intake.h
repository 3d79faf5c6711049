#pragma once

#include <atomic>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "base/diagnostic.h"
#include "base/error.h"
#include "base/time.h"
#include "bus/mil1553/message.h"
#include "bus/traffic/select.h"
#include "station/commands/observer.h"
#include "station/decode/link_status.h"
#include "station/decode/source.h"
#include "station/input/input_counts.h"
#include "station/input/input_spec.h"
#include "station/input/resolved_input.h"
#include "station/report/run_counts.h"

namespace rebus::commands {

// Where a run's messages come from: one input, or several that are joined. Each call that reads may throw Failure.
class Intake {
public:
    virtual ~Intake() = default;

    [[nodiscard]] virtual const std::string& name() const = 0;
    // The sockets that it has begun to listen to.
    [[nodiscard]] virtual std::vector<std::string> sockets() const = 0;

    // Finds the format; of live inputs, the first that shows. Returns false if it was stopped, or nothing came, before
    // that. While it waits for a socket, it calls `while_looking` often.
    [[nodiscard]] virtual bool resolve(const std::function<void()>& while_looking) = 0;
    // For a live input that cannot be decoded: waits for its end, and calls `meanwhile` often.
    virtual void wait_out(const std::function<void()>& meanwhile) = 0;
    // The input whose profile serves the outputs. Until it is resolved, that has only what the user gave.
    [[nodiscard]] virtual const input::ResolvedInput& resolved() const = 0;
    [[nodiscard]] virtual bool may_give_bits() const = 0;
    // The name of an input that can be read only once, if there is one.
    [[nodiscard]] virtual std::optional<std::string> pipe() const = 0;
    [[nodiscard]] virtual mil1553::Buses survey_buses() = 0;
    // `go_on` is called every so often while a pipe is silent. If it returns false, the pipe ends.
    virtual void while_waiting(const std::function<bool()>& go_on) = 0;

    // Only what lies within the selection's times will be used, so the rest need not be read.
    virtual void allow_seeking(const traffic::Selection& /*selection*/) {}
    // Feeds the taps from start to end, or while `is_wanted`. After a Failure, `salvage` gives what came before it.
    virtual void read_lap(const decode::Taps& taps, const std::function<bool()>& is_wanted,
                          const std::function<void()>& after_block) = 0;
    virtual void salvage() = 0;
    // Of this lap.
    [[nodiscard]] virtual Progress progress() const = 0;
    [[nodiscard]] virtual std::uint64_t frames() const = 0;
    [[nodiscard]] virtual std::optional<decode::StreamPosition> reached() const = 0;
    // How long a live message may be held, besides the time that its decoding takes.
    [[nodiscard]] virtual Ticks holding_time() const { return {}; }
    virtual void end_lap() = 0;

    // Why a lap gave nothing.
    [[nodiscard]] virtual Failure nothing_decoded() = 0;
    // What a live run goes on through, and the counts do not show.
    [[nodiscard]] virtual Diagnostics alarms() const = 0;
    virtual void close() = 0;
    // If they were asked for.
    [[nodiscard]] virtual std::vector<input::FileChecksum> checksums() = 0;
    // Of the first lap, without those of the delivery.
    [[nodiscard]] virtual report::RunCounts counts() const = 0;
};

// Both open the inputs, and throw Failure or UsageError. A live input starts to receive now.
[[nodiscard]] std::unique_ptr<Intake> open_one_input(const input::InputSpec& spec, const std::atomic<bool>& stop);
[[nodiscard]] std::unique_ptr<Intake> open_several_inputs(const input::InputSpec& spec, const std::atomic<bool>& stop);

}  // namespace rebus::commands
