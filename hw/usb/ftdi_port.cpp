#include <algorithm>
#include <utility>

#include "base/error.h"
#include "base/time.h"
#include "usb/board.h"
#include "usb/transfer_queue.h"

namespace rebus::usb {
namespace {

// Channel B of the FT2232H. Channel A programs the FPGA's flash.
constexpr int interface = 1;
constexpr std::uint16_t channel = 2;
constexpr std::uint8_t out_endpoint = 0x04;
constexpr std::uint8_t in_endpoint = 0x83;
constexpr std::size_t status_bytes = 2;  // They open every packet from the chip.

constexpr int min_packet_size = 8;  // The smallest that USB has for a bulk endpoint.
constexpr std::size_t out_transfers = 24;
constexpr std::size_t out_transfer_size = 8192;
constexpr std::size_t in_transfers = 4;
constexpr std::size_t in_transfer_size = 4096;

// One of FTDI's vendor control requests.
struct Request {
    std::uint8_t number;
    std::uint16_t value;
    std::uint16_t index = channel;
};

constexpr Request reset{0x00, 0};
constexpr Request purge_to_device{0x00, 1};
constexpr Request purge_to_host{0x00, 2};
constexpr Request leave_bit_mode{0x0B, 0};
constexpr Request six_megabaud{0x03, 2, 0x0200 | channel};
constexpr Request eight_bits_no_parity{0x04, 0x0008};
constexpr Request obey_cts{0x02, 0, 0x0100 | channel};
constexpr Request latency_2_ms{0x09, 2};
constexpr Request assert_dtr{0x01, 0x0101};
constexpr Request release_dtr{0x01, 0x0100};

constexpr unsigned request_timeout_ms = 1000;
constexpr unsigned max_faults_in_a_row = 5;

int check(int result) {
    if (result < 0) throw Failure(explain(result));
    return result;
}

using Handle = std::unique_ptr<libusb_device_handle, void (*)(libusb_device_handle*)>;

Handle claim(libusb_device* device) {
    libusb_device_handle* opened = nullptr;
    check(libusb_open(device, &opened));
    Handle handle(opened, [](libusb_device_handle* held) {
        libusb_release_interface(held, interface);
        libusb_close(held);
    });
    libusb_set_auto_detach_kernel_driver(opened, 1);
    check(libusb_claim_interface(opened, interface));
    return handle;
}

// The FT2232H as a serial port, through libusb.
class FtdiPort final : public Port {
public:
    explicit FtdiPort(const Board& board)
        : context_(board.context),
          handle_(claim(board.device.get())),
          packet_size_(static_cast<std::size_t>(
              std::max(check(libusb_get_max_packet_size(board.device.get(), in_endpoint)), min_packet_size))),
          out_(context_.get(), handle_.get(), out_endpoint, out_transfers, out_transfer_size),
          in_(context_.get(), handle_.get(), in_endpoint, in_transfers, in_transfer_size) {
        // A reset turns flow control off, so it goes first.
        for (const Request request : {reset, release_dtr, leave_bit_mode, six_megabaud, eight_bits_no_parity, obey_cts,
                                      latency_2_ms, purge_to_device, purge_to_host}) {
            check(send(request));
        }
    }

    ~FtdiPort() override {
        send(release_dtr);
        out_.cancel_and_wait();
        send(purge_to_device);
    }

    void write(Bytes bytes) override { unsent_.insert(unsent_.end(), bytes.begin(), bytes.end()); }

    std::chrono::microseconds exchange(std::chrono::milliseconds wait, std::vector<std::uint8_t>& received) override {
        const auto start = std::chrono::steady_clock::now();
        submit();
        const std::chrono::microseconds wait_time = in_.ended() != nullptr ? 0ms : wait;
        // libusb refuses a million or more in the field of microseconds.
        timeval timeout{wait_time / 1s, (wait_time % 1s).count()};
        const int result = libusb_handle_events_timeout(context_.get(), &timeout);
        if (result != LIBUSB_ERROR_INTERRUPTED) check(result);
        collect_sent();
        collect_received(received);
        submit();
        constexpr auto max_overrun = 10ms;  // Any more means that this process was stopped.
        const auto taken =
            std::min<std::chrono::nanoseconds>(std::chrono::steady_clock::now() - start, wait + max_overrun);
        return std::chrono::duration_cast<std::chrono::microseconds>(taken);
    }

