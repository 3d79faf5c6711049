#include "sim/testbed.h"

#include <fmt/format.h>

#include <cerrno>
#include <thread>

#include "base/error.h"
#include "base/time.h"

namespace rebus::sim {
namespace {

std::string description(std::size_t port, std::size_t address) {
    return fmt::format(
        "P: /devices/pci0000:00/0000:00:14.0/usb1/1-{0}\nN: bus/usb/001/{1:03}={2:02X}\n"
        "E: SUBSYSTEM=usb\nE: DEVTYPE=usb_device\nE: DEVNAME=/dev/bus/usb/001/{1:03}\nE: BUSNUM=001\nE: DEVNUM={1:03}\n"
        "A: busnum=1\\n\nA: devnum={1}\\n\nA: speed=480\\n\nA: bConfigurationValue=1\\n\nA: dev=189:{0}\\n\n"
        "H: descriptors={2:02X}\n",
        port, address, fmt::join(Ft2232h::descriptors(), ""));
}

}  // namespace

Testbed::Testbed() : testbed_(umockdev_testbed_new()) {}

Testbed::~Testbed() {
    for (const auto& node : nodes_) umockdev_testbed_detach_ioctl(testbed_, node->path.c_str(), nullptr);
    g_object_unref(testbed_);
    for (const auto& node : nodes_) g_object_unref(node->handler);
}

void Testbed::add(const BoardSettings& settings, const UsbFaults& faults) {
    const std::size_t port = nodes_.size() + 1;
    const std::size_t address = port + 1;
    std::unique_ptr<Node> node(
        new Node{this, {settings, faults}, fmt::format("/dev/bus/usb/001/{:03}", address), umockdev_ioctl_base_new()});
    g_signal_connect(node->handler, "handle-ioctl", G_CALLBACK(on_ioctl), node.get());
    g_signal_connect(node->handler, "client-vanished", G_CALLBACK(on_vanished), node.get());
    GError* error = nullptr;
    if (umockdev_testbed_add_from_string(testbed_, description(port, address).c_str(), &error) == 0 ||
        umockdev_testbed_attach_ioctl(testbed_, node->path.c_str(), node->handler, &error) == 0) {
        const std::unique_ptr<GError, void (*)(GError*)> owned(error, g_error_free);
        throw Failure(fmt::format("cannot make the emulated device: {}; check that the temporary folder can be written",
                                  error->message));
    }
    nodes_.push_back(std::move(node));
}

template <class Action>
auto Testbed::as_caller(Action action) {
    ++callers_;
    const std::scoped_lock lock(mutex_);
    --callers_;
    callers_.notify_one();
    return action();
}

gboolean Testbed::on_ioctl(UMockdevIoctlBase* /*handler*/, UMockdevIoctlClient* client, Node* node) {
    const int error = node->testbed->as_caller([&] { return node->device.handle(client); });
    // The emulated node always polls as ready, so libusb would spin.
    if (error == EAGAIN) std::this_thread::sleep_for(1ms);
    umockdev_ioctl_client_complete(client, error == 0 ? 0 : -1, error);
    return TRUE;
}

void Testbed::on_vanished(UMockdevIoctlBase* /*handler*/, UMockdevIoctlClient* client, Node* node) {
    node->testbed->as_caller([&] { node->device.forget(client); });
}

}  // namespace rebus::sim
