
#include "base/datagram.h"
#include "bus/traffic/junction.h"
#include "bus/traffic/preview.h"
#include "station/decode/build_chain.h"
#include "station/decode/message_reader.h"
#include "station/input/opened_input.h"
#include "station/input/profile_spec.h"
#include "station/input/resolved_input.h"
#include "station/io/capture_writer.h"
#include "station/io/destination.h"
#include "support/stream_rig.h"

namespace rebus::test::decode_gaps_test {
namespace {

using mil1553::Gap;
using mil1553::GapCause;
using mil1553::Message;
using Gaps = std::vector<Gap>;
using testing::Field;
using testing::Not;

// A damaged message may have only an estimate of its time, and a wrong first word.
bool is_listed(const Message& sent, const Messages& got) {
    constexpr Ticks reach = 1ms;
    for (auto one = std::ranges::lower_bound(got, sent.time - reach, {}, &Message::time);
         one != got.end() && one->time <= sent.time + reach; ++one) {
        const bool is_marked_there = one->has(mil1553::error::link) && std::chrono::abs(one->time - sent.time) < 300us;
        if (one->bus == sent.bus && (one->words[0] == sent.words[0] || is_marked_there)) return true;
    }
    // Or a wrong bit in its tag, where there is no parity.
    return std::ranges::any_of(got, [&](const Message& one) {
        return one.has(mil1553::error::link) && !one.estimated && one.bus == sent.bus && one.words == sent.words &&
               std::chrono::abs(one.time - sent.time) < 100ms;
    });
}

// Returns how many messages are missing.
std::size_t expect_covered(const Messages& sent, Messages got, const Gaps& gaps) {
    std::ranges::stable_sort(got, {}, &Message::time);
    std::size_t missing = 0;
    std::size_t outside = 0;
    for (const Message& one : sent) {
        if (is_listed(one, got)) continue;
        ++missing;
        const bool is_covered = std::ranges::any_of(gaps, [&](const Gap& gap) {
            return gap.touches_bus(one.bus) && gap.start.time <= one.time && one.time <= gap.end;
        });
        if (is_covered || ++outside > 1) continue;
        const auto near = std::ranges::min_element(
            gaps, {}, [&](const Gap& gap) { return std::chrono::abs(gap.start.time - one.time); });
        ADD_FAILURE() << "in no gap: " << format_time(one.time) << " " << words_of(mil1553::MessageView(one))
                      << (near == gaps.end() ? "" : "; nearest " + near->start_text() + " to " + near->end_text());
    }
    EXPECT_EQ(outside, 0U) << "of " << missing;
    return missing;
}

double milliseconds_in(const Gaps& gaps) {
    Ticks total{};
    for (const Gap& gap : gaps) total += gap.length();
    return 1000 * in_seconds(total);
}

auto are_all_for(GapCause cause) { return testing::AllOf(Not(IsEmpty()), Each(Field(&Gap::cause, cause))); }

struct Format {
    const char* name;
    const char* keys;
    unsigned buses;
    bool shows_missing_bits;  // In the time of every message after them.
};

// All are 2 Mbit/s, so a millisecond is 250 bytes.
constexpr std::size_t bytes_in_a_millisecond = 250;
const std::array formats{
    Format{"Tags", "words = 64\n[bus]\nencoding = 'chapter8'", 2, true},
    Format{"FrameTime", "words = 64\n[bus]\nencoding = 'chapter8'\nframe_time = true", 2, true},
    Format{"FrameTimeAlone", "words = 64\n[bus]\nencoding = 'chapter8'\nframe_time = true\nmessage_time = false", 2,
           true},
    Format{"NoTimeWords", "words = 64\n[bus]\nencoding = 'chapter8'\nmessage_time = false", 2, false},
    Format{"LateTags", "words = 64\n[bus]\nencoding = 'chapter8'\ntag_after = 'first-status'", 2, false},
    Format{"CrcWithoutParity", "words = 64\n[bus]\nencoding = 'chapter8'\nlabel_bits = 4\ncrc = true", 2, true},
    Format{"Aerospatiale", "word_bits = 8\nwords = 190\n[bus]\nencoding = 'aerospatiale'", 1, true},
};

class GapsOfBits : public testing::TestWithParam<std::size_t> {
protected:
    static constexpr std::size_t frame_bytes = 192;
    static constexpr unsigned seeds = 12;

