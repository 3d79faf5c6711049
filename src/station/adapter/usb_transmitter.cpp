#include "station/adapter/usb_transmitter.h"

#include <atomic>
#include <chrono>
#include <optional>
#include <utility>

#include <fmt/format.h>

#include "base/error.h"
#include "base/text.h"
#include "base/time.h"
#include "bus/mil1553/message.h"
#include "usb/board.h"

namespace rebus::adapter {
namespace {

class UsbTransmitter final : public Transmitter {
public:
    explicit UsbTransmitter(usb::Driver driver) : driver_(std::move(driver)) {}

    [[nodiscard]] bool sends_bad_parity() const override { return driver_.sends_bad_parity(); }
    void arm(Ticks listen, const std::atomic<bool>& stop) override { driver_.arm(listen, stop); }
    void disarm() override { driver_.disarm(); }
    [[nodiscard]] Ticks clock() const override { return driver_.clock(); }
    void refresh() override { driver_.refresh(); }
    [[nodiscard]] Ticks longest_lead() const override { return usb::Driver::longest_lead; }
    void queue(const mil1553::MessageView& message, Ticks start) override { driver_.queue(message, start); }
    void poll(std::chrono::milliseconds wait) override { driver_.poll(wait); }
    [[nodiscard]] bool has_played_all() const override { return driver_.has_played_all(); }
    [[nodiscard]] TransmitterCounts counts() const override {
        const usb::DriverCounts usb = driver_.counts();
        return {.messages = usb.messages,
                .words = usb.words,
                .device_words = usb.device_words,
                .late_messages = usb.late_messages,
                .lost_blocks = usb.lost_blocks,
                .stalls = usb.stalls,
                .bursts_broken = usb.bursts_broken,
                .messages_moved = usb.messages_moved,
                .others_heard = usb.others_heard};
    }

private:
    usb::Driver driver_;
};

struct TriedBoard {
    Device device;
    std::optional<usb::Driver> driver;
};

TriedBoard probe(const usb::Board& board) {
    TriedBoard result{.device = {board.serial, board.path}};
    try {
        result.device.version = result.driver.emplace(usb::open_port(board)).version();
    } catch (const Failure& failure) {
        result.device.problem = failure.what();
    }
    return result;
}

}  // namespace

std::unique_ptr<Transmitter> usb_transmitter(usb::Driver driver) {
    return std::make_unique<UsbTransmitter>(std::move(driver));
}

std::unique_ptr<Transmitter> open_transmitter(const std::string& id) {
    std::vector<usb::Driver> found;
    std::vector<std::string> names;
    std::string problems;
    for (const usb::Board& board : usb::find_boards()) {
        // A board whose serial cannot be read may be the one, and its problem is then the answer.
        const bool named = id.empty() || lower_case(id) == lower_case(board.serial) || id == board.path;
        if (!named && !board.serial.empty()) continue;
        TriedBoard tried = probe(board);
        if (!tried.driver) problems += fmt::format("\n  the board on port {}: {}", board.path, tried.device.problem);
        if (!tried.driver || !named) continue;
        found.push_back(std::move(*tried.driver));
        names.push_back("usb:" + (board.serial.empty() || !id.empty() ? board.path : board.serial));
    }
    if (found.size() > 1)
        throw Failure(fmt::format("there are {} transmitters; choose one of {}", found.size(), fmt::join(names, ", ")));
    if (found.empty()) {
        throw Failure(fmt::format("no {}transmitter is ready; plug one in, and see `rebus devices`{}",
                                  id.empty() ? "" : "such ", problems));
    }
    return usb_transmitter(std::move(found[0]));
}

std::vector<Device> list_devices() {
    std::vector<Device> devices;
    for (const usb::Board& board : usb::find_boards()) devices.push_back(probe(board).device);
    return devices;
}

}  // namespace rebus::adapter
