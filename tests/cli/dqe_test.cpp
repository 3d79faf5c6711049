#include <nlohmann/json.hpp>

#include "station/io/capture_writer.h"
#include "station/io/destination.h"
#include "support/support.h"

namespace rebus::test::dqe_cli_test {
namespace {

using testing::Not;

class Dqe : public testing::Test, protected Scratch {
protected:
    // The same flight as plain.bin, with its listing, and in blocks of this length as in.bin.
    void encode(unsigned payload_bits, const std::string& options = "") const {
        must(
            fmt::format("{0} {1} -o plain.bin && rebus decode plain.bin -o plain.jsonl && "
                        "{0} {1} --set dqe.payload_bits={2} -o in.bin",
                        encoding, options, payload_bits));
    }
    [[nodiscard]] nlohmann::json report() const { return nlohmann::json::parse(read("report.json")); }

    // Each block in two datagrams of IRIG 218-20, of payload types 2 and 3.
    void capture_in_irig218(std::size_t block_bytes, std::optional<std::size_t> lost = {}) const {
        const std::string stream = read("in.bin");
        const Endpoint host = Endpoint::of(from_hex("7F000001"), 7);
        const std::size_t size = block_bytes / 2;
        ByteVector arrivals;
        Ticks time = 99 * day;
        for (std::size_t n = 0; n * size < stream.size(); ++n) {
            ByteVector datagram = from_hex(n % 2 == 0 ? "2200" : "3200");
            append_big<2>(datagram, n);
            datagram.resize(12);
            const std::string part = stream.substr(n * size, size);
            datagram.insert(datagram.end(), part.begin(), part.end());
            time += 2ms;
            if (n != lost) append_arrival({.time = time, .from = host, .to = host}, datagram, arrivals);
        }
        io::CaptureWriter writer(io::FilePath{path("in.pcap")});
        writer.write(arrivals);
        writer.flush();
    }

