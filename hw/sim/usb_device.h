#pragma once

#include <linux/usbdevice_fs.h>
#include <umockdev.h>

#include <deque>
#include <memory>
#include <optional>

#include "sim/board.h"

namespace rebus::sim {

// Times are clocks. Bytes count from arming, since how many come before depends on the machine's speed.
struct UsbFaults {
    std::optional<std::uint64_t> corrupt_byte;
    std::optional<std::uint64_t> stall_after;
    std::optional<std::uint64_t> pause_after;
    std::uint64_t pause = 0;
    bool claimed = false;  // By another program.
    std::optional<std::uint64_t> noise_after;
};

// What Linux's usbfs would do for one board. The caller keeps `handle` and the rest from running at once.
class UsbDevice {
public:
    UsbDevice(const BoardSettings& settings, const UsbFaults& faults) : board_(settings), faults_(faults) {}

    // Returns 0, or the errno with which the call fails.
    int handle(UMockdevIoctlClient* client);
    // A process has closed the device, or died: its transfers go with it.
    void forget(UMockdevIoctlClient* client);

    // Moves bytes between the queued transfers and the chip.
    void move_data();
    void unplug();

    [[nodiscard]] Board& board() { return board_; }

private:
    using Data = std::unique_ptr<UMockdevIoctlData, void (*)(gpointer)>;

    // umockdev reads its data outside any lock of ours, so a transfer works on a copy until it is reaped.
    struct Urb {
        UMockdevIoctlClient* client;
        Data header;
        Data buffer;
        std::vector<std::uint8_t> bytes;
        std::size_t done = 0;
        int error = 0;

        [[nodiscard]] usbdevfs_urb& fields() const { return *reinterpret_cast<usbdevfs_urb*>(header->data); }
    };

    static Data resolve(UMockdevIoctlData* parent, std::size_t offset, std::size_t size);
    int claim(UMockdevIoctlClient* client, unsigned interface);
    int submit(UMockdevIoctlClient* client);
    int answer_control(Urb& urb);
    int discard(UMockdevIoctlClient* client);
    int reap(UMockdevIoctlClient* client);
    void send_oldest();
    void end_oldest(std::deque<Urb>& queue, int error);

    Board board_;
    UsbFaults faults_;
    UMockdevIoctlClient* owner_ = nullptr;
    std::deque<Urb> out_;
    std::deque<Urb> in_;
    std::deque<Urb> ended_;
    std::uint64_t bytes_sent_ = 0;
    std::uint64_t paused_until_ = 0;
    bool halted_ = false;
    bool unplugged_ = false;
};

}  // namespace rebus::sim
