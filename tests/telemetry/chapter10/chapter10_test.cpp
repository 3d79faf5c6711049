#include "bus/traffic/merge.h"
#include "support/support.h"
#include "telemetry/chapter10/bus_body.h"
#include "telemetry/chapter10/bus_reader.h"
#include "telemetry/chapter10/bus_writer.h"
#include "telemetry/chapter10/contents.h"
#include "telemetry/chapter10/packet_reader.h"

namespace rebus::test::chapter10_test {
namespace {

using namespace chapter10;
namespace error = mil1553::error;

const std::string bus_packet =
    "25EB0200 38000000 1A000000 06000319 809698000000 9A9B 01000040 8096980000000000 0000 3C00 0800 2228 3412 CDAB "
    "0028 0000 BDD0C314";
const std::string example_words = "C2822 D1234 DABCD S2800/60";

ByteVector operator+(ByteVector a, const ByteVector& b) {
    a.insert(a.end(), b.begin(), b.end());
    return a;
}

ByteVector packet(DataType type, std::uint16_t channel, Ticks rtc, const ByteVector& body) {
    ByteVector bytes;
    append_packet({.channel = channel, .type = type, .rtc = rtc_after(0, rtc)}, body, bytes);
    return bytes;
}

ByteVector time_packet(Ticks rtc, Ticks time) { return packet(DataType::Time, 1, rtc, time_body({time})); }

ByteVector message_packet(std::uint16_t channel, Ticks rtc) {
    ByteVector body = from_hex("01000040");
    append_bus_message(mil1553::MessageView(message("CFC01")), rtc_after(0, rtc), body);
    return packet(DataType::Mil1553, channel, rtc, body);
}

struct Read {
    Messages messages;
    PacketCounts packets;
    BusReaderCounts buses;