    void set_ready(bool ready) override { check(send(ready ? assert_dtr : release_dtr)); }

    void discard_unsent() override {
        out_.cancel_and_wait();
        while (out_.ended() != nullptr) out_.pop();
        unsent_.clear();
        check(send(purge_to_device));
    }

    [[nodiscard]] std::uint64_t stalls() const override { return stalls_; }

private:
    int send(Request request) {
        constexpr std::uint8_t vendor_out = 0x40;
        return libusb_control_transfer(handle_.get(), vendor_out, request.number, request.value, request.index, nullptr,
                                       0, request_timeout_ms);
    }

    void submit() {
        while (!unsent_.empty() && !out_.full()) {
            const Bytes part = Bytes(unsent_).first(std::min(unsent_.size(), out_.transfer_size()));
            check(out_.submit(part));
            unsent_.erase(unsent_.begin(), unsent_.begin() + std::ssize(part));
        }
        while (!in_.full()) check(in_.submit({}));
    }

    void collect_sent() {
        while (out_.ended() != nullptr && out_.ended()->status == LIBUSB_TRANSFER_COMPLETED) {
            out_faults_ = 0;
            out_.pop();
        }
        if (out_.ended() == nullptr) return;
        // Whatever did not get through goes again, in order.
        recover(out_, out_faults_);
        std::vector<std::uint8_t> again;
        while (const libusb_transfer* transfer = out_.ended()) {
            // Unless the endpoint has halted, Linux goes on to the next transfer. What that has overtaken could only
            // come too late, so it is left out, and the device counts the loss.
            if (transfer->actual_length > 0) again.clear();
            again.insert(again.end(), transfer->buffer + transfer->actual_length, transfer->buffer + transfer->length);
            out_.pop();
        }
        unsent_.insert(unsent_.begin(), again.begin(), again.end());
    }

    void collect_received(std::vector<std::uint8_t>& received) {
        bool has_recovered = false;  // One fault may fail every transfer that was waiting.
        while (const libusb_transfer* transfer = in_.ended()) {
            if (transfer->status == LIBUSB_TRANSFER_COMPLETED) {
                in_faults_ = 0;
            } else if (!std::exchange(has_recovered, true)) {
                recover(in_, in_faults_);
            }
            const Bytes bytes(transfer->buffer, static_cast<std::size_t>(transfer->actual_length));
            for (std::size_t at = status_bytes; at < bytes.size(); at += packet_size_) {
                const Bytes data = bytes.subspan(at, std::min(packet_size_ - status_bytes, bytes.size() - at));
                received.insert(received.end(), data.begin(), data.end());
            }
            in_.pop();
        }
    }

    void recover(TransferQueue& queue, unsigned& faults) {
        if (queue.ended()->status == LIBUSB_TRANSFER_NO_DEVICE) check(LIBUSB_ERROR_NO_DEVICE);
        ++faults;
        if (faults > max_faults_in_a_row) check(LIBUSB_ERROR_IO);
        ++stalls_;
        queue.cancel_and_wait();
        check(libusb_clear_halt(handle_.get(), queue.endpoint()));
    }

    std::shared_ptr<libusb_context> context_;
    Handle handle_;
    std::size_t packet_size_;
    TransferQueue out_;
    TransferQueue in_;
    std::vector<std::uint8_t> unsent_;
    std::uint64_t stalls_ = 0;
    unsigned out_faults_ = 0;
    unsigned in_faults_ = 0;
};

}  // namespace

std::unique_ptr<Port> open_port(const Board& board) { return std::make_unique<FtdiPort>(board); }

}  // namespace rebus::usb
