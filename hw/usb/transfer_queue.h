#pragma once

#include <libusb.h>

#include <cstdint>
#include <memory>
#include <vector>

#include "base/bytes.h"

namespace rebus::usb {

// Bulk transfers on one endpoint, allocated once and used in turn. Their callbacks only set a flag,
// and run on the thread that handles libusb's events, which is the caller's own.
class TransferQueue {
public:
    TransferQueue(libusb_context* context, libusb_device_handle* device, std::uint8_t endpoint, std::size_t count,
                  std::size_t size);
    TransferQueue(const TransferQueue&) = delete;
    TransferQueue& operator=(const TransferQueue&) = delete;
    ~TransferQueue() { cancel_and_wait(); }

    [[nodiscard]] std::size_t transfer_size() const { return slots_[0].buffer.size(); }
    [[nodiscard]] bool full() const { return queued_ == slots_.size(); }
    [[nodiscard]] std::uint8_t endpoint() const { return slots_[0].transfer->endpoint; }

    // Sends these bytes or, given none, asks for some. Returns a libusb error code.
    [[nodiscard]] int submit(Bytes bytes);

    // The oldest transfer if it has ended, and otherwise null. It is valid until `pop`.
    [[nodiscard]] const libusb_transfer* ended() const;
    void pop();

    // Afterwards every queued transfer has ended.
    void cancel_and_wait();

private:
    struct Slot {
        std::unique_ptr<libusb_transfer, void (*)(libusb_transfer*)> transfer{libusb_alloc_transfer(0),
                                                                              libusb_free_transfer};
        std::vector<std::uint8_t> buffer;
        int ended = 1;
    };

    libusb_context* context_;
    std::vector<Slot> slots_;
    std::size_t oldest_ = 0;
    std::size_t queued_ = 0;
};

}  // namespace rebus::usb