    [[nodiscard]] std::vector<Timestamp> timestamps() const {
        std::vector<Timestamp> all;
        for (const mil1553::Message& one : messages) all.push_back(one.timestamp());
        return all;
    }
};

Read read(const ByteVector& file, const Settings& settings = {}, const std::vector<std::size_t>& cuts = {}) {
    Contents first({});
    PacketReader survey(first);
    survey.push(file);
    survey.finish();
    Collector out;
    traffic::Merge merge(Ticks{}, out);
    BusReader buses(settings, Timeline({}, first.first_time_reference()), merge);
    PacketReader packets(buses);
    in_blocks(file.size(), cuts,
              [&](std::size_t offset, std::size_t size) { packets.push(Bytes(file).subspan(offset, size)); });
    packets.finish();
    return {out.messages, packets.counts(), buses.counts()};
}

mil1553::Message stored(const std::string& opening, const std::string& status_gap_length_words) {
    const ByteVector body = from_hex(opening + "0000000000000000" + status_gap_length_words);
    Messages out{{.time = 1s}};
    BusBody(body).take(out);
    return out.at(0);
}

ByteVector written(const Messages& messages, const mil1553::Buses& buses = {},
                   const std::vector<std::size_t>& cuts = {}) {
    Memory out;
    BusWriter writer(buses, {}, out);
    feed(writer, messages, cuts);
    return out.bytes;
}

std::vector<Header> headers_in(const ByteVector& file) {
    std::vector<Header> headers;
    for (std::size_t offset = 0; offset < file.size(); offset += headers.back().packet_size)
        headers.push_back(Header::parse(&file[offset]).value());
    return headers;
}

TEST(Chapter10Reader, ReadsTheWorkedPacket) {
    EXPECT_THAT(read(time_packet(0s, 1h) + from_hex(bus_packet)).messages,
                ElementsAre(message(example_words, 1h + 1s, 2)));
}

TEST(Chapter10Reader, ReadsARecordersTimePacket) {
    const ByteVector real =
        from_hex("25EB0100 24000000 0A000000 036E0211 006847B48C00 2C87 01000000 001247164303 8B2B");
    EXPECT_THAT(read(real + message_packet(2, Ticks(0x8CB4476800) + 1ms)).timestamps(),
                ElementsAre(Timestamp{0, at("343:16:47:12.001")}));
}

TEST(Chapter10Time, ReadsTheDateFormAndPaddedBodies) {
    EXPECT_EQ(read_time_body(from_hex("30020000 0022 1922 1710 1820")).value().time, at("290:22:19:22"));
    EXPECT_EQ(read_time_body(from_hex("30020000 0022 1922 1710 2020")).value().time, at("291:22:19:22"));
    EXPECT_EQ(read_time_body(from_hex("01000000 001247164303 FFFFFFFF")).value().time, at("343:16:47:12"));
    EXPECT_FALSE(read_time_body(from_hex("01000000 00124A164303")));
    EXPECT_FALSE(read_time_body(from_hex("30020000 0022 1922 3002 1820")));
}

TEST(Chapter10Body, GivesRolesByPositionAndTheRecordersFlags) {
    const auto words = [](const std::string& hex) { return words_of(mil1553::MessageView(stored("01000040", hex))); };
    EXPECT_EQ(words("0008 3941 1000 8431 8415 0010 0020 0804 8F00 CEFF 0030"),
              "C3184 C1584 S1000/57 D2000 D0408 D008F DFFCE S3000/65");
    EXPECT_EQ(words("0012 0000 0200 A1D7"), "CD7A1 no-response");
    EXPECT_EQ(words("003A 0000 0400 6412 64B6"), "C1264 CB664 no-response");
    EXPECT_EQ(words("0010 3A00 0800 0169 6C32 0068 0100"), "C6901 D326C S6800/58 D0001 unspecified");
}

TEST(Chapter10Body, PlacesAllThreeStampPositionsAtTheFirstBit) {
    const std::string example = "0000 3C00 0800 2228 3412 CDAB 0028";
    EXPECT_EQ(stored("01000000", example).time, 1s - 84us);
    EXPECT_EQ(stored("01000040", example).time, 1s);
    EXPECT_EQ(stored("01000080", example).time, 1s - 20us);
}

TEST(Chapter10Reader, TakesTimeFromASecondaryHeader) {
    // IEEE 1588 time, 2018-10-17 22:19:22, and a stamp 5 ms later.
    const Read got =
        read(from_hex("25EB0200 38000000 14000000 0600C419 000000000000 3D05 00000000 6AB5C75B 0000 4102"
                      "01000040 404B4C00 6AB5C75B 0000 0000 0200 01FC"));
    EXPECT_THAT(got.timestamps(), ElementsAre(Timestamp{0, at("290:22:19:22.005")}));
}

TEST(Chapter10Reader, StepsOverJunkAndPacketsThatLostTheirEnds) {
    const ByteVector whole = from_hex(bus_packet);
    const ByteVector cut(whole.begin(), whole.begin() + 30);
    const Read got = read(noise(101, 1) + whole + cut + whole + noise(7, 2) + whole + cut);
    EXPECT_THAT(words_of(got.messages), ElementsAre(example_words, example_words, example_words));
    EXPECT_EQ(std::tuple(got.packets.junk_bytes, got.packets.bad_checksums, got.packets.cut_short),
              std::tuple(108U, 1U, 1U));
}

TEST(Chapter10Reader, APacketWithNoChecksumDoesNotTakeTheNextForItsOwnWords) {
    const ByteVector cut =
        from_hex("25EB0200 34000000 1A000000 06000019 809698000000 939B 01000040 8096980000000000 0000 3C00 0800 2228");
    const Read got = read(cut + from_hex(bus_packet));
    EXPECT_THAT(words_of(got.messages), ElementsAre(example_words));
    EXPECT_EQ(got.packets.cut_short, 1U);
}

TEST(Chapter10Reader, APacketWithABadChecksumIsSkippedOrMarked) {
    ByteVector file = from_hex(bus_packet);
    file[44] ^= 1;
    EXPECT_EQ(read(file).buses.skipped_bus_packets, 1U);
    EXPECT_THAT(words_of(read(file, {.mark_damaged = true}).messages), ElementsAre("C2822 D1235 DABCD S2800/60 link"));
}

TEST(Chapter10Reader, CountsWhatABodyAnnouncesAndLacks) {
    const Read got = read(packet(DataType::Mil1553, 2, 0s, from_hex("FFFFFF40 0000000000000000 0000 0000 FFFF 01FC")));
    EXPECT_EQ(got.buses.malformed_bus_packets, 1U);
}

TEST(Chapter10Reader, PutsChannelsASecondOutOfOrderRight) {
    EXPECT_THAT(read(message_packet(2, 6s) + time_packet(6s, 1h) + message_packet(3, 5s)).timestamps(),
                ElementsAre(Timestamp{0, 1h - 1s}, Timestamp{0, 1h}));
}

TEST(Chapter10Reader, WithoutTimePacketsTheEarliestMessageIsAtTheStart) {
    EXPECT_THAT(read(message_packet(2, 6s) + message_packet(3, 5s)).timestamps(),
                ElementsAre(Timestamp{0, 0s}, Timestamp{0, 1s}));
}

TEST(Chapter10Reader, RunsOnWhereTheCounterWraps) {
    EXPECT_THAT(read(time_packet(-1s, 1h) + message_packet(2, 1s)).timestamps(), ElementsAre(Timestamp{0, 1h + 2s}));
}

TEST(Chapter10Reader, LatePacketsStayWithTheSegmentBeforeAStepOrAPause) {
    const ByteVector before = time_packet(10s, 2h) + message_packet(2, 10900ms);
    EXPECT_THAT(
        read(before + time_packet(11s, 1h) + message_packet(2, 11100ms) + message_packet(3, 10950ms)).timestamps(),
        ElementsAre(Timestamp{0, 2h + 900ms}, Timestamp{0, 2h + 950ms}, Timestamp{1, 1h + 100ms}));
    EXPECT_THAT(read(before + time_packet(70s, 2h + 60s) + message_packet(2, 70100ms) + message_packet(3, 10950ms))
                    .timestamps(),
                ElementsAre(Timestamp{0, 2h + 900ms}, Timestamp{0, 2h + 950ms}, Timestamp{1, 2h + 60100ms}));
}

RC_GTEST_PROP(Chapter10Reader, DoesNotDependOnHowBlocksAreCut, (unsigned seed)) {
    ByteVector file = written(flight(300ms));
    std::mt19937 random(seed);
    for (int n = 0; n < 3; ++n) file.erase(file.begin() + static_cast<std::ptrdiff_t>(random() % file.size()));
    const Read whole = read(file, {.mark_damaged = true});
    const Read cut = read(file, {.mark_damaged = true}, any_cuts(3000));
    RC_ASSERT(whole.messages == cut.messages && whole.packets == cut.packets && whole.buses == cut.buses);
}

TEST(Chapter10Writer, WritesTheWorkedPacketsBodyAndChecksum) {
    const ByteVector expected = from_hex(bus_packet);
    ByteVector body = from_hex("01000040");
    append_bus_message(mil1553::MessageView(message(example_words)), 10'000'000, body);
    const ByteVector made = packet(DataType::Mil1553, 2, 1s, body);
    EXPECT_TRUE(std::equal(made.begin() + 24, made.end(), expected.begin() + 24, expected.end()));
}

TEST(Chapter10Writer, OpensWithSetupAndTimeAndKeepsPacketsLegal) {
    const ByteVector file = written(flight(2500ms), {1, 2});
    const std::vector<Header> headers = headers_in(file);
    EXPECT_EQ(std::pair(headers[0].type, headers[1].type), std::pair(DataType::Setup, DataType::Time));
    EXPECT_EQ(std::ranges::count(headers, DataType::Time, &Header::type), 3);
    EXPECT_EQ(std::ranges::count(headers, DataType::Mil1553, &Header::type), 2 * 25);
    EXPECT_THAT(std::string(text_of(file)),
                HasSubstr("R-1\\TK1-3:2;\r\nR-1\\TK4-3:2;\r\nR-1\\CHE-3:T;\r\nR-1\\CDT-3:1553IN;"));
    EXPECT_EQ(read(file).messages, flight(2500ms));
}

TEST(Chapter10Writer, ALateBusGetsAFreshSetupRecord) {
    const std::vector<Header> headers = headers_in(written({message("CFC01", 1s, 1), message("CFC01", 2s, 5)}, {1}));
    EXPECT_EQ(std::ranges::count(headers, DataType::Setup, &Header::type), 2);
}

TEST(Chapter10Writer, DamageInTransitCarriesOnlyTheSyncFlag) {
    const Messages sent{message("C2822 E1234", 1s, 1, error::link),
                        message("C2822", 2s, 1, error::overflow | error::invalid_word)};
    const ByteVector file = written(sent);
    Messages stored_messages;
    std::size_t offset = 0;
    for (const Header& header : headers_in(file)) {
        if (header.type == DataType::Mil1553) {
            stored_messages.emplace_back();
            BusBody(Bytes(file).subspan(offset + Header::size, header.body_size)).take(stored_messages);
        }
        offset += header.packet_size;
    }
    EXPECT_THAT(words_of(stored_messages), ElementsAre("C2822 D1234 sync", "C2822 sync"));
}

TEST(Chapter10Writer, StepsSilencesAndTheYearsEndReadBackAsTheyWere) {
    Messages sent{message("CFC01", 5h), message("CFC01", 5h + 30s), message("CFC01", 1h),
                  message("CFC01", 365 * day - 1s), message("CFC01", 365 * day + 1s)};
    sent[2].segment = 1;
    sent[3].segment = sent[4].segment = 2;
    sent[4].year_days = 365;
    Memory out;
    BusWriter writer({1}, {}, out);
    writer.push(sent);
    writer.finish();
    EXPECT_EQ(read(out.bytes).messages, sent);
}

RC_GTEST_PROP(Chapter10Writer, DoesNotDependOnHowBlocksAreCut, ()) {
    static const Messages sent = flight(1100ms, 1);
    RC_ASSERT(written(sent, {1}, any_cuts(200)) == written(sent, {1}));
}

}  // namespace
}  // namespace rebus::test::chapter10_test
