#pragma once

#include <atomic>
#include <chrono>

namespace rebus::io {

// How long to wait for the reader of a pipe: for ever, until `stop` is set, and after that only briefly.
class Patience {
public:
    // With no flag, it never runs out.
    explicit Patience(const std::atomic<bool>* stop) : stop_(stop) {}

    // Each returns false, now and from then on, once it has run out.
    [[nodiscard]] bool wait_for_room(int descriptor);
    [[nodiscard]] bool wait_a_moment();

    [[nodiscard]] bool has_run_out() const;

private:
    // Returns whether the descriptor can be written.
    bool poll_once(int descriptor);

    const std::atomic<bool>* stop_;
    // Both count only the waiting since the stop.
    std::chrono::steady_clock::duration without_progress_{};
    std::chrono::steady_clock::duration in_all_{};
};

}  // namespace rebus::io
