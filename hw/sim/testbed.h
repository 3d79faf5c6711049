#pragma once

#include <atomic>
#include <memory>
#include <mutex>
#include <vector>

#include "sim/usb_device.h"

namespace rebus::sim {

// Shows simulated devices to the processes started after it, which must preload `preload_library`.
// umockdev answers their calls on a thread of its own.
class Testbed {
public:
    static constexpr const char* preload_library = "libumockdev-preload.so.0";

    Testbed();
    Testbed(const Testbed&) = delete;
    Testbed& operator=(const Testbed&) = delete;
    ~Testbed();

    void add(const BoardSettings& settings, const UsbFaults& faults);

    // Calls action(UsbDevice&) for each device, while no call from a process is being answered.
    template <class Action>
    void for_each(Action action) {
        // A mutex is not fair, and the simulation would otherwise take it straight back.
        for (int waiting = callers_; waiting != 0; waiting = callers_) callers_.wait(waiting);
        const std::scoped_lock lock(mutex_);
        for (const auto& node : nodes_) action(node->device);
    }

private:
    struct Node {
        Testbed* testbed;
        UsbDevice device;
        std::string path;
        UMockdevIoctlBase* handler;
    };

    template <class Action>
    auto as_caller(Action action);
    static gboolean on_ioctl(UMockdevIoctlBase* handler, UMockdevIoctlClient* client, Node* node);
    static void on_vanished(UMockdevIoctlBase* handler, UMockdevIoctlClient* client, Node* node);

    UMockdevTestbed* testbed_;
    std::vector<std::unique_ptr<Node>> nodes_;
    std::mutex mutex_;
    std::atomic<int> callers_ = 0;
};

}  // namespace rebus::sim
