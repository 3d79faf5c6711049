#pragma once

#include <atomic>
#include <future>
#include <memory>
#include <span>
#include <string>

#include "base/time.h"
#include "bus/mil1553/message.h"
#include "station/input/resolved_profile.h"
#include "station/io/destination.h"
#include "station/output/output.h"
#include "station/output/output_group.h"
#include "station/output/replay_chain.h"
#include "station/session/view.h"

namespace rebus::session {

// A `udp:` or `usb:` output that is switched on in mid-flight. It gets the re-created bus, as from `rebus replay`.
class Relay {
public:
    // Opens the output in the background.
    Relay(io::Destination destination, const input::ResolvedProfile& profile, const mil1553::Buses& buses);
    Relay(const Relay&) = delete;
    Relay& operator=(const Relay&) = delete;
    // Silences it.
    ~Relay();

    void push(std::span<const mil1553::Message> messages);
    void push_gap(const mil1553::Gap& gap);
    // Hands on what has been pushed. Throws Failure if the output could not be opened, or has failed.
    void follow(Timestamp timestamp, const output::LiveStep& step);

    [[nodiscard]] std::string name() const { return io::name_of(destination_); }
    [[nodiscard]] RelayState state() const;

private:
    [[nodiscard]] std::unique_ptr<output::Output> open(const mil1553::Buses& buses) const;

    io::Destination destination_;
    input::ResolvedProfile profile_;
    std::atomic<bool> stop_ = false;
    std::future<std::unique_ptr<output::Output>> opening_;
    output::OutputGroup outputs_;
    output::ReplayChain replay_;
};

}  // namespace rebus::session
