#pragma once

#include <atomic>
#include <future>
#include <memory>
#include <span>
#include <string>

#include "base/time.h"
#include "bus/mil1553/message.h"
#include "bus/replay/scheduler.h"
#include "bus/traffic/merge.h"
#include "station/job.h"
#include "station/output.h"
#include "station/session/view.h"

namespace rebus::session {

// A `udp:` or `usb:` output that is switched on in mid-flight. It gets the re-created bus, as from `rebus replay`.
class Relay {
public:
    // Opens the output in the background.
    Relay(std::string name, const station::Job& job, const mil1553::Buses& buses);
    Relay(const Relay&) = delete;
    Relay& operator=(const Relay&) = delete;
    // Silences it.
    ~Relay();

    void push(std::span<const mil1553::Message> messages);
    // Hands on what has been pushed. Throws Failure if the output could not be opened, or has failed.
    void follow(Timestamp timestamp, const station::LiveStep& step);

    [[nodiscard]] const std::string& name() const { return name_; }
    [[nodiscard]] RelayState state() const;

private:
    std::string name_;
    std::atomic<bool> stop_ = false;
    std::future<std::unique_ptr<station::Output>> opening_;
    station::Outputs outputs_;
    traffic::Merge merge_;
    replay::Scheduler scheduler_;
};

}  // namespace rebus::session
