#include "station/runtime/worker.h"

#include <condition_variable>
#include <deque>
#include <exception>
#include <mutex>
#include <utility>

#include "base/time.h"
#include "station/runtime/explain.h"

namespace rebus::runtime {

struct Worker::Shared {
    void run() {
        try {
            while (const auto task = next()) {
                if (*task) (*task)();

                if (between && !is_done()) between();
            }
        } catch (const std::exception& error) {
            const std::scoped_lock lock(mutex);
            failure = explain(error);
        }
        const std::scoped_lock lock(mutex);
        queue.clear();
        ended = true;
        changed.notify_all();
    }

    // An empty task if there is none just now; nothing after the last.
    std::optional<Task> next() {
        std::unique_lock lock(mutex);
        changed.wait_for(lock, 5ms, [&] { return !queue.empty() || closing; });
        if (queue.empty()) return closing ? std::nullopt : std::optional(Task{});
        auto [task, weight] = std::move(queue.front());
        queue.pop_front();
        held -= weight;
        ++taken;
        changed.notify_all();
        return std::move(task);
    }

    bool is_done() {
        const std::scoped_lock lock(mutex);
        return closing && queue.empty();
    }

    std::size_t capacity = 0;
    WhenFull when_full = WhenFull::Wait;
    Task between;

    std::mutex mutex;
    std::condition_variable changed;
    std::deque<std::pair<Task, std::size_t>> queue;
    std::size_t held = 0;
    std::uint64_t taken = 0;
    bool closing = false;
    bool ended = false;
    std::optional<std::string> failure;
};

Worker::Worker(std::size_t capacity, WhenFull when_full, Task between) : shared_(std::make_shared<Shared>()) {
    shared_->capacity = capacity;
    shared_->when_full = when_full;
    shared_->between = std::move(between);
    thread_ = std::thread([shared = shared_] { shared->run(); });
}

Worker::~Worker() {
    {
        const std::scoped_lock lock(shared_->mutex);
        shared_->queue.clear();
    }
    finish({});
}

bool Worker::post(Task task, std::size_t weight) {
    Shared& shared = *shared_;
    if (shared.when_full == WhenFull::Wait) {
        std::unique_lock lock(shared.mutex);
        shared.changed.wait(lock, [&] { return shared.held < shared.capacity || shared.ended; });
    }
    return try_post(std::move(task), weight);
}

bool Worker::try_post(Task task, std::size_t weight) {
    Shared& shared = *shared_;
    const std::scoped_lock lock(shared.mutex);
    if ((weight > 0 && shared.held >= shared.capacity) || shared.ended || shared.closing) return false;
    shared.queue.emplace_back(std::move(task), weight);
    shared.held += weight;
    shared.changed.notify_all();
    return true;
}

bool Worker::finish(Task last) {
    constexpr auto patience = 5s;
    if (!thread_.joinable()) return true;
    Shared& shared = *shared_;
    std::unique_lock lock(shared.mutex);
    if (!shared.ended) shared.queue.emplace_back(std::move(last), 0);
    shared.closing = true;
    shared.changed.notify_all();
    while (!shared.ended) {
        const std::uint64_t taken = shared.taken;
        const bool moved =
            shared.changed.wait_for(lock, patience, [&] { return shared.ended || shared.taken != taken; });
        if (moved || shared.when_full == WhenFull::Wait) continue;
        shared.queue.clear();
        thread_.detach();
        return false;
    }
    lock.unlock();
    thread_.join();
    return true;
}

std::optional<std::string> Worker::failure() const {
    const std::scoped_lock lock(shared_->mutex);
    return shared_->failure;
}

}  // namespace rebus::runtime
