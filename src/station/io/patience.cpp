#include "station/io/patience.h"

#include <poll.h>

namespace rebus::io {

bool Patience::wait_for_room(int descriptor) {
    while (!has_run_out()) {
        if (poll_once(descriptor)) return true;
    }
    return false;
}

bool Patience::wait_a_moment() {
    constexpr int no_descriptor = -1;
    if (!has_run_out()) poll_once(no_descriptor);
    return !has_run_out();
}

// A reader that keeps up gets everything; one that only trickles must not hold the run for minutes.
bool Patience::has_run_out() const {
    return without_progress_ >= std::chrono::milliseconds(500) || in_all_ >= std::chrono::seconds(3);
}

bool Patience::poll_once(int descriptor) {
    constexpr int stop_check_ms = 20;
    const auto began = std::chrono::steady_clock::now();
    pollfd watched{descriptor, POLLOUT, 0};
    const bool ready = ::poll(&watched, 1, stop_check_ms) > 0;
    if (stop_ == nullptr || !*stop_) return ready;
    const auto waited = std::chrono::steady_clock::now() - began;
    without_progress_ = ready ? decltype(waited){} : without_progress_ + waited;
    in_all_ += waited;
    return ready;
}

}  // namespace rebus::io
