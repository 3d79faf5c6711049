#include <bit>
#include <csignal>
#include <thread>

#include <nlohmann/json.hpp>

#include "station/io/capture_writer.h"
#include "station/io/destination.h"
#include "support/loopback.h"
#include "support/support.h"
#include "telemetry/chapter10/packet.h"

namespace rebus::test::datagrams_test {
namespace {

using testing::AllOf;
using Datagrams = std::vector<ByteVector>;

constexpr std::size_t frame_bytes = 768;
constexpr std::uint64_t frame_us = 3072;
constexpr std::uint64_t second_of_january = 1'704'153'600;  // Of 2024.

ByteVector joined(ByteVector first, Bytes second) {
    first.insert(first.end(), second.begin(), second.end());
    return first;
}

ByteVector inetx(std::uint64_t n, Bytes payload, unsigned stream = 0x153, unsigned flags = 0) {
    ByteVector header = from_hex("11000000");
    const std::uint64_t us = n * frame_us;
    for (const std::uint64_t field : {std::uint64_t{stream}, n - 5, 28 + payload.size(),
                                      second_of_january + us / 1'000'000, us % 1'000'000 * 1000, std::uint64_t{flags}})
        append_big<4>(header, field);
    return joined(header, payload);
}

ByteVector iena(std::uint64_t n, Bytes payload, std::uint64_t us) {
    ByteVector header = from_hex("0153");
    append_big<2>(header, 8 + payload.size() / 2);
    append_big<6>(header, us);
    append_big<4>(header, (n - 5) & 0xFFFF);
    return joined(joined(header, payload), from_hex("DEAD"));
}

ByteVector block(Bytes frames, std::uint64_t delay_us = 0) {
    const std::size_t words = (10 + frames.size() + 3) / 4;
    ByteVector bytes;
    append_big<4>(bytes, words << 16);
    append_big<4>(bytes, 1000 * delay_us);
    append_big<2>(bytes, 0x4090);
    bytes = joined(bytes, frames);
    bytes.resize(4 * words);
    return bytes;
}

ByteVector as_it_is(std::size_t /*n*/, Bytes some) { return joined({}, some); }

ByteVector swapped(Bytes bytes, std::size_t cell) {
    ByteVector all = joined({}, bytes);
    for (std::size_t at = 0; at + cell <= all.size(); at += cell)
        std::ranges::reverse(std::span(all).subspan(at, cell));
    return all;
}

Datagrams cut_up(Bytes bytes, std::size_t size) {
    Datagrams all;
    for (std::size_t at = 0; at < bytes.size(); at += size)
        all.push_back(joined({}, bytes.subspan(at, std::min(size, bytes.size() - at))));
    return all;
}

// A packet to each element.
Datagrams packets_in(Bytes recording) {
    Datagrams all;
    for (; !recording.empty(); recording = recording.subspan(all.back().size()))
        all.push_back(joined({}, recording.first(load_little<std::uint32_t>(&recording[4]))));
    return all;
}

ByteVector with_body(const ByteVector& packet, const std::function<void(ByteVector&)>& change) {
    const chapter10::Header header = chapter10::Header::parse(packet.data()).value_or(chapter10::Header{});
    ByteVector body = joined({}, Bytes(packet).subspan(header.body_start(), header.body_size));
    change(body);
    ByteVector changed;
    chapter10::append_packet(header, body, changed);
    return changed;
}

bool is_of_type(const ByteVector& packet, chapter10::DataType type) {
    return packet[15] == static_cast<std::uint8_t>(type);
}

Datagrams in_format_1(const Datagrams& packets) {
    constexpr std::size_t size = 8000;
    Datagrams all;
    for (const ByteVector& packet : packets) {
        std::size_t offset = 0;
        for (const ByteVector& segment : cut_up(packet, size)) {
            ByteVector header;
            append_little<4>(header, all.size() << 8 | (packet.size() > size ? 0x11 : 0x01));
            if (packet.size() > size) {
                header.insert(header.end(), {packet[2], packet[3], packet[13], 0});
                append_little<4>(header, std::exchange(offset, offset + size));
            }
            all.push_back(joined(header, segment));
        }
    }
    return all;
}

class InDatagrams : public testing::Test, protected Scratch {
protected:
    void SetUp() override { encode(""); }