    const std::string encoding = "rebus encode --duration 0.2 --set pcm.bit_rate=1e6";
};

TEST_F(Dqe, IsFoundAndGivesTheListingAndBitsOfThePlainStream) {
    encode(1024, "--set pcm.code=rnrz-l");
    EXPECT_THAT(must("rebus inspect in.bin"), HasSubstr("payload_bits = 1024"));
    EXPECT_EQ(must("cat in.bin | rebus decode - --format jsonl --record a.bin"), read("plain.jsonl"));
    must("rebus decode plain.bin --record b.bin && cmp a.bin b.bin");
}

TEST_F(Dqe, MayHaveAPayloadThatIsNoWholeNumberOfBytes) {
    encode(3001);
    EXPECT_EQ(must("rebus decode in.bin --format jsonl"), read("plain.jsonl"));
}

TEST_F(Dqe, ReportsTheReceiversEstimateAndCallsItsNoiseDamage) {
    must(encoding + " --set dqe.payload_bits=1024 --bit-errors 1e-4 --fades 20 --fade-ms 4 -o in.bin");
    const Result result = run("rebus decode in.bin --format jsonl --report report.json");
    EXPECT_THAT(result.err, HasSubstr("by the receiver"));
    EXPECT_GT(report()["dqe"]["noise_blocks"], 3);
    EXPECT_EQ(report()["dqe"]["bad_headers"], 0);
    EXPECT_GT(report()["dqe"]["bit_error_rate"], 0.99e-4);
    EXPECT_THAT(read("report.json"), testing::AllOf(HasSubstr(R"("damage")"), Not(HasSubstr(R"("track")"))));
}

TEST_F(Dqe, IsReadFromIrig218WithAGapForALostDatagram) {
    encode(4096);
    const std::string words = " | grep -o '\"words.*'";
    capture_in_irig218(518);
    EXPECT_EQ(must("rebus decode in.pcap --format jsonl" + words), must("cat plain.jsonl" + words));
    capture_in_irig218(518, 40);
    must("rebus decode in.pcap --report report.json");
    EXPECT_EQ(report().at("gaps").at(0).at("cause"), "datagram");
    EXPECT_EQ(report()["dqe"]["bad_headers"], 0);
}

// The copies differ in two bits of a data word, so both pass parity, and only the metrics can choose.
TEST_F(Dqe, WeighsTheVoteInBitsAndInIrig218) {
    constexpr std::size_t header_bytes = 6;
    constexpr std::size_t payload_bytes = 512;
    encode(8 * payload_bytes);
    const std::string plain = read("plain.bin");
    std::size_t word = plain.size() / 6 * 3;
    while ((plain[word] & 0xF) != 0xD) word += 3;
    const std::size_t header = (word + 1) / payload_bytes * (header_bytes + payload_bytes);
    const std::string right = read("in.bin");
    std::string changed = right;
    changed[header + header_bytes + (word + 1) % payload_bytes] ^= 0x60;
    const auto save = [&](const std::string& name, std::string stream, bool is_poor) {
        if (is_poor) stream.replace(header + 4, 2, "\x2A\x93");  // One wrong bit in 100.
        write("in.bin", stream);
        capture_in_irig218(header_bytes + payload_bytes);
        must(fmt::format("mv in.bin {0}.bin && mv in.pcap {0}.pcap", name));
    };
    const std::string sound_words = R"( --format jsonl | grep -v link | grep -o '"words":[^]]*')";
    for (const bool changed_is_poor : {true, false}) {
        save("changed", changed, changed_is_poor);
        save("right", right, !changed_is_poor);
        const std::string best =
            must((changed_is_poor ? "rebus decode right.bin" : "rebus decode changed.bin") + sound_words);
        EXPECT_EQ(must("rebus decode changed.bin --also right.bin" + sound_words), best);
        EXPECT_EQ(must("rebus decode changed.pcap --also right.pcap" + sound_words), best);
    }
}

TEST_F(Dqe, IsReadFromAThroughputChannel) {
    must(encoding + " -o plain.c10 && " + encoding + " --set dqe.payload_bits=3200 -o in.c10");
    EXPECT_EQ(must("rebus decode in.c10 --format jsonl"), must("rebus decode plain.c10 --format jsonl"));
}

TEST_F(Dqe, IsKeptInACut) {
    encode(4096);
    must("rebus cut in.bin --from 0.1 --to 0.12 -o part.bin");
    EXPECT_EQ(read("part.bin").substr(0, 2), "\xFA\xC4");
    EXPECT_THAT(must("rebus decode part.bin --format jsonl"),
                HasSubstr(must("rebus decode plain.bin --from 0.1 --to 0.12 --format jsonl")));
}

TEST_F(Dqe, IsNotSeenInFramesWhoseSyncIsItsOwn) {
    must(encoding + " --set pcm.sync=FAC4 --set pcm.sync_bits=16 --set pcm.words=173 -o in.bin");
    const std::string profile = must("rebus inspect in.bin");
    EXPECT_THAT(profile, HasSubstr("frames of 4144 bits"));
    EXPECT_THAT(profile, Not(HasSubstr("[dqe]")));
}

TEST_F(Dqe, IsNotSeenInFramesThatHoldAHeaderAsData) {
    constexpr std::size_t frame_bytes = 518;
    for (const std::size_t interval : {frame_bytes, 4 * frame_bytes, 4 * frame_bytes + 2}) {
        ByteVector stream = noise(40 * frame_bytes, 3);
        for (std::size_t at = 100; at + 6 < stream.size(); at += interval)
            std::ranges::copy(from_hex("FAC400005555"), &stream[at]);
        for (std::size_t at = 0; at < stream.size(); at += frame_bytes)
            std::ranges::copy(from_hex("FE6B2840"), &stream[at]);
        write("in.bin", text_of(stream));
        const std::string profile = must("rebus inspect in.bin");
        EXPECT_THAT(profile, HasSubstr("frames of 4144 bits")) << interval;
        EXPECT_THAT(profile, Not(HasSubstr("[dqe]"))) << interval;
    }
}

TEST_F(Dqe, IsNotSeenInBusWordsThatEqualItsSync) {
    std::string listing;
    for (unsigned n = 0; n < 8 * 20; ++n) {
        const Strings data(32, fmt::format("{:04X}", 0xFAC4 + n / 8));
        listing += fmt::format(R"({{"time":"001:00:00:01.{:04}","bus":{},"words":["2820","{}","2800"]}})", 7 * (n / 8),
                               1 + n % 8, fmt::join(data, R"(",")")) +
                   "\n";
    }
    write("in.jsonl", listing);
    must("rebus encode in.jsonl --set pcm.bit_rate=16e6 -o in.bin");
    EXPECT_EQ(run("rebus compare in.jsonl in.bin").status, 0);
}

TEST_F(Dqe, RefusesAPayloadThatIsTooShort) {
    EXPECT_THAT(run(encoding + " --set dqe.payload_bits=8 -o in.bin").err, HasSubstr("from 128 to 65536"));
}

}  // namespace
}  // namespace rebus::test::dqe_cli_test
