#include "harness.h"
#include "station/adapter/transmitter.h"
#include "station/adapter/usb_transmitter.h"
#include "station/output/transmitter_group.h"
#include "station/report/run_counts.h"

namespace rebus::fuzz {
namespace {

// Says whatever the data says; mostly as reports whose CRC holds.
class Babbler final : public usb::Port {
public:
    explicit Babbler(FuzzedDataProvider& data) : data_(&data) {}

    std::chrono::microseconds exchange(std::chrono::milliseconds /*wait*/,
                                       std::vector<std::uint8_t>& received) override {
        const bool as_it_is = data_->ConsumeIntegralInRange(0, 7) == 7;
        std::vector<std::uint8_t> reply = data_->ConsumeBytes<std::uint8_t>(13);
        if (!as_it_is && !reply.empty()) {
            reply.insert(reply.begin(), {'R', 'B', usb::protocol_version});
            append_big<2>(reply, usb::crc(reply));
        }
        received.insert(received.end(), reply.begin(), reply.end());
        return 50ms;
    }
    void write(Bytes /*bytes*/) override {}
    void set_ready(bool /*ready*/) override {}
    void discard_unsent() override {}
    [[nodiscard]] std::uint64_t stalls() const override { return 0; }

private:
    FuzzedDataProvider* data_;
};

}  // namespace

void run(FuzzedDataProvider& data) {
    const std::atomic<bool> stop = false;
    output::TransmitterGroup transmitters(stop);
    transmitters.add("fuzz", {"fuzz", {1}}, adapter::usb_transmitter(usb::Driver(std::make_unique<Babbler>(data))), {});
    mil1553::Message message;
    message.add(mil1553::Role::Command, 0xFC01);
    for (std::uint32_t n = 0; n < 12; ++n) {
        message.segment = n / 5;
        message.time = n * 100ms;
        transmitters.push({&message, 1});
    }
    transmitters.finish();
    std::ignore = transmitters.counts();
}

}  // namespace rebus::fuzz
