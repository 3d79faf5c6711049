#include "usb/driver.h"

#include <fmt/format.h>

#include <cassert>
#include <utility>

#include "base/error.h"

namespace rebus::usb {
namespace {

constexpr auto longest_silence = 1500ms;
constexpr auto retry_interval = 100ms;
constexpr auto report_wait = 5ms;

// A device that has just been plugged in has not listened for long enough; one that hears somebody never will.
constexpr Ticks longest_wait_for_quiet = 500ms;

}  // namespace

Driver::Driver(std::unique_ptr<Port> port) : port_(std::move(port)) { send_and_await_report(BlockKind::Identify); }

void Driver::arm(Ticks listen, const std::atomic<bool>& stop) {
    if (version() == 0 || version() > protocol_version) {
        throw Failure(fmt::format(
            "its gateware is version {}, and this rebus drives 1 to {}; flash the one from scripts/bitstream",
            version(), protocol_version));
    }
    packer_.allow_bad_parity(sends_bad_parity());
    port_->set_ready(true);
    refresh();
    counts_.others_heard = false;
    const Ticks began = clock_;
    while (!stop && !latest_.armed) {
        const bool timed_out = clock_ > began + listen + longest_wait_for_quiet;
        if (counts_.others_heard || (timed_out && !latest_.quiet)) {
            throw Failure(
                "something else is talking on the bus, so it will not arm; disconnect the other bus "
                "controller, or check the receiver wiring");
        }
        if (timed_out) throw Failure("it will not arm; plug it in again");
        if (latest_.quiet && latest_.idle && clock_ >= began + listen) {
            send_and_await_report(BlockKind::Arm, std::array{arming_key});
        } else {
            read_reports(report_wait);
            send_and_await_report(BlockKind::Identify);
        }
    }
    armed_ = latest_.armed;
}

void Driver::refresh() {
    // Reports pile up in the chip while nobody reads them. A few rounds bring them all in.
    constexpr int rounds = 4;
    for (int round = 0; round < rounds; ++round) send_and_await_report(BlockKind::Identify);
}

void Driver::queue(const mil1553::MessageView& message, Ticks start) {
    assert(start <= clock_ + longest_lead);
    // The device's start times wrap, and it would take one far enough in the past for the future.
    if (start <= clock_) {
        ++counts_.late_messages;
    } else {
        packer_.add(message, start, sending_);
    }
}

void Driver::poll(std::chrono::milliseconds wait) {
    if (!armed_) return;
    packer_.flush(sending_);
    port_->write(sending_);
    sending_.clear();
    read_reports(wait);
    const auto now = std::chrono::steady_clock::now();
    const bool reports_may_be_stale = now - last_polled_ > 2 * longest_lead;
    last_polled_ = now;
    if (reports_may_be_stale) refresh();
    if (latest_.tripped) throw Failure("its fail-safe cut off a transmission at 800 us; plug it in again");
    if (!latest_.armed) throw Failure("it disarmed itself; check that no other program has its serial port open");
}

void Driver::disarm() {
    port_->set_ready(false);
    port_->discard_unsent();
    // The longest message that the device can hold lasts 21 ms.
    const Ticks began = clock_;
    do {
        send_and_await_report(BlockKind::Identify);
    } while ((latest_.armed || !latest_.idle) && clock_ < began + 2 * longest_lead);
    armed_ = false;
}

bool Driver::read_reports(std::chrono::milliseconds wait) {
    silence_ += port_->exchange(wait, received_);
    bool any = false;
    while (const auto report = take_report(received_)) {
        apply(*report);
        any = true;
    }
    if (any) silence_ = {};
    if (silence_ <= longest_silence) return any;
    throw Failure(latest_.version == 0
                      ? "it does not answer as a rebus transmitter; if it is one, flash it with scripts/bitstream"
                      : "it has stopped answering; check its cable and power");
}

void Driver::send_and_await_report(BlockKind kind, std::span<const Record> records) {
    std::vector<std::uint8_t> block;
    append_block(kind, 0, records, block);
    // Asked again, in case the question or its answer was corrupted.
    auto send_at = silence_;
    do {
        if (silence_ >= send_at) {
            port_->write(block);
            send_at = silence_ + retry_interval;
        }
    } while (!read_reports(report_wait));
}

void Driver::apply(const Report& report) {
    // The clock and the counts wrap, so only their differences are used.
    clock_ += Ticks(report.time - latest_.time);
    if (armed_) {
        counts_.device_words += static_cast<std::uint16_t>(report.words - latest_.words);
        counts_.late_messages += static_cast<std::uint16_t>(report.late_messages - latest_.late_messages);
        counts_.lost_blocks += static_cast<std::uint16_t>(report.lost_blocks - latest_.lost_blocks);
    }
    counts_.others_heard = counts_.others_heard || report.heard;
    latest_ = report;
}

DriverCounts Driver::counts() const {
    DriverCounts counts = counts_;
    static_cast<PackerCounts&>(counts) = packer_.counts();
    counts.stalls = port_->stalls();
    return counts;
}

}  // namespace rebus::usb
