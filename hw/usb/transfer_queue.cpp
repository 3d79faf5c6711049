#include "usb/transfer_queue.h"

#include <algorithm>
#include <new>

namespace rebus::usb {

TransferQueue::TransferQueue(libusb_context* context, libusb_device_handle* device, std::uint8_t endpoint,
                             std::size_t count, std::size_t size)
    : context_(context), slots_(count) {
    const auto note_end = [](libusb_transfer* transfer) { *static_cast<int*>(transfer->user_data) = 1; };
    for (Slot& slot : slots_) {
        if (!slot.transfer) throw std::bad_alloc();
        slot.buffer.resize(size);
        // No time-out: while the gateware's queue is full, a transfer rightly stays pending.
        libusb_fill_bulk_transfer(slot.transfer.get(), device, endpoint, slot.buffer.data(), 0, note_end, &slot.ended,
                                  0);
    }
}

int TransferQueue::submit(Bytes bytes) {
    Slot& slot = slots_[(oldest_ + queued_) % slots_.size()];
    std::ranges::copy(bytes, slot.buffer.begin());
    slot.transfer->length = static_cast<int>(bytes.empty() ? slot.buffer.size() : bytes.size());
    const int result = libusb_submit_transfer(slot.transfer.get());
    if (result == LIBUSB_SUCCESS) {
        slot.ended = 0;
        ++queued_;
    }
    return result;
}

const libusb_transfer* TransferQueue::ended() const {
    return queued_ > 0 && slots_[oldest_].ended != 0 ? slots_[oldest_].transfer.get() : nullptr;
}

void TransferQueue::pop() {
    oldest_ = (oldest_ + 1) % slots_.size();
    --queued_;
}

void TransferQueue::cancel_and_wait() {
    // Newest first, so that no later transfer can start where an earlier one was cut short.
    for (std::size_t n = queued_; n-- > 0;) {
        const Slot& slot = slots_[(oldest_ + n) % slots_.size()];
        if (slot.ended == 0) libusb_cancel_transfer(slot.transfer.get());
    }
    for (Slot& slot : slots_) {
        while (slot.ended == 0) libusb_handle_events_completed(context_, &slot.ended);
    }
}

}  // namespace rebus::usb