    // Returns the damaged stream's gaps, having checked that they cover what is missing.
    Gaps covering_gaps(const ByteVector& damaged) {
        const Received got = rig.decode(damaged);
        missing += expect_covered(sent, got.messages, got.gaps);
        return got.gaps;
    }

    const Format format = formats[GetParam()];
    const StreamRig rig{std::string("[pcm]\nbit_rate = 2e6\n") + format.keys};
    const ByteVector stream = rig.encode(flight(600ms, format.buses));
    const Messages sent = rig.decode(stream).messages;
    std::size_t missing = 0;
};

TEST_P(GapsOfBits, AreNoneWhereverACleanStreamStartsAndEnds) {
    EXPECT_THAT(rig.decode(stream).gaps, IsEmpty());
    std::mt19937 random(1);
    for (unsigned n = 0; n < 30; ++n) {
        const Bytes part = Bytes(stream).subspan(random() % 100'000, 10'000 + random() % 10'000);
        EXPECT_THAT(rig.decode(part).gaps, IsEmpty()) << n;
    }
}

TEST_P(GapsOfBits, CoverFadesOfAnyLengthAndLittleMore) {
    for (unsigned seed = 0; seed < seeds; ++seed) {
        std::mt19937 random(seed);
        ByteVector damaged = stream;
        std::size_t faded = 0;
        std::size_t fades = 0;
        for (std::size_t at = 10'000; at + 20'000 < stream.size(); at += 9000 + random() % 1000, ++fades) {
            const ByteVector burst = noise(1 + random() % (std::size_t{8} << fades % 11), seed + 1);
            std::ranges::copy(burst, &damaged[at]);
            faded += burst.size();
        }
        const Gaps gaps = covering_gaps(damaged);
        const auto most_milliseconds = faded / bytes_in_a_millisecond + 3 * fades;
        EXPECT_LT(milliseconds_in(gaps), static_cast<double>(most_milliseconds)) << seed;
        EXPECT_EQ(rig.decode(damaged, {1, 700, 33}).gaps, gaps) << seed;
    }
    EXPECT_GT(missing, 0U);
}

TEST_P(GapsOfBits, CoverBitsThatAreMissing) {
    if (!format.shows_missing_bits) return;
    for (unsigned seed = 0; seed < seeds; ++seed) {
        std::mt19937 random(seed);
        ByteVector damaged = stream;
        std::size_t removed = 0;
        for (const std::ptrdiff_t at : {100'000, 60'000, 20'000}) {
            // Never whole frames, which leave every sync in place.
            const std::size_t size = random() % 60 * frame_bytes + 1 + random() % (frame_bytes - 1);
            damaged.erase(damaged.begin() + at, damaged.begin() + at + static_cast<std::ptrdiff_t>(size));
            removed += size;
        }
        const auto most_milliseconds = removed / bytes_in_a_millisecond + 12;
        EXPECT_LT(milliseconds_in(covering_gaps(damaged)), static_cast<double>(most_milliseconds));
    }
    EXPECT_GT(missing, 0U);
}

TEST_P(GapsOfBits, CoverWholeFramesThatTheClockShowsToBeMissing) {
    if (!format.shows_missing_bits) return;
    ByteVector damaged = stream;
    damaged.erase(damaged.begin() + 50'000, damaged.begin() + 50'000 + 200 * frame_bytes);
    EXPECT_LT(milliseconds_in(covering_gaps(damaged)), 200 * 0.768 + 30);
    EXPECT_GT(missing, 0U);
}

TEST_P(GapsOfBits, LeaveMostOfANoisyLinkOutside) {
    for (unsigned seed = 0; seed < seeds; ++seed) {
        const Gaps gaps = covering_gaps(rig.damaged(stream, {.bit_error_rate = 3e-4, .slips_a_second = 5}, seed));
        EXPECT_LT(milliseconds_in(gaps), 45) << seed;
    }
}

TEST_P(GapsOfBits, CoverLongNoiseBeforeTheFirstLockAndAfterTheLast) {
    constexpr std::size_t length = 40 * bytes_in_a_millisecond;
    ByteVector damaged = stream;
    std::ranges::copy(noise(length, 1), damaged.begin());
    std::ranges::copy(noise(length, 2), damaged.end() - length);
    const Gaps gaps = covering_gaps(damaged);
    EXPECT_THAT(gaps, are_all_for(GapCause::Lock));
    EXPECT_NEAR(milliseconds_in(gaps), 80, 8);
}

INSTANTIATE_TEST_SUITE_P(Formats, GapsOfBits, testing::Range(std::size_t{0}, formats.size()),
                         [](const auto& test) { return formats[test.param].name; });

TEST(GapsOfAnOverflow, CoverWhatTheEncoderDroppedOnEachBus) {
    for (const char* frame_time : {"false", "true"}) {
        const StreamRig rig(std::string("[pcm]\nbit_rate = 4e5\n[bus]\nencoding = 'chapter8'\nframe_time = ") +
                            frame_time);
        const Messages sent = flight(2s, 4);
        const Received got = rig.decode(rig.encode(sent));
        const std::size_t missing = expect_covered(sent, got.messages, got.gaps);
        EXPECT_GT(missing, 100U);
        EXPECT_THAT(got.gaps, are_all_for(GapCause::EncoderOverflow));
        EXPECT_THAT(got.gaps, Each(Field(&Gap::bus, testing::Ne(std::nullopt))));
        // The encoder drops words while it sends half its buffer, for 124 ms. A frame lasts 15 ms.
        for (const Gap& gap : got.gaps) {
            if (gap.end > sent.back().time) continue;
            EXPECT_LT(gap.length(), 160ms);
        }
    }
}

TEST(GapsOfAnOverflow, AreNeverMadeUpByBitErrors) {
    const Scratch scratch;
    scratch.must("rebus encode --duration 4 --set pcm.bit_rate=2e6 --bit-errors 1e-3 -o in.bin");
    const std::string events = scratch.must("rebus events in.bin");
    EXPECT_THAT(events, HasSubstr("data lost"));
    EXPECT_THAT(events, Not(HasSubstr("overflowed")));
}

// It also checks that no gap comes after a message that starts later.
struct OrderedCollector final : mil1553::MessageSink {
    void push(std::span<const Message> more) override { all.push(more); }
    void push_gap(const Gap& gap) override {
        if (!all.messages.empty()) {
            EXPECT_LE(all.messages.back().timestamp(), gap.start) << gap.start_text();
        }
        all.push_gap(gap);
    }
    void set_watermark(Timestamp /*watermark*/) override {}
    void finish() override {}

    Collector all;
};

Collector decoded(const std::string& path, const Strings& keys = {}) {
    const std::atomic<bool> never = false;
    std::vector<profile::Value> values;
    for (const std::string& key : keys) values.push_back(profile::read_override(key));
    input::OpenedInput input({.names = {path}, .profile = input::ProfileSpec::of(values)}, never);
    const decode::RestartPoint start = decode::build_chain(input.resolve().value(), input.reader()).start;
    OrderedCollector out;
    decode::MessageReader(input.reader(), start, {&out}).read_all();
    return out.all;
}

// Each with its header.
Strings packets_of(const std::string& recording) {
    Strings packets;
    for (std::size_t at = 0; at < recording.size(); at += packets.back().size())
        packets.push_back(recording.substr(at, load_little<std::uint32_t>(bytes_of(recording).data() + at + 4)));
    return packets;
}

TEST(GapsOfARecording, CoverMissingAndDamagedPackets) {
    for (const std::string profile : {"chapter8", "aerospatiale"}) {
        const Scratch scratch;
        scratch.must("rebus encode --duration 1 --set pcm.bit_rate=2e6 -p " + profile + " -o whole.c10");
        const Collector whole = decoded(scratch.path("whole.c10"));
        EXPECT_THAT(whole.gaps, IsEmpty());
        const std::string recording = scratch.read("whole.c10");
        scratch.write("short.c10", recording.substr(0, recording.size() * 2 / 3));
        EXPECT_THAT(decoded(scratch.path("short.c10")).gaps, IsEmpty());

        Strings packets = packets_of(recording);
        std::vector<std::string*> of_pcm;
        for (std::string& packet : packets) {
            if (packet[15] == 0x09) of_pcm.push_back(&packet);
        }
        ASSERT_GE(of_pcm.size(), 8U);
        of_pcm[3]->clear();
        of_pcm[6]->at(100) ^= 1;
        of_pcm.back()->at(40) ^= 1;
        scratch.write("damaged.c10", fmt::format("{}", fmt::join(packets, "")));
        const Collector got = decoded(scratch.path("damaged.c10"));
        EXPECT_GT(expect_covered(whole.messages, got.messages, got.gaps), 0U);
        EXPECT_THAT(got.gaps, are_all_for(GapCause::Packet));
        EXPECT_EQ(got.gaps.size(), 3U);
    }
}

TEST(GapsOfARecording, AreNoneAtACleanChangeOfFormat) {
    const Scratch scratch;
    scratch.must(
        "rebus encode --duration 0.3 -o a.c10 && rebus encode --duration 0.3 --set pcm.words=100 -o b.c10 && "
        "cat a.c10 b.c10 >in.c10");
    EXPECT_THAT(decoded(scratch.path("in.c10")).gaps, IsEmpty());
}

TEST(GapsOfARecording, CoverFramesOfTheOldFormatThatComeAfterAChange) {
    const Scratch scratch;
    scratch.must("rebus encode --duration 0.3 -o a.c10 && rebus encode --duration 0.3 --set pcm.words=100 -o b.c10");
    Strings first = packets_of(scratch.read("a.c10"));
    Strings second = packets_of(scratch.read("b.c10"));
    second.insert(second.begin() + 2, first.back());  // After the setup record and the time packet.
    first.pop_back();
    scratch.write("in.c10", fmt::format("{}{}", fmt::join(first, ""), fmt::join(second, "")));
    EXPECT_THAT(decoded(scratch.path("in.c10")).gaps, are_all_for(GapCause::Packet));
}

class GapsOfANetwork : public testing::TestWithParam<std::string> {
protected:
    static constexpr std::size_t payload_size = 768;  // A frame.
    static constexpr Ticks period = 3072us;

    // `send` may change the arrival, and says whether the datagram comes.
    Collector received(const std::function<bool(std::size_t, Arrival&)>& send) {
        scratch.must("rebus encode --duration 2 --set pcm.bit_rate=2e6 --set " + GetParam() + " -o in.bin");
        const std::string stream = scratch.read("in.bin");
        std::vector<std::uint8_t> arrivals;
        Arrival arrival{.time = 20'000 * day};
        for (std::size_t n = 0; n * payload_size < stream.size(); ++n, arrival.time += period) {
            if (!send(n, arrival)) continue;
            const std::string irig218_header{0, 0, static_cast<char>(n >> 8), static_cast<char>(n)};
            const std::string payload =
                (is_numbered ? irig218_header : "") + stream.substr(n * payload_size, payload_size);
            append_arrival(arrival, bytes_of(payload), arrivals);
        }
        io::CaptureWriter capture(io::FilePath{scratch.path("in.pcap")});
        capture.write(arrivals);
        capture.flush();
        Collector got = decoded(scratch.path("in.pcap"));
        missing = expect_covered(decoded(scratch.path("in.bin")).messages, got.messages, got.gaps);
        return got;
    }

    const Scratch scratch;
    bool is_numbered = false;
    std::size_t missing = 0;
};

TEST_P(GapsOfANetwork, AreNoneForAPauseThatLosesNothing) {
    const Collector got = received([](std::size_t n, Arrival& arrival) {
        if (n % 100 == 99) arrival.time += n == 399 ? 2s : 70ms;
        return true;
    });
    EXPECT_THAT(got.gaps, IsEmpty());
    EXPECT_EQ(missing, 0U);
}

TEST_P(GapsOfANetwork, CoverASilenceInWhichTheStreamWentOn) {
    const Collector got =
        received([](std::size_t n, Arrival&) { return (n < 200 || n >= 220) && (n < 300 || n >= 500); });
    EXPECT_GT(missing, 0U);
    EXPECT_THAT(got.gaps, are_all_for(GapCause::Silence));
    EXPECT_NEAR(milliseconds_in(got.gaps), 220 * 3.072, 20);
}

TEST_P(GapsOfANetwork, CoverDatagramsThatTheirNumbersShowToBeMissing) {
    is_numbered = true;
    const Collector got = received([](std::size_t n, Arrival&) { return n < 300 || n >= 305; });
    EXPECT_GT(missing, 0U);
    EXPECT_THAT(got.gaps, are_all_for(GapCause::Datagram));
    EXPECT_NEAR(milliseconds_in(got.gaps), 5 * 3.072, 5);
}

INSTANTIATE_TEST_SUITE_P(Clocks, GapsOfANetwork, testing::Values("bus.frame_time=true", "bus.frame_time=false"));

TEST(GapsOfATape, CoverDropouts) {
    for (const std::string tracks : {"tape.tracks=1", "tape.tracks=1,2"}) {
        const Scratch scratch;
        const std::string encode = "rebus encode --duration 0.6 --buses 1 --set pcm.bit_rate=5e5 --set " + tracks;
        scratch.must(encode + " -o whole.wav && " + encode + " --ebn0 18 --dropouts 12 --fade-ms 20 -o worn.wav");
        const Collector whole = decoded(scratch.path("whole.wav"), {tracks});
        EXPECT_THAT(whole.gaps, IsEmpty());
        const Collector got = decoded(scratch.path("worn.wav"), {tracks});
        EXPECT_GT(expect_covered(whole.messages, got.messages, got.gaps), 0U);
        EXPECT_THAT(got.gaps, are_all_for(GapCause::Track));
    }
}

TEST(GapsAtAJunction, AreOfTheirOwnStreamsBuses) {
    Collector out;
    traffic::Junction junction(2, {}, out);
    junction.inlet(0).push_gap({.start = {0, 1ms}, .end = 2ms});
    junction.inlet(0).push(Messages{message("C2C00 S2800", 3ms, 1), message("C2C00 S2800", 3ms, 2)});
    junction.inlet(1).push(Messages{message("C2C00 S2800", 3ms, 5)});
    junction.inlet(1).push_gap({.start = {0, 4ms}, .end = 5ms});
    EXPECT_THAT(out.gaps, ElementsAre(Field(&Gap::bus, 1), Field(&Gap::bus, 2), Field(&Gap::bus, 5)));
}

TEST(GapsInAPreview, ComeOnceAndOnlyBeforeAMessage) {
    Collector out;
    traffic::Preview preview(out);
    const Gap before{.start = {0, 1ms}, .end = 2ms};
    const Gap after{.start = {0, 4ms}, .end = 5ms};
    preview.show(Messages{message("C2C00 S2800", 3ms)}, Gaps{before, after});
    EXPECT_THAT(out.gaps, ElementsAre(before));
    preview.push_gap(before);
    preview.push_gap(after);
    EXPECT_THAT(out.gaps, ElementsAre(before, after));
}

}  // namespace
}  // namespace rebus::test::decode_gaps_test
