#include "sim/usb_device.h"

#include <sys/ioctl.h>

#include <algorithm>
#include <cerrno>
#include <utility>

namespace rebus::sim {
namespace {

constexpr unsigned channel_b = 1;
constexpr unsigned out_endpoint = 0x04;
constexpr unsigned in_endpoint = 0x83;
constexpr std::size_t setup_size = 8;

}  // namespace

UsbDevice::Data UsbDevice::resolve(UMockdevIoctlData* parent, std::size_t offset, std::size_t size) {
    return {umockdev_ioctl_data_resolve(parent, offset, size, nullptr), g_object_unref};
}

int UsbDevice::handle(UMockdevIoctlClient* client) {
    const gulong request = umockdev_ioctl_client_get_request(client);
    if (request == USBDEVFS_REAPURBNDELAY) return reap(client);
    if (unplugged_) return ENODEV;
    const auto argument = [&] { return resolve(umockdev_ioctl_client_get_arg(client), 0, sizeof(std::uint32_t)); };
    switch (request) {
        case USBDEVFS_GET_CAPABILITIES: {
            const std::uint32_t capabilities =
                USBDEVFS_CAP_NO_PACKET_SIZE_LIM | USBDEVFS_CAP_BULK_SCATTER_GATHER | USBDEVFS_CAP_REAP_AFTER_DISCONNECT;
            std::memcpy(argument()->data, &capabilities, sizeof capabilities);
            return 0;
        }
        case USBDEVFS_CLAIMINTERFACE:
        case USBDEVFS_DISCONNECT_CLAIM: return claim(client, load_little<std::uint32_t>(argument()->data));
        case USBDEVFS_RELEASEINTERFACE:
            if (owner_ != client) return EINVAL;
            owner_ = nullptr;
            return 0;
        case USBDEVFS_IOCTL: return 0;
        case USBDEVFS_GETDRIVER: return ENODATA;
        case USBDEVFS_CLEAR_HALT:
            if (load_little<std::uint32_t>(argument()->data) == out_endpoint) halted_ = false;
            return 0;
        case USBDEVFS_SUBMITURB: return submit(client);
        case USBDEVFS_DISCARDURB: return discard(client);
        default: return ENOTTY;
    }
}

int UsbDevice::claim(UMockdevIoctlClient* client, unsigned interface) {
    if (interface != channel_b) return ENOENT;
    if (faults_.claimed || (owner_ != nullptr && owner_ != client)) return EBUSY;
    owner_ = client;
    return 0;
}

void UsbDevice::forget(UMockdevIoctlClient* client) {
    for (auto* queue : {&out_, &in_, &ended_})
        std::erase_if(*queue, [&](const Urb& urb) { return urb.client == client; });
    if (owner_ == client) owner_ = nullptr;
}

int UsbDevice::submit(UMockdevIoctlClient* client) {
    Urb urb{client, resolve(umockdev_ioctl_client_get_arg(client), 0, sizeof(usbdevfs_urb)), {nullptr, g_object_unref}};
    if (!urb.header || urb.fields().buffer_length < 0) return EINVAL;
    const usbdevfs_urb& fields = urb.fields();
    urb.buffer =
        resolve(urb.header.get(), offsetof(usbdevfs_urb, buffer), static_cast<std::size_t>(fields.buffer_length));
    if (urb.buffer) urb.bytes.assign(urb.buffer->data, urb.buffer->data + urb.buffer->data_len);
    if (fields.type == USBDEVFS_URB_TYPE_CONTROL && urb.bytes.size() >= setup_size) {
        urb.error = answer_control(urb);
        ended_.push_back(std::move(urb));
        return 0;
    }
    if (fields.type != USBDEVFS_URB_TYPE_BULK || (fields.endpoint != out_endpoint && fields.endpoint != in_endpoint))
        return ENOENT;
    if (owner_ != client) return EBUSY;
    (fields.endpoint == out_endpoint ? out_ : in_).push_back(std::move(urb));
    return 0;
}

int UsbDevice::answer_control(Urb& urb) {
    const std::span bytes(urb.bytes);
    const auto reply = board_.chip().control(
        {bytes[0], bytes[1], load_little<std::uint16_t>(&bytes[2]), load_little<std::uint16_t>(&bytes[4])});
    if (!reply) return EPIPE;
    const std::size_t size = std::min(reply->size(), bytes.size() - setup_size);
    std::copy_n(reply->begin(), size, bytes.begin() + setup_size);
    urb.done = size;
    return 0;
}

int UsbDevice::discard(UMockdevIoctlClient* client) {
    const auto address = load_little<gulong>(umockdev_ioctl_client_get_arg(client)->data);
    for (auto* queue : {&out_, &in_}) {
        const auto found = std::ranges::find_if(
            *queue, [&](const Urb& urb) { return urb.client == client && urb.header->client_addr == address; });
        if (found == queue->end()) continue;
        std::rotate(queue->begin(), found, found + 1);
        end_oldest(*queue, ENOENT);
        return 0;
    }
    return EINVAL;
}

int UsbDevice::reap(UMockdevIoctlClient* client) {
    const auto found = std::ranges::find(ended_, client, &Urb::client);
    if (found == ended_.end()) return unplugged_ ? ENODEV : EAGAIN;
    found->fields().status = -found->error;
    found->fields().actual_length = static_cast<int>(found->done);
    if (found->buffer) std::ranges::copy(found->bytes, found->buffer->data);
    umockdev_ioctl_data_set_ptr(resolve(umockdev_ioctl_client_get_arg(client), 0, sizeof(void*)).get(), 0,
                                found->header.get());
    ended_.erase(found);
    return 0;
}

void UsbDevice::move_data() {
    if (!out_.empty() && board_.now() >= paused_until_) send_oldest();
    if (in_.empty()) return;
    if (const auto packets = board_.chip().deliver(in_.front().bytes.size())) {
        std::ranges::copy(*packets, in_.front().bytes.begin());
        in_.front().done = packets->size();
        end_oldest(in_, 0);
    }
}

void UsbDevice::send_oldest() {
    const auto strikes = [&](std::optional<std::uint64_t>& fault) {
        return fault == bytes_sent_ && std::exchange(fault, std::nullopt);
    };
    std::size_t& done = out_.front().done;
    for (const std::uint8_t byte : std::span(out_.front().bytes).subspan(done)) {
        if (strikes(faults_.pause_after)) paused_until_ = board_.now() + faults_.pause;
        if (strikes(faults_.stall_after)) halted_ = true;
        if (halted_) return end_oldest(out_, EPIPE);
        if (strikes(faults_.noise_after)) {
            while (!in_.empty()) end_oldest(in_, EPROTO);
            return end_oldest(out_, EPROTO);
        }
        const std::array sent{static_cast<std::uint8_t>(faults_.corrupt_byte == bytes_sent_ ? byte ^ 0x10 : byte)};
        if (board_.now() < paused_until_ || board_.chip().accept(sent) == 0) return;
        ++done;
        if (bytes_sent_ > 0 || board_.is_armed()) ++bytes_sent_;
    }
    end_oldest(out_, 0);
}

void UsbDevice::unplug() {
    unplugged_ = true;
    board_.power_off();
    for (auto* queue : {&out_, &in_}) {
        while (!queue->empty()) end_oldest(*queue, ESHUTDOWN);
    }
}

void UsbDevice::end_oldest(std::deque<Urb>& queue, int error) {
    queue.front().error = error;
    ended_.push_back(std::move(queue.front()));
    queue.pop_front();
}

}  // namespace rebus::sim
