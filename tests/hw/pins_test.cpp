#include <sstream>

#include <nlohmann/json.hpp>

#include "bus/listing/writers.h"
#include "bus/synth/self_test.h"
#include "station/adapter/transmitter.h"
#include "station/adapter/usb_transmitter.h"
#include "station/output/transmitter_group.h"
#include "support/model_port.h"
#include "support/support.h"

namespace rebus::test::pins_test {
namespace {

using Nanoseconds = std::int64_t;

// An unbroken stretch of signal: its start, its side, and its half bits.
struct Burst {
    Nanoseconds start;
    char side;
    std::string levels;

    friend auto operator<=>(const Burst&, const Burst&) = default;
};
using Bursts = std::vector<Burst>;

Bursts from_zero(Bursts bursts) {
    const Nanoseconds zero = bursts.empty() ? 0 : bursts[0].start;
    for (Burst& burst : bursts) burst.start -= zero;
    return bursts;
}

void add_word(Bursts& bursts, const mil1553::WireWord& word, mil1553::Side side) {
    const Nanoseconds start = 100 * word.start.count();
    if (bursts.empty() || bursts.back().start + 500 * std::ssize(bursts.back().levels) != start)
        bursts.push_back({start, letter(side), ""});
    bursts.back().levels += bit_text(manchester(word.sync, word.value), 40);
}

Bursts bursts_of(const Messages& messages) {
    Bursts bursts;
    mil1553::for_each_message(messages, [&](const mil1553::MessageView& whole) {
        for_each_wire_word(whole, [&](const mil1553::WireWord& word) { add_word(bursts, word, whole.head().side); });
    });
    return from_zero(bursts);
}

// Fails on an edge that is off the grid of half bits.
Bursts read_pins(const std::string& vcd) {
    Bursts bursts;
    std::string wires = "0000";  // a_p, b_p, a_n, b_n.
    bool driven = false;
    Nanoseconds last = 0;
    std::istringstream tokens(vcd.substr(vcd.find("#0")));
    for (std::string token; tokens >> token;) {
        if (token[0] != '#') {
            wires.at(static_cast<std::size_t>(token[1] - 'a')) = token[0];
            continue;
        }
        const Nanoseconds now = std::stol(token.substr(1));
        const std::size_t wire = wires.find('1');
        if (wire != std::string::npos) {
            if (!driven) bursts.push_back({last, "AB"[wire % 2], ""});
            bursts.back().levels.append(static_cast<std::size_t>((now - last) / 500), wire < 2 ? '1' : '0');
            if ((now - last) % 500 != 0) bursts.back().levels += '?';
        }
        driven = wire != std::string::npos;
        last = now;
    }
    return bursts;
}

// Each is one burst, of 1 to 4 words, and no two are the same.
Messages broadcasts(Ticks span, Ticks idle) {
    Messages messages;
    for (Ticks time{}; time < span; time += messages.back().size * 20us + idle) {
        const std::size_t n = messages.size();
        messages.push_back(message(n % 2 == 0 ? "CFC01" : fmt::format("CF823 D{:04X} D7E7D DFFFF", n), time));
        messages.back().side = n % 3 == 0 ? mil1553::Side::B : mil1553::Side::A;
    }
    return messages;
}

class Pins : public testing::Test, protected Scratch {
protected:
    void give(const Messages& messages) {
        Memory out;
        listing::JsonWriter(out).push(messages);
        write("in.jsonl", out.text());
        sent = bursts_of(messages);
    }

    Result replay(const std::string& faults, const std::string& outputs = "-o usb:") {
        const Result result = run("rebus-hwsim --vcd pins.vcd " + faults +
                                  " -- rebus replay in.jsonl --set dating.when=never --report report.json " + outputs);
        played = from_zero(read_pins(read("pins.vcd")));
        return result;
    }

    [[nodiscard]] std::size_t count(const char* name) const {
        return nlohmann::json::parse(read("report.json"))["transmitters"][0][name];
    }

    void expect_only_whole_messages_in_their_places() const {
        EXPECT_THAT(played, Not(IsEmpty()));
        EXPECT_TRUE(std::ranges::includes(sent, played));
    }

    // Bytes sent straight to the gateware, as a terminal program would.
    Bursts type(Bytes bytes) {
        write("typed", text_of(bytes));
        must("rebus-hwsim --vcd pins.vcd --type typed -- true");
        return read_pins(read("pins.vcd"));
    }

