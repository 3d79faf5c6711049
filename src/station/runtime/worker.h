#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <thread>

namespace rebus::runtime {

// A thread with a bounded queue of tasks. After one throws, it runs no more. A task must own what it uses, since a
// worker that is stuck is left behind.
class Worker {
public:
    using Task = std::function<void()>;
    enum class WhenFull : std::uint8_t { Wait, Drop };

    // `between` runs after each task, and every few milliseconds while there is none.
    Worker(std::size_t capacity, WhenFull when_full, Task between = {});
    Worker(const Worker&) = delete;
    Worker& operator=(const Worker&) = delete;
    ~Worker();

    // Returns false if the task was dropped.
    bool post(Task task, std::size_t weight);
    // The same, but it never waits. There is always room for a task that weighs nothing.
    bool try_post(Task task, std::size_t weight);
    // Runs what is queued, and then `last`. One that drops rather than waits gives up on a task that takes seconds,
    // and returns false.
    bool finish(Task last);

    [[nodiscard]] std::optional<std::string> failure() const;

private:
    struct Shared;

    std::shared_ptr<Shared> shared_;
    std::thread thread_;
};

}  // namespace rebus::runtime