    void encode(const std::string& options) {
        must("rebus encode --duration 0.5 --set pcm.bit_rate=2e6 -o in.bin " + options +
             " && rebus decode in.bin -o sent.jsonl");
        bits = read("in.bin");
    }

    // Calls `wrap` for each run of so many bytes of the stream.
    [[nodiscard]] Datagrams wrapped(const std::function<ByteVector(std::size_t, Bytes)>& wrap,
                                    std::size_t size = frame_bytes) const {
        Datagrams all;
        for (std::size_t at = 0; at < bits.size(); at += size)
            all.push_back(wrap(at / size, bytes_of(bits).subspan(at, std::min(size, bits.size() - at))));
        return all;
    }

    void capture(const Datagrams& datagrams) const {
        ByteVector arrivals;
        const Endpoint host = Endpoint::of(from_hex("7F000001"), 7);
        Ticks time = 99 * day;
        for (const ByteVector& datagram : datagrams)
            append_arrival({.time = time += interval, .from = host, .to = host}, datagram, arrivals);
        io::CaptureWriter(io::FilePath{path("in.pcap")}).write(arrivals);
    }

    [[nodiscard]] Result decode(const Datagrams& datagrams, const std::string& options = "") const {
        capture(datagrams);
        return run("rebus decode in.pcap --format jsonl --report report.json " + options);
    }

    // The PCM as stream 0x153, among larger streams of samples.
    [[nodiscard]] Datagrams among_others() const {
        Datagrams all;
        for (const ByteVector& pcm : wrapped([](std::size_t n, Bytes frame) { return inetx(n, block(frame)); })) {
            const std::size_t n = all.size() / 4;
            for (const unsigned stream : {1U, 2U, 3U})
                all.push_back(inetx(n, noise(1000, static_cast<unsigned>(all.size())), stream));
            all.push_back(pcm);
        }
        return all;
    }

    // Bare Chapter 10 packets of the stream, with no setup record, from within the first.
    [[nodiscard]] Datagrams long_packets(bool high_byte_first) const {
        constexpr std::size_t size = 60'000;
        ByteVector stream;
        for (std::size_t at = 0; at < bits.size(); at += size) {
            ByteVector body = joined(from_hex("00001000"), bytes_of(bits.substr(at, size)));
            for (std::size_t n = 4; n + 1 < body.size() && !high_byte_first; n += 2) std::swap(body[n], body[n + 1]);
            chapter10::append_packet({.channel = 7,
                                      .sequence = static_cast<std::uint8_t>(at / size),
                                      .type = chapter10::DataType::Pcm,
                                      .rtc = 40 * at},
                                     body, stream);
        }
        Datagrams all;
        for (std::size_t at = 1000; at < stream.size(); at += 1000)
            all.push_back(joined({}, Bytes(stream).subspan(at, std::min<std::size_t>(1000, stream.size() - at))));
        return all;
    }

    [[nodiscard]] Result listen(const Datagrams& datagrams) const {
        Background station(path(""), "rebus decode udp://127.0.0.1:0 -o out.jsonl --capture all.pcap");
        const std::uint16_t port = station.port();
        const Loopback sender;
        for (const ByteVector& datagram : datagrams) {
            sender.send(port, datagram);
            std::this_thread::sleep_for(200us);  // Slowly enough for the smallest receive buffer.
        }
        const int status = station.stop(SIGINT);
        return {status, read("out.jsonl"), station.errors()};
    }

    [[nodiscard]] nlohmann::json report() const { return nlohmann::json::parse(read("report.json")); }

    // The first setup record, lengthened by comments.
    [[nodiscard]] Datagrams with_long_setup(const std::string& file, std::size_t mebibytes) const {
        Datagrams packets = packets_in(bytes_of(read(file)));
        packets.front() = with_body(packets.front(), [&](ByteVector& body) {
            const std::string comment = "COMMENT:" + std::string(1000, '*') + ";\r\n";
            while (body.size() < mebibytes << 20) body.insert(body.end(), comment.begin(), comment.end());
        });
        std::erase_if(packets, [](const ByteVector& packet) {
            return is_of_type(packet, chapter10::DataType::Setup) && packet.size() < chapter10::Header::largest_packet;
        });
        return packets;
    }

