#pragma once

#include <functional>
#include <utility>

#include "base/bytes.h"
#include "base/datagram.h"
#include "telemetry/transport/receiver.h"
#include "telemetry/transport/settings.h"

namespace rebus::input {

// Calls `take` with the payloads of one sender's arrivals, in order.
class PayloadReader final : private transport::StreamSink {
public:
    PayloadReader(const transport::Settings& settings, std::function<void(Bytes)> take)
        : take_(std::move(take)), receiver_(settings, *this) {}

    void push(Bytes arrivals) {
        for_each_arrival(arrivals, [&](const Arrival& arrival, Bytes payload) { receiver_.push(arrival, payload); });
    }
    void finish() { receiver_.finish(); }

private:
    void take(Bytes payload) override { take_(payload); }
    void cut() override {}

    std::function<void(Bytes)> take_;
    transport::Receiver receiver_;
};

}  // namespace rebus::input
