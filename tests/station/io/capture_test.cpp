#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/error.h"
#include "station/io/capture_reader.h"
#include "station/io/capture_writer.h"
#include "station/io/destination.h"
#include "station/io/input.h"
#include "support/support.h"

namespace rebus::test::capture_test {
namespace {

// From 10.0.0.1:4660 to 239.1.2.3:5000.
constexpr std::string_view ip_and_udp = "4500 0020 0001 0000 4011 0000 0A000001 EF010203  1234 1388 000C 0000 61626364";
constexpr std::string_view macs = "FFFFFFFFFFFF 020000000001";

std::string pcap_of(unsigned link_type, const Strings& frames) {
    ByteVector file = from_hex("D4C3B2A1 0200 0400 00000000 00000000 FFFF0000");
    append_little<4>(file, link_type);
    for (const std::string& hex : frames) {
        const ByteVector frame = from_hex(hex);
        for (const std::size_t field : {std::size_t{1000}, std::size_t{5}, frame.size(), frame.size()})
            append_little<4>(file, field);
        file.insert(file.end(), frame.begin(), frame.end());
    }
    return std::string(text_of(file));
}

Strings arrivals_in(io::CaptureReader& capture) {
    Strings all;
    io::for_each_block(capture, ~std::uint64_t{0}, [&](Bytes block, std::uint64_t /*offset*/) {
        for_each_arrival(block, [&](const Arrival& arrival, Bytes payload) {
            if (arrival.lost > 0) all.push_back(fmt::format("{} lost", arrival.lost));
            if (arrival.has_payload())
                all.push_back(fmt::format("{} {} {}", arrival.from.text(), arrival.to.text(), text_of(payload)));
        });
        return true;
    });
    return all;
}

Strings arrivals_in(const std::string& file) {
    io::Input input("capture", ByteVector(file.begin(), file.end()));
    io::CaptureReader capture(input);
    return arrivals_in(capture);
}

const std::string abcd = "10.0.0.1:4660 239.1.2.3:5000 abcd";

TEST(Capture, EveryLinkLayerAndVlanTagsAreReadThrough) {
    const std::string packet(ip_and_udp);
    EXPECT_THAT(
        arrivals_in(pcap_of(1, {fmt::format("{} 0800 {} 0000 0000", macs, packet), fmt::format("{} 0806 0001", macs),
                                fmt::format("{} 88A8 0005 8100 0007 0800 {}", macs, packet)})),
        ElementsAre(abcd, abcd));
    EXPECT_THAT(arrivals_in(pcap_of(113, {"0000 0001 0006 0200000000010000 0800" + packet})), ElementsAre(abcd));
    EXPECT_THAT(arrivals_in(pcap_of(276, {"0800 0000 00000002 0001 00 06 0200000000010000" + packet})),
                ElementsAre(abcd));
    EXPECT_THAT(arrivals_in(pcap_of(101, {packet})), ElementsAre(abcd));
    EXPECT_THAT(failure_of([] { arrivals_in(pcap_of(105, {})); }), HasSubstr("802.11"));
}

TEST(Capture, PcapngIsReadToo) {
    const ByteVector file =
        from_hex(fmt::format("0A0D0D0A 1C000000 4D3C2B1A 0100 0000 FFFFFFFFFFFFFFFF 1C000000"
                             "01000000 14000000 0100 0000 00000000 14000000"
                             "06000000 50000000 00000000 00000000 01000000 2E000000 2E000000 {} 0800 {} 0000 50000000",
                             macs, ip_and_udp));
    EXPECT_TRUE(io::looks_like_capture(file));
    EXPECT_THAT(arrivals_in(std::string(text_of(file))), ElementsAre(abcd));
}

std::string pcapng_block(unsigned type, const std::string& hex, bool big_endian = false) {
    ByteVector body = from_hex(hex);
    body.resize((body.size() + 3) / 4 * 4);
    ByteVector block;
    const auto put = [&](std::size_t number) {
        big_endian ? append_big<4>(block, number) : append_little<4>(block, number);
    };
    put(type);
    put(body.size() + 12);
    block.insert(block.end(), body.begin(), body.end());
    put(body.size() + 12);
    return std::string(text_of(block));
}

const std::string pcapng_section = pcapng_block(0x0A0D0D0A, "4D3C2B1A 0100 0000 FFFFFFFFFFFFFFFF");

// Stamped 2,000,000 of its interface's units.
std::string pcapng_packet(unsigned interface, const std::string& hex) {
    return pcapng_block(6, fmt::format("{0:02X}000000 00000000 80841E00 {1:02X}000000 {1:02X}000000 {2}", interface,
                                       from_hex(hex).size(), hex));
}

TEST(Capture, PcapngInterfacesMayDifferInLinkTypeSnapshotAndClock) {
    const std::string packet(ip_and_udp);
    const std::string opening = pcapng_section + pcapng_block(1, "0100 0000 FFFF0000") +
                                pcapng_block(1, "6900 0000 00000000") +
                                pcapng_block(1, "6500 0000 00000400 0900 0100 03000000");
    const std::string round = pcapng_packet(0, fmt::format("{} 0800 {}", macs, packet)) + pcapng_packet(1, packet) +
                              pcapng_block(5, "00000000") + pcapng_packet(2, packet);
    std::string file = opening;
    for (int n = 0; n < 2000; ++n) file += round;
    file += pcapng_block(0x0A0D0D0A, "1A2B3C4D 0001 0000 FFFFFFFFFFFFFFFF", true) +
            pcapng_block(1, "00E4 0000 00000000", true) + pcapng_block(3, "00000020" + packet, true);
    io::Input input("capture", ByteVector(file.begin(), file.end()));
    io::CaptureReader capture(input);
    for (int pass = 0; pass < 2; ++pass) EXPECT_EQ(arrivals_in(capture), Strings(4001, abcd));
    EXPECT_EQ(capture.damage(), "");
    EXPECT_THAT(capture.unread_links(), ElementsAre(testing::Pair("802.11", 2000)));
    std::set<Ticks> times;
    for_each_arrival(capture.read(0), [&](const Arrival& arrival, Bytes /*payload*/) { times.insert(arrival.time); });
    EXPECT_THAT(times, ElementsAre(2s, 2000s));
    EXPECT_THAT(failure_of([&] { arrivals_in(opening + pcapng_packet(1, packet)); }), HasSubstr("802.11"));
}

TEST(Capture, ADamagedPcapngGivesWhatCameBeforeAndSaysWhere) {
    const std::string packet = pcapng_packet(0, std::string(ip_and_udp));
    const std::string sound = pcapng_section + pcapng_block(1, "6500 0000 00000000") + packet;
    for (const std::string& rest : {packet.substr(0, 5), packet.substr(0, 30), pcapng_packet(1, "00"),
                                    std::string(40, 'x'), pcapng_block(6, "00000000 00000000 00000000 FFFFFFFF")}) {
        const std::string file = sound + rest;
        io::Input input("capture", ByteVector(file.begin(), file.end()));
        io::CaptureReader capture(input);
        EXPECT_THAT(arrivals_in(capture), ElementsAre(abcd));
        EXPECT_THAT(capture.damage(), HasSubstr(fmt::format("at byte {}", sound.size())));
    }
}

TEST(Capture, FragmentsAreJoinedInAnyOrderAndMissingOnesCounted) {
    const std::string first = "4500 001C 0007 2000 4011 0000 0A000001 EF010203  1234 1388 000C 0000";
    const std::string second = "4500 0018 0007 0001 4011 0000 0A000001 EF010203  61626364";
    EXPECT_THAT(arrivals_in(pcap_of(101, {second, second, first})), ElementsAre(abcd));
    const std::string whole(ip_and_udp);
    EXPECT_THAT(arrivals_in(pcap_of(101, {first, first, second, second, whole})), ElementsAre(abcd, abcd));
    const auto next = [](std::string fragment) { return fragment.replace(10, 4, "0008"); };
    EXPECT_THAT(arrivals_in(pcap_of(101, {first, next(first), second, next(second)})), ElementsAre(abcd, abcd));
    for (const std::string& alone : {first, second})
        EXPECT_THAT(arrivals_in(pcap_of(101, {alone, whole, whole})), ElementsAre("1 lost", abcd, abcd));
    const std::string file = pcap_of(101, {first});
    io::Input input("capture", ByteVector(file.begin(), file.end()));
    io::CaptureReader capture(input);
    EXPECT_THAT(arrivals_in(capture), IsEmpty());
    EXPECT_EQ(capture.incomplete_datagrams(), 1);
}

TEST(Capture, ADatagramCutByTheSnapshotLengthIsALoss) {
    EXPECT_THAT(arrivals_in(pcap_of(101, {std::string(ip_and_udp.substr(0, ip_and_udp.size() - 2))})),
                ElementsAre("1 lost"));
}

TEST(Capture, TcpIsPutInOrderWithoutRepeatsAndAGapIsALoss) {
    const auto segment = [](unsigned first, std::string_view data) {
        return fmt::format(
            "4500 002A 0001 0000 4006 0000 0A000001 0A000002 297C 9000 {:08X} 00000000 5018 FFFF 0000 0000 {}", first,
            data);
    };
    const std::string ends = "10.0.0.1:10620 10.0.0.2:36864 ";
    EXPECT_THAT(
        arrivals_in(pcap_of(101, {segment(10, "6162"), segment(10, "6162"), segment(11, "6263"), segment(20, "6465")})),
        ElementsAre(ends + "ab", ends + "c", "1 lost", ends + "de"));
    EXPECT_THAT(arrivals_in(pcap_of(101, {segment(0xFFFF'FFFC, "6162"), segment(2, "6768"), segment(0, "6566"),
                                          segment(0xFFFF'FFFE, "6364")})),
                ElementsAre(ends + "ab", ends + "cd", ends + "ef", ends + "gh"));
    const std::string opening =
        "4500 0028 0001 0000 4006 0000 0A000001 0A000002 297C 9000 00000009 00000000 5012 FFFF 0000 0000";
    EXPECT_THAT(arrivals_in(pcap_of(101, {opening, segment(12, "6364"), segment(10, "6162")})),
                ElementsAre(ends + "ab", ends + "cd"));
}

TEST(Capture, ABlockIsTheSameWhateverWasReadBeforeIt) {
    // A gap before every segment, and so at the start of every block.
    Strings frames;
    for (unsigned n = 0; n < 6000; ++n) {
        frames.push_back(fmt::format(
            "4500 0410 0001 0000 4006 0000 0A000001 0A000002 297C 9000 {:08X} 00000000 5018 FFFF 0000 0000 {}",
            2000 * n, std::string(2000, '6')));
    }
    const std::string file = pcap_of(101, frames);
    io::Input input("capture", ByteVector(file.begin(), file.end()));
    io::CaptureReader capture(input);
    capture.keep_only({true, Endpoint::of(from_hex("0A000001"), 10620)});
    for (int pass = 0; pass < 2; ++pass) {
        std::uint32_t lost = 0;
        for (std::uint64_t offset = 0; offset < file.size();) {
            const Bytes block = capture.read(offset);
            for_each_arrival(block, [&](const Arrival& arrival, Bytes /*payload*/) { lost += arrival.lost; });
            offset = capture.after(offset, block);
            capture.read(0);
        }
        EXPECT_EQ(lost, 5999);
    }
}

TEST(Capture, AStopIsNoDamage) {
    const Scratch scratch;
    scratch.write("in.pcap", pcap_of(101, Strings(20'000, std::string(ip_and_udp))));
    std::atomic<bool> stop = false;
    io::Input input(scratch.path("in.pcap"), stop);
    io::CaptureReader capture(input);
    stop = true;
    EXPECT_THAT(arrivals_in(capture).size(), testing::Lt(20'000));
    EXPECT_EQ(capture.damage(), "");
}

TEST(Capture, AFailureWithinItsHeaderIsNotBlamedOnTheFile) {
    const Scratch scratch;
    ASSERT_EQ(::mkfifo(scratch.path("pipe").c_str(), 0600), 0);
    const io::Descriptor writer(::open(scratch.path("pipe").c_str(), O_RDWR | O_CLOEXEC));
    ASSERT_EQ(::write(writer.get(), pcap_of(1, {}).data(), 16), 16);
    const std::atomic<bool> stop = false;
    io::Input input(scratch.path("pipe"), stop);
    input.while_waiting([]() -> bool { throw Failure("the true cause"); });
    EXPECT_EQ(failure_of([&] { const io::CaptureReader capture(input); }), "the true cause");
}

TEST(Capture, OurOwnKeepsLossesAndIpv6) {
    const Scratch scratch;
    const Endpoint six = Endpoint::of(from_hex("0000 0000 0000 0000 0000 0000 0000 0001"), 9);
    const Endpoint four = Endpoint::of(from_hex("7F000001"), 7);
    ByteVector block;
    append_arrival({.time = 5s, .from = four, .to = four}, bytes_of("odd"), block);
    append_arrival({.kind = Arrival::Kind::Loss, .lost = 70'000}, {}, block);
    append_arrival({.time = 6s, .from = six, .to = six}, bytes_of("even"), block);
    {
        io::CaptureWriter writer(io::FilePath{scratch.path("own.pcap")});
        writer.write(block);
    }
    EXPECT_THAT(arrivals_in(scratch.read("own.pcap")),
                ElementsAre("127.0.0.1:7 127.0.0.1:7 odd", "70000 lost", "[::1]:9 [::1]:9 even"));
}

}  // namespace
}  // namespace rebus::test::capture_test