    std::string bits;
    Ticks interval = 1ms;  // Between a capture's datagrams.
};

TEST_F(InDatagrams, EveryLayoutOfInetXAndIenaNeedsNoProfile) {
    const std::string sent = read("sent.jsonl");
    const auto bare = [](std::size_t n, Bytes some) { return inetx(n, some); };
    const auto one_block = [](std::size_t n, Bytes frames) { return inetx(n, block(frames)); };
    const auto two_blocks = [](std::size_t n, Bytes frames) {
        const Bytes rest = frames.subspan(frame_bytes);
        return inetx(n, joined(block(frames.first(frame_bytes)), rest.empty() ? ByteVector{} : block(rest)));
    };
    EXPECT_EQ(decode(wrapped(bare)).out, sent);
    EXPECT_EQ(decode(wrapped(bare, 1000)).out, sent);
    EXPECT_EQ(decode(wrapped(one_block)).out, sent);
    EXPECT_EQ(decode(wrapped(one_block, 2 * frame_bytes)).out, sent);
    EXPECT_EQ(decode(wrapped(two_blocks, 2 * frame_bytes)).out, sent);
    for (const std::size_t extra : {0U, 2U, 6U}) {
        const Datagrams all = wrapped([&](std::size_t n, Bytes frame) {
            return iena(n, joined(noise(extra, static_cast<unsigned>(n)), frame), n * frame_us);
        });
        EXPECT_EQ(decode(all).out, sent) << extra;
        EXPECT_EQ(decode(all, fmt::format("--set network.payload_offset={}", 14 + extra)).out, sent) << extra;
    }
}

TEST_F(InDatagrams, TheStreamWithTheBusIsFoundAmongOthersAndItsProfileCanBeStored) {
    const Result found = decode(among_others());
    EXPECT_EQ(found.out, read("sent.jsonl"));
    EXPECT_THAT(found.err, AllOf(HasSubstr("network.stream=0x153"), HasSubstr("of other streams left out")));
    EXPECT_EQ(report()["network"]["other_streams"], 3 * bits.size() / frame_bytes);
    EXPECT_THAT(must("rebus inspect in.pcap | tee found.toml"), HasSubstr("iNET-X stream 0x2"));
    EXPECT_EQ(must("rebus decode in.pcap -p found.toml --format jsonl"), read("sent.jsonl"));

    const Result samples = run("rebus decode in.pcap --set network.stream=2");
    EXPECT_EQ(std::tuple(samples.status, samples.out), std::tuple(1, ""));
    EXPECT_THAT(samples.err, HasSubstr("are iNET-X, but rebus finds no PCM frames"));
    const Result absent = run("rebus decode in.pcap --set network.stream=0x99");
    EXPECT_EQ(absent.status, 2);
    EXPECT_THAT(absent.err, HasSubstr("its streams are 0x1, 0x2, 0x3, 0x153"));
    EXPECT_THAT(run("rebus decode in.pcap --set network.payload_offset=10").err, HasSubstr("give at least 28"));
}

TEST_F(InDatagrams, ASocketGivesTheSameAsACapture) {
    const Result live = listen(among_others());
    EXPECT_EQ(live.status, 0);
    EXPECT_EQ(must("sort out.jsonl"), must("sort sent.jsonl"));
    EXPECT_EQ(must("rebus decode all.pcap --format jsonl"), live.out);
}

TEST_F(InDatagrams, OfTwoStreamsWithABusTheOtherIsNamed) {
    Datagrams all;
    const Datagrams second = wrapped([](std::size_t n, Bytes frame) { return inetx(n, frame, 2); });
    for (const ByteVector& first : wrapped([](std::size_t n, Bytes frame) { return inetx(n, frame, 1); }))
        all.insert(all.end(), {first, second[all.size() / 2]});
    const Result result = decode(all);
    EXPECT_EQ(result.out, read("sent.jsonl"));
    EXPECT_THAT(result.err, HasSubstr("--set network.stream=0x2"));
}

TEST_F(InDatagrams, TheHeadersTimeServesAStreamThatHasNone) {
    encode("--set bus.message_time=false");
    const auto first_time = [&](const Datagrams& all, const std::string& options = "") {
        EXPECT_EQ(decode(all, options).status, 0);
        return report()["first_time"].get<std::string>().substr(0, 15);
    };
    const Datagrams all = wrapped([](std::size_t n, Bytes frame) { return inetx(n, block(frame, 20'000)); });
    EXPECT_EQ(first_time(all), "002:00:00:00.02");
    EXPECT_EQ(first_time(all, "--set network.tai_minus_utc_s=37"), "001:23:59:23.02");
    EXPECT_EQ(first_time(all, "--set network.time=arrival"), "100:00:00:00.00");
    EXPECT_EQ(first_time(all, "--start-time 200:01:00:00"), "200:01:00:00.00");
    constexpr std::uint64_t last_day = 365 * day / 1us;
    EXPECT_EQ(first_time(wrapped([](std::size_t n, Bytes frame) { return iena(n, frame, last_day + n * frame_us); })),
              "366:00:00:00.00");
    EXPECT_EQ(first_time(wrapped([](std::size_t n, Bytes frame) { return iena(n, frame, 0); })), "100:00:00:00.00");
}

TEST_F(InDatagrams, WhatTheNetworkOrTheSenderLostBreaksTheStream) {
    Datagrams all = wrapped([](std::size_t n, Bytes frame) {
        return inetx(n, frame, 1, n == 40 ? 1U << 31 : n == 60 ? 1U << 27 : 0);
    });
    all.erase(all.begin() + 100);
    std::swap(all[20], all[22]);
    EXPECT_EQ(decode(all, "-o out.jsonl").status, 0);
    EXPECT_EQ(run("grep -v link out.jsonl | grep -vxFf sent.jsonl").out, "");
    const auto network = report()["network"];
    EXPECT_EQ(std::tuple(network["lost"], network["source_failures"], network["source_losses"], network["breaks"]),
              std::tuple(1, 1, 1, 3));
}

TEST_F(InDatagrams, LongPacketsJoinedMidwayAreNeverReadAsBits) {
    const Result result = decode(long_packets(false));
    EXPECT_EQ(result.status, 0);
    EXPECT_TRUE(report().contains("chapter10"));
    EXPECT_THAT(read("sent.jsonl"), testing::EndsWith(result.out.substr(result.out.size() / 2)));
    EXPECT_THAT(must("rebus inspect in.pcap"), HasSubstr("channel  type"));
    // In this order the PCM would lock by itself, and take the packets' headers for data.
    EXPECT_EQ(decode(long_packets(true), "--set chapter10.swap_bytes=false").out, result.out);
    const Result piped = run("cat in.pcap | rebus decode - -o null:");
    EXPECT_EQ(piped.status, 1);
    EXPECT_THAT(piped.err, HasSubstr("holds Chapter 10 packets"));
}

TEST_F(InDatagrams, SwappedWordsNeedNoProfile) {
    const std::string sent = read("sent.jsonl");
    for (const std::size_t cell : {2U, 3U, 4U}) {
        const auto wrap = [&](std::size_t n, Bytes frame) { return inetx(n, swapped(frame, cell)); };
        EXPECT_EQ(decode(wrapped(wrap)).out, sent) << cell;
        // A file that is sent as it is has its cells cut anywhere.
        EXPECT_EQ(decode(cut_up(swapped(bytes_of(bits), cell), 1001)).out, sent) << cell;
    }
    must("rebus inspect in.pcap > found.toml");
    EXPECT_EQ(must("rebus decode in.pcap -p found.toml --format jsonl"), sent);
    const Result live = listen(cut_up(swapped(bytes_of(bits), 2), frame_bytes));
    EXPECT_EQ(must("sort out.jsonl"), must("sort sent.jsonl"));
    EXPECT_EQ(must("rebus decode all.pcap --format jsonl"), live.out);

    encode("--set pcm.code=rnrz-l");
    EXPECT_EQ(decode(cut_up(swapped(bytes_of(bits), 2), frame_bytes)).out, read("sent.jsonl"));
}

TEST_F(InDatagrams, SwappedWordsThatAreReadAsTheyAreGiveNoMessage) {
    const ByteVector stream = swapped(bytes_of(bits), 2);
    write("swapped.bin", std::string(text_of(stream)));
    for (const Result& result : {run("rebus decode swapped.bin --set dump.cell_bits=8"),
                                 decode(cut_up(stream, frame_bytes), "--set dump.cell_bits=8")})
        EXPECT_EQ(std::tuple(result.status, result.out), std::tuple(1, ""));
}

TEST_F(InDatagrams, BytesAroundTheFramesAreNeverReadAsBusWords) {
    const std::string sent = read("sent.jsonl");
    for (const std::size_t size : {frame_bytes, 2 * frame_bytes}) {
        for (const std::size_t extra : {4U, 6U, 12U}) {
            SCOPED_TRACE(fmt::format("{} bytes with {}", size, extra));
            const auto other = [&](std::size_t n) { return noise(extra, static_cast<unsigned>(n)); };
            const auto trailed = [&](std::size_t n, Bytes some) { return joined(joined({}, some), other(n)); };
            const auto headed = [&](std::size_t n, Bytes some) { return joined(other(n), some); };
            const auto in_iena = [&](std::size_t n, Bytes some) { return iena(n, trailed(n, some), n * frame_us); };
            EXPECT_EQ(decode(wrapped(trailed, size)).out, sent);
            EXPECT_EQ(decode(wrapped(headed, size)).out, sent);
            EXPECT_EQ(decode(wrapped(in_iena, size)).out, sent);
            const Result given =
                run("rebus decode in.pcap --format jsonl --set network.frame_bytes=768 --set dump.header_bytes=0");
            EXPECT_EQ(given.out, sent);
        }
    }
    EXPECT_THAT(run("rebus decode in.pcap --set network.frame_bytes=2000").err, HasSubstr("network.frame_bytes"));
}

TEST_F(InDatagrams, AHeaderThatCutsIntoFramesIsRefusedWithItsRemedy) {
    const auto headed = [](std::size_t n, Bytes some) { return joined(noise(6, static_cast<unsigned>(n)), some); };
    for (const std::size_t size : {500U, 1000U, 1400U}) {
        const Result result = decode(wrapped(headed, size));
        EXPECT_EQ(std::tuple(result.status, result.out), std::tuple(1, "")) << size;
        EXPECT_THAT(result.err, HasSubstr("--set network.skip=6"));
        EXPECT_EQ(must("rebus decode in.pcap --format jsonl --set network.skip=6"), read("sent.jsonl"));
    }
}

TEST_F(InDatagrams, ACrcIsNoTrailer) {
    encode("--set bus.crc=true");
    const Result result = decode(wrapped(as_it_is));
    EXPECT_EQ(result.out, read("sent.jsonl"));
    EXPECT_THAT(result.err, HasSubstr("pcm.words=256"));
}

TEST_F(InDatagrams, TheRarerOfInetXAndIenaIsListedAndRead) {
    for (const bool pcm_is_iena : {false, true}) {
        const auto wrap = [](bool is_iena, std::size_t n, Bytes some) {
            return is_iena ? iena(n, some, n * frame_us) : inetx(n, some);
        };
        Datagrams all;
        for (const ByteVector& frame : wrapped(as_it_is)) {
            const std::size_t n = all.size() / 3;
            for (const std::size_t other : {2 * n, 2 * n + 1})
                all.push_back(wrap(!pcm_is_iena, other, noise(500, static_cast<unsigned>(other))));
            all.push_back(wrap(pcm_is_iena, n, frame));
        }
        EXPECT_EQ(decode(all).out, read("sent.jsonl"));
        EXPECT_EQ(report()["network"]["other_streams"], all.size() / 3 * 2);
        EXPECT_THAT(must("rebus inspect in.pcap"),
                    AllOf(HasSubstr("iNET-X stream 0x153"), HasSubstr("IENA stream 0x153")));
    }
}

TEST_F(InDatagrams, ASetupRecordLongerThanAllElseThatIsHeldIsUsed) {
    must("rebus decode in.bin --set names.1=NAVBUS -o named.c10");
    const Datagrams packets = with_long_setup("named.c10", 17);
    ByteVector recording;
    for (const ByteVector& packet : packets) recording = joined(std::move(recording), packet);
    for (const Datagrams& all : {in_format_1(packets), cut_up(recording, 8000)}) {
        const Result result = decode(all);
        EXPECT_EQ(result.out, must("rebus decode named.c10 --format jsonl"));
        EXPECT_THAT(result.err, AllOf(HasSubstr("NAVBUS"), testing::Not(HasSubstr("warning"))));
    }
    must("rebus encode --duration 0.5 -o pcm.c10");
    const Result pcm = decode(in_format_1(with_long_setup("pcm.c10", 17)));
    EXPECT_EQ(pcm.out, must("rebus decode pcm.c10 --format jsonl"));
    EXPECT_THAT(pcm.err, testing::Not(HasSubstr("pcm.words=")));
}

TEST_F(InDatagrams, ASetupRecordThatIsTooLongIsNamed) {
    must("rebus decode in.bin -o buses.c10");
    const std::string sent = must("rebus decode buses.c10 --format jsonl");
    const Result unjoined = decode(in_format_1(with_long_setup("buses.c10", 33)));
    EXPECT_EQ(unjoined.out, sent);
    EXPECT_THAT(unjoined.err, HasSubstr("1 setup record left out, for being too long"));
    const Result unheld = decode(in_format_1(with_long_setup("buses.c10", 81)));
    EXPECT_EQ(unheld.out, sent);
    EXPECT_THAT(unheld.err, HasSubstr("a setup record was among them"));
}

TEST_F(InDatagrams, AValidTimePacketIsWaitedForAndArrivalTimesAreOwnedUpTo) {
    must("rebus encode --duration 6 --set pcm.bit_rate=2e6 -o long.bin && rebus decode long.bin -o long.c10");
    const auto with_invalid_times = [&](int count) {
        Datagrams packets = packets_in(bytes_of(read("long.c10")));
        for (ByteVector& packet : packets) {
            if (is_of_type(packet, chapter10::DataType::Time) && count-- > 0)
                packet = with_body(packet, [](ByteVector& body) { body[0] = 0xF1; });
        }
        return in_format_1(packets);
    };
    const Datagrams late = with_invalid_times(4);
    interval = Ticks(6s) / late.size();
    const Result waited = decode(late);
    EXPECT_EQ(waited.out, must("rebus decode long.c10 --format jsonl"));
    EXPECT_THAT(waited.err, testing::Not(HasSubstr("arrival")));
    EXPECT_THAT(decode(with_invalid_times(99)).err,
                HasSubstr("no time packet that can be used; times count from the first datagram's arrival"));
    EXPECT_THAT(run("rebus decode in.pcap -o null: --start-time 200:01:00:00").err, testing::Not(HasSubstr("arrival")));
    interval *= 5;
    EXPECT_THAT(decode(late).err, HasSubstr("came late; until then, times count from the first datagram's arrival"));
}

TEST_F(InDatagrams, Chapter7IsNamedInAFileAndInDatagrams) {
    const auto golay = [](std::uint32_t data) {
        std::uint32_t rest = data << 11;
        for (int bit = 22; bit >= 11; --bit) rest ^= (rest >> bit & 1) != 0 ? 0xC75U << (bit - 11) : 0;
        const std::uint32_t word = data << 11 | rest;
        return word << 1 | static_cast<std::uint32_t>(std::popcount(word) % 2);
    };
    ASSERT_EQ(golay(0x800), 0x800C75);
    for (const bool is_chapter7 : {true, false}) {
        bits.clear();
        for (unsigned n = 0; n < 200; ++n) {
            ByteVector frame = from_hex("FE6B2840 10");
            for (const std::uint32_t field : {0U, 4U << 6, 500U}) append_big<3>(frame, is_chapter7 ? golay(field) : 0);
            bits += text_of(joined(frame, noise(500, n)));
        }
        write("packets.bin", bits);
        const Datagrams all = wrapped(as_it_is);
        for (const Result& result : {run("rebus decode packets.bin"), decode(all)}) {
            EXPECT_EQ(result.status, 1);
            EXPECT_EQ(result.err.find("Chapter 7") != std::string::npos, is_chapter7) << result.err;
        }
    }
}

}  // namespace
}  // namespace rebus::test::datagrams_test
