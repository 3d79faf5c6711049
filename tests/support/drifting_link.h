#pragma once

#include <random>

#include "bus/replay/live_delay.h"

namespace rebus::test {

struct DriftResult {
    Ticks least_delay = Ticks::max();
    Ticks most_delay{};
    Ticks least_idle = Ticks::max();
    replay::DelayCounts counts;
};

// A bus at 90 % load, whose clock is so many parts in a million fast, arrives every 5 ms with up to 3 ms of jitter.
inline DriftResult play_with_drift(Ticks duration, std::int64_t ppm) {
    constexpr Ticks batch = 5ms;
    mil1553::Message message;
    message.add(mil1553::Role::Command, mil1553::Command::make(31, false, 1, 21).word);
    while (message.size < 22) message.add(mil1553::Role::Data, 0);
    const Ticks length = mil1553::MessageView(message).duration();
    const auto on_our_clock = [&](Ticks time) { return time - time * ppm / 1'000'000; };
    replay::LiveDelay delay(100ms);
    replay::LiveBus bus;
    std::mt19937 random(1);
    DriftResult result;
    Ticks free = -1s;
    for (Ticks end = batch; end < duration; end += batch) {
        const Ticks arrival = on_our_clock(end) + Ticks(random() % 30'000);
        delay.add_time_reference({0, end}, arrival);
        for (; message.time + length < end; message.time += length * 10 / 9) {
            const Ticks start = bus.place(mil1553::MessageView(message), arrival, arrival, delay).value_or(Ticks{});
            result.least_delay = std::min(result.least_delay, start - on_our_clock(message.time));
            result.most_delay = std::max(result.most_delay, start - on_our_clock(message.time));
            result.least_idle = std::min(result.least_idle, start - std::exchange(free, start + length));
        }
    }
    result.counts = delay.counts();
    return result;
}

}  // namespace rebus::test