    Bursts sent;
    Bursts played;
};

TEST_F(Pins, TheSelfTestIsOnTheWireAsItsListingSays) {
    const Result result = run("rebus-hwsim --vcd pins.vcd --foreign -- rebus selftest -o usb:");
    EXPECT_EQ(result.status, 0) << result.err;
    EXPECT_EQ(result.out, must("rebus selftest"));
    EXPECT_THAT(result.err, HasSubstr("134 words sent by the host, 134 by the device"));
    EXPECT_EQ(from_zero(read_pins(read("pins.vcd"))), bursts_of(synth::self_test()));
}

TEST_F(Pins, TheFastModelPlaysWhatTheGatewareDoes) {
    Messages messages = flight(40ms, 1);
    messages[1].errors = mil1553::error::link;
    messages[2].roles[3] = mil1553::Role::Faulty;
    give(messages);
    replay("");

    Bursts modelled;
    auto port = std::make_unique<ModelPort>();
    port->on_word = [&](const mil1553::WireWord& word, mil1553::Side side) { add_word(modelled, word, side); };
    const std::atomic<bool> stop = false;
    output::TransmitterGroup transmitters(stop);
    transmitters.add("model", {"model", {1}}, adapter::usb_transmitter(usb::Driver(std::move(port))), {});
    feed(transmitters, messages);
    EXPECT_EQ(played, sent);
    EXPECT_EQ(from_zero(modelled), sent);
}

TEST_F(Pins, AFullBusNeverRunsDry) {
    give(broadcasts(400ms, 2us));
    EXPECT_EQ(replay("").status, 0);
    EXPECT_TRUE(played == sent);
    EXPECT_EQ(count("device_words"), count("host_words"));
}

TEST_F(Pins, ASilenceLongerThanTheTimeCounterKeepsItsLength) {
    give({message("CFC01"), message("CFC01", 1750ms)});
    replay("");
    EXPECT_EQ(played, sent);
}

TEST_F(Pins, AnUnderrunDropsWholeMessagesAndShiftsNothing) {
    give(broadcasts(100ms, 100us));
    const Result result = replay("--pause-after 1001 --pause 0.15");
    EXPECT_EQ(result.status, 1);
    EXPECT_THAT(result.err,
                HasSubstr(fmt::format("usb: it dropped {} messages that came too late", sent.size() - played.size())));
    expect_only_whole_messages_in_their_places();
    EXPECT_EQ(played.back(), sent.back());
    EXPECT_EQ(count("late_messages"), sent.size() - played.size());
}

TEST_F(Pins, ACorruptByteCostsOnlyTheMessagesOfItsBlock) {
    give(broadcasts(30ms, 100us));
    const Result result = replay("--corrupt-byte 1500");
    EXPECT_EQ(result.status, 1);
    EXPECT_THAT(result.err, HasSubstr("usb: it dropped the messages of 1 corrupt block"));
    expect_only_whole_messages_in_their_places();
    EXPECT_EQ(count("lost_blocks"), 1U);
    EXPECT_TRUE(played.size() < sent.size() && played.size() + 24 >= sent.size());
    EXPECT_GT(count("dropped_words"), 0U);
    EXPECT_EQ(count("device_words") + count("dropped_words"), count("host_words"));
}

TEST_F(Pins, AStallIsClearedAndCostsNothing) {
    give(broadcasts(60ms, 2us));
    replay("--stall-after 1500");
    EXPECT_TRUE(played == sent);
    EXPECT_EQ(count("stalls"), 1U);
}

// Whether anything is lost depends on whether the next transfer starts before the host can cancel it.
TEST_F(Pins, NoiseOnTheCableIsOneFaultEachWayAndNothingIsSentOutOfOrder) {
    give(broadcasts(60ms, 2us));
    const Result result = replay("--noise-after 1500");
    expect_only_whole_messages_in_their_places();
    EXPECT_THAT(count("stalls"), testing::AnyOf(1U, 2U));
    EXPECT_EQ(count("late_messages"), 0U);
    EXPECT_EQ(count("lost_blocks"), played == sent ? 0U : 1U);
    EXPECT_EQ(result.status, played == sent ? 0 : 1);
}

TEST_F(Pins, AnUnplugSaysHowFarItGotAndLeavesTheOtherOutputsValid) {
    give(broadcasts(30s, 10ms));
    const Result result = replay("--unplug-at 0.055", "-o usb: -o out.c10");
    EXPECT_EQ(result.status, 1);
    EXPECT_THAT(result.err, HasSubstr("usb: it was unplugged; check its cable. The replay had reached 001:00:00:00.0"));
    EXPECT_EQ(played.size(), 6U);
    EXPECT_THAT(run("rebus decode out.c10 -o null:").err, AllOf(HasSubstr("bus 1"), Not(HasSubstr("warning"))));
}

TEST_F(Pins, ControlCSilencesTheBusAtTheEndOfAMessage) {
    Messages messages(2000, flight(20ms, 1).at(1));
    for (std::size_t n = 0; n < messages.size(); ++n) messages[n].time += 530us * static_cast<int>(n);
    give(messages);
    EXPECT_EQ(replay("--interrupt-at 0.02").status, 0);
    expect_only_whole_messages_in_their_places();
    EXPECT_EQ(played.size() % 2, 0U) << "a command went out without its answer";
    EXPECT_EQ(count("device_words"), played.size() / 2 * 26);
    EXPECT_LT(count("device_words"), count("host_words") / 2) << "what was queued played on";
}

TEST_F(Pins, TheBusFallsQuietSoonAfterTheHostDies) {
    give(broadcasts(5s, 5ms));
    replay("--kill-at 0.02");
    expect_only_whole_messages_in_their_places();
    EXPECT_LE(played.back().start, 271'000'000);
}

TEST_F(Pins, ItWillNotArmOnABusyBus) {
    give({message("CFC01")});
    write("old.csv", "old");
    const Result result = replay("--busy-bus", "-o usb: -o old.csv");
    EXPECT_EQ(result.status, 1);
    EXPECT_THAT(result.err, HasSubstr("something else is talking"));
    EXPECT_THAT(played, IsEmpty());
    EXPECT_EQ(read("old.csv"), "old");
}

ByteVector burst_block(std::size_t words) {
    std::vector<usb::Record> records{usb::start_record(260ms, mil1553::Side::A)};
    records.resize(1 + words, usb::word_record(mil1553::Sync::Data, 0x1234));
    records.back() |= usb::ends_message;
    ByteVector bytes;
    usb::append_block(usb::BlockKind::Play, 1, records, bytes);
    return bytes;
}

ByteVector arming(usb::Record key, const ByteVector& then) {
    ByteVector bytes;
    usb::append_block(usb::BlockKind::Arm, 0, std::array{key}, bytes);
    bytes.insert(bytes.end(), then.begin(), then.end());
    return bytes;
}

TEST_F(Pins, TextAndEvenSoundBlocksDoNothingUntilItIsArmed) {
    std::string text = "AT\r\n~A 1553~\r\n" + std::string(5000, 'P') + std::string(text_of(noise(5000, 1)));
    text += text_of(arming(usb::arming_key + 1, burst_block(3)));
    EXPECT_THAT(type(bytes_of(text)), IsEmpty());
}

TEST_F(Pins, TheGatewareItselfRefusesToArmOnABusyBus) {
    write("typed", text_of(arming(usb::arming_key, burst_block(3))));
    must("rebus-hwsim --vcd pins.vcd --busy-bus --type typed -- true");
    EXPECT_THAT(read_pins(read("pins.vcd")), IsEmpty());
}

TEST_F(Pins, TheFailSafeCutsABurstOffAt800Microseconds) {
    const Bursts bursts = type(arming(usb::arming_key, burst_block(50)));
    ASSERT_EQ(bursts.size(), 1U);
    EXPECT_EQ(bursts[0].levels.size(), 1600U);
}

TEST_F(Pins, SeveralTransmittersEachCarryTheirOwnBus) {
    give({message("CFC01", 0ms, 3), message("CF811 D0007", 1ms, 4)});
    EXPECT_THAT(replay("").err, HasSubstr("there are buses 3, 4"));
    EXPECT_THAT(replay("--vcd b.vcd", "--bus 3 -o usb:").err, HasSubstr("choose one of usb:SIM1, usb:SIM2"));
    EXPECT_EQ(replay("--vcd b.vcd", "-o 'usb:SIM1?bus=4' -o 'usb:1-2?bus=3'").status, 0);
    const Bursts first = read_pins(read("pins.vcd"));
    const Bursts second = read_pins(read("b.vcd"));
    ASSERT_EQ(std::pair(first.size(), second.size()), std::pair(1UL, 1UL));
    EXPECT_EQ(std::pair(first[0].levels.size(), second[0].levels.size()), std::pair(80UL, 40UL));
}

TEST_F(Pins, DevicesSaysWhatEachBoardIs) {
    EXPECT_THAT(
        must("rebus-hwsim --foreign -- rebus devices"),
        testing::MatchesRegex("serial SIM1 +port 1-1 +gateware 2\nserial OTHER +port 1-2 +it does not answer.*"));
    EXPECT_THAT(run("rebus-hwsim --claimed -- rebus selftest -o usb:").err,
                HasSubstr("it is busy; close the other program"));
}

}  // namespace
}  // namespace rebus::test::pins_test
