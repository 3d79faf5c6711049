#include "sim/ft2232h.h"
#include "station/adapter/transmitter.h"
#include "station/adapter/usb_transmitter.h"
#include "station/output/output_counts.h"
#include "station/output/transmitter_group.h"
#include "station/report/run_counts.h"
#include "support/model_port.h"
#include "support/support.h"
#include "usb/board.h"

namespace rebus::test::driver_test {
namespace {

TEST(Protocol, ABlockIsFlaggedEscapedAndChecked) {
    EXPECT_EQ(usb::crc(bytes_of("123456789")), 0x29B1);
    ByteVector block;
    const std::array records{usb::start_record(Ticks(0x1'123456), mil1553::Side::B),
                             usb::word_record(mil1553::Sync::Command, 0x7E7D) | usb::ends_message};
    usb::append_block(usb::BlockKind::Play, 9, records, block);
    EXPECT_EQ(ByteVector(block.begin(), block.begin() + 13), from_hex("7E 50 09 03123456 0005 7D5E 7D5D"));
    EXPECT_EQ(block.back(), 0x7E);
}

TEST(Protocol, AReportIsFoundAfterJunkAndOnlyIfItsCrcHolds) {
    ByteVector report = from_hex("5242 01 05 12345678 0003 0002 0001 0040");
    append_little<2>(report, __builtin_bswap16(usb::crc(report)));
    ByteVector received = from_hex("5242 01");
    received.insert(received.end(), report.begin(), report.end());
    const usb::Report got = usb::take_report(received).value();
    EXPECT_EQ(std::tuple(got.armed, got.idle, got.time, got.words, got.late_messages, got.lost_blocks),
              std::tuple(true, false, 0x12345678U, 3, 2, 1));
    report[5] ^= 1;
    EXPECT_FALSE(usb::take_report(report));
}

TEST(UsbErrors, SayWhatToDo) {
    EXPECT_THAT(usb::explain(-3), AllOf(HasSubstr("permission denied"), HasSubstr("60-rebus.rules")));
}

class OnTheModel : public testing::Test {
protected:
    void SetUp() override {
        auto owned = std::make_unique<ModelPort>();
        port = owned.get();
        port->on_word = [&](const mil1553::WireWord& word, mil1553::Side) { starts.push_back(word.start); };
        transmitters.add("model", {"model", {1}}, adapter::usb_transmitter(usb::Driver(std::move(owned))), {});
    }

    adapter::TransmitterCounts finish() {
        transmitters.finish();
        const output::OutputCounts counts = transmitters.counts();
        return counts.transmitters.at(0).counts;
    }

    std::atomic<bool> stop = false;
    output::TransmitterGroup transmitters{stop};
    ModelPort* port = nullptr;
    std::vector<Ticks> starts;
};

TEST_F(OnTheModel, NeverSendsOver250MillisecondsAhead) {
    transmitters.push(Messages{message("CFC01", 0s), message("CFC01", 1s), message("CFC01", 1300ms)});
    EXPECT_EQ(finish().device_words, 3U);
    EXPECT_TRUE(port->longest_lead > 200ms && port->longest_lead <= 250ms);
}

TEST_F(OnTheModel, KeepsTimeThroughASilenceLongerThanTheReportedClock) {
    transmitters.push(Messages{message("CFC01", 0s), message("CFC01", 500s)});
    finish();
    EXPECT_EQ(starts.at(1) - starts.at(0), 500s);
}

TEST_F(OnTheModel, DoesNotWaitOutAClockStep) {
    Messages messages{message("CFC01", 0s), message("CFC01", 100 * day)};
    messages[1].segment = 1;
    transmitters.push(messages);
    finish();
    EXPECT_EQ(starts.at(1) - starts.at(0), 120us);
}

TEST_F(OnTheModel, BreaksABurstOver33WordsAndLosesNone) {
    Messages messages;
    mil1553::append_pieces(message("C2820"), std::vector<mil1553::Word>(2999, {mil1553::Role::Data, 1}), messages);
    messages.push_back(message("CFC01", 60'002us));
    transmitters.push(messages);
    const adapter::TransmitterCounts counts = finish();
    EXPECT_EQ(std::tuple(counts.device_words, counts.bursts_broken, counts.messages_moved), std::tuple(3001U, 90U, 1U));
    EXPECT_EQ(std::pair(starts.at(32) - starts.at(0), starts.at(33) - starts.at(32)),
              std::pair(Ticks(640us), Ticks(22us)));
}

TEST_F(OnTheModel, AHostThatStopsForSecondsDropsMessagesAndShiftsNone) {
    for (Ticks time{}; time < 4s; time += 10ms) {
        if (time == 1s) port->pass(1900ms);
        transmitters.push(Messages{message("CFC01", time)});
        transmitters.poll();
    }
    const adapter::TransmitterCounts counts = finish();
    EXPECT_EQ(counts.device_words + counts.late_messages, 400U);
    EXPECT_GT(counts.late_messages, 100U);
    for (const Ticks start : starts) EXPECT_EQ((start - starts[0]) % 10ms, 0ms);
}

TEST(Driver, RefusesGatewareOfALaterVersion) {
    auto port = std::make_unique<ModelPort>();
    port->version = 3;
    usb::Driver driver(std::move(port));
    EXPECT_THAT(failure_of([&] { driver.arm({}, false); }), HasSubstr("version 3"));
}

TEST(Driver, DrivesTheFirstGatewareAndRefusesOnlyBadParityThere) {
    auto port = std::make_unique<ModelPort>();
    port->version = 1;
    const auto transmitter = adapter::usb_transmitter(usb::Driver(std::move(port)));
    const auto refusal = [&](const char* rule) {
        return failure_of([&] { output::check_can_send(*transmitter, "usb", std::array{replay::Rule(rule)}); });
    };
    EXPECT_THAT(refusal("bad-parity"), HasSubstr("flash version 2"));
    EXPECT_EQ(refusal("bad-sync"), "");
    EXPECT_EQ(failure_of([&] { transmitter->arm({}, false); }), "");
}

TEST(Packer, UsesTheParityBitOnlyWhereItIsAllowed) {
    mil1553::Message spoilt = message("CFC01");
    spoilt.bad_parity_word = 1;
    for (const bool is_allowed : {false, true}) {
        usb::Packer packer;
        packer.allow_bad_parity(is_allowed);
        ByteVector block;
        packer.add(mil1553::MessageView(spoilt), 1ms, block);
        packer.flush(block);
        EXPECT_EQ(ByteVector(block.begin() + 7, block.begin() + 11), from_hex(is_allowed ? "000DFC01" : "0007FC01"));
    }
}

TEST(Ft2232h, StallsRequestsThatTheChipWouldNotTake) {
    sim::Ft2232h chip("X");
    EXPECT_TRUE(chip.control({0x40, 0x09, 2, 2}));
    for (const sim::ControlRequest request :
         {sim::ControlRequest{0x40, 0x09, 0, 2}, {0x40, 0x09, 2, 3}, {0x40, 0x77, 0, 2}, {0x40, 0x04, 9, 2}}) {
        EXPECT_FALSE(chip.control(request));
    }
}

TEST(Ft2232h, SendsThreeMoreBytesAfterBeingToldToStop) {
    sim::Ft2232h chip("X");
    chip.control({0x40, 0x03, 2, 0x0202});
    chip.control({0x40, 0x02, 0, 0x0102});
    chip.clock(true, true);
    chip.accept(ByteVector(10, 0xFF));
    int low_clocks = 0;
    for (int n = 0; n < 1000; ++n) low_clocks += chip.clock(true, false) ? 0 : 1;
    EXPECT_EQ(low_clocks, 3 * 5);
}

}  // namespace
}  // namespace rebus::test::driver_test
