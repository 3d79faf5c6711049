#include "telemetry/chapter10/bus_writer.h"
#include "telemetry/chapter10/contents.h"
#include "telemetry/chapter10/packet_reader.h"
#include "telemetry/chapter10/recording_rig.h"

namespace rebus::test::chapter10_setup_test {
namespace {

using namespace chapter10;

std::string naming(unsigned channel, const std::string& name) {
    return fmt::format("G\\106:07;\nR-1\\TK1-1:{};\nR-1\\CDT-1:1553IN;\nR-1\\CDLN-1:{};\n", channel, name);
}

std::string comments(std::size_t bytes) {
    std::string text;
    while (text.size() < bytes) text += "COMMENT:" + std::string(200, '*') + ";\r\n";
    return text;
}

struct Records final : PacketSink {
    explicit Records(Bytes file, const std::vector<std::size_t>& cuts = {}) {
        PacketReader reader(*this);
        in_blocks(file.size(), cuts,
                  [&](std::size_t offset, std::size_t size) { reader.push(file.subspan(offset, size)); });
        reader.finish();
        counts = reader.counts();
    }
    void push(const Packet& packet) override { keep(collector.take(packet)); }
    void finish() override { keep(collector.finish()); }
    void keep(const std::optional<SetupRecord>& record) {
        if (record) texts.push_back(record->text);
    }

    SetupCollector collector;
    Strings texts;
    PacketCounts counts;
};

TEST(SetupRecord, SpansPacketsButIsToldFromTheNextAndFromARepeat) {
    MadeRecording recording;
    for (const char* text : {"G\\106:07;R-1\\I", "D:A;", "G\\106:07;R-1\\ID:B;", "G\\106:07;R-1\\ID:B;"})
        recording.add_setup(text);
    EXPECT_THAT(Records(recording.bytes).texts, ElementsAre("G\\106:07;R-1\\ID:A;", "G\\106:07;R-1\\ID:B;"));
}

RC_GTEST_PROP(SetupRecord, ALongPacketIsReadAndSummedHoweverTheBlocksAreCut, ()) {
    const std::string text = comments(Header::largest_packet + *rc::gen::inRange(0U, 70'000U));
    MadeRecording recording;
    recording.add_setup(text);
    recording.add_message(1s);
    const Records got(recording.bytes, {*rc::gen::inRange<std::size_t>(1000, 200'000)});
    RC_ASSERT(got.texts == Strings{text} && got.counts == PacketCounts{.packets = 2});
    recording.bytes[1000] ^= 1;
    RC_ASSERT(Records(recording.bytes).counts.bad_setup_checksums == 1U);
}

TEST(SetupRecord, ALongPacketThatLostItsEndDoesNotSwallowTheData) {
    MadeRecording recording;
    recording.add_setup(naming(2, "NAV") + comments(2 << 20));
    recording.bytes.resize(100'001);
    recording.add_time(0s, 1h);
    recording.add_message(1s);
    const DecodedRecording got(recording);
    EXPECT_THAT(got.times, ElementsAre(1h + 1s));
    EXPECT_THAT(got.warnings, ElementsAre(HasSubstr("1 packet cut short")));
}

TEST(SetupRecord, OfOver16MibNamesItsBusesWithLittleKept) {
    MadeRecording recording;
    recording.add_setup(comments(17 << 20) + naming(2, "NAV"));
    recording.add_time(0s, 1h);
    recording.add_message(1s);
    EXPECT_LT(Records(recording.bytes).texts.at(0).size(), 1U << 20);
    const DecodedRecording got(recording);
    EXPECT_THAT(got.times, ElementsAre(1h + 1s));
    EXPECT_THAT(got.report["buses"].dump(), HasSubstr("NAV"));
    EXPECT_THAT(got.warnings, IsEmpty());

    recording.bytes.erase(recording.bytes.begin(), recording.bytes.begin() + 100);
    EXPECT_THAT(DecodedRecording(recording).times, ElementsAre(1h + 1s));
}

TEST(SetupRecord, OfOver16MibGivesAPcmFormatFromAFileAndFromAPipe) {
    const Scratch scratch;
    scratch.must("rebus encode --duration 0.2 --set pcm.words=100 --set bus.frame_time=true -o short.c10");
    const std::string recorded = scratch.read("short.c10");
    const Header setup = Header::parse(bytes_of(recorded).data()).value();
    MadeRecording opening;
    opening.add_setup(comments(17 << 20) + recorded.substr(Header::size + 4, setup.body_size - 4));
    scratch.write("long.c10", opening.text() + recorded.substr(setup.packet_size));
    const std::string expected = scratch.must("rebus decode short.c10");
    EXPECT_EQ(scratch.must("rebus decode long.c10"), expected);
    EXPECT_EQ(scratch.must("cat long.c10 | rebus decode - --channel 2"), expected);
    EXPECT_THAT(scratch.run("cat long.c10 | rebus decode -").err, HasSubstr("add --channel N"));
}

TEST(SetupRecord, InXmlIsSaidToBeSoAndStopsNothing) {
    for (const auto& [text, flags] :
         {std::pair{"\xEF\xBB\xBF <?xml version=\"1.0\"?><Tmats/>", 7U}, {"Tmats>", 0x207U}}) {
        MadeRecording recording;
        recording.add_setup(text, flags);
        recording.add_time(0s, 1h);
        recording.add_message(1s);
        const DecodedRecording got(recording);
        EXPECT_THAT(got.times, ElementsAre(1h + 1s));
        EXPECT_THAT(got.warnings, ElementsAre(HasSubstr("XML")));
    }
}

TEST(LaterSetupRecord, RenamesABusUnlessTheUserNamedIt) {
    MadeRecording recording;
    for (const char* name : {"NAV", "WEAPONS"}) {
        recording.add_setup(naming(2, name));
        recording.add_time(0s, 1h);
        recording.add_message(1s);
    }
    EXPECT_THAT(DecodedRecording(recording).warnings, ElementsAre(HasSubstr("renames bus 2 from NAV to WEAPONS")));
    EXPECT_THAT(DecodedRecording(recording, "--set names.2=Mine").warnings, IsEmpty());
}

TEST(LaterSetupRecord, ChangesAPcmChannelsFormatFromItsPlace) {
    const Scratch scratch;
    for (const char* mode : {"packed", "throughput"}) {
        const std::string encode = fmt::format("rebus encode --duration 0.3 --set chapter10.mode={} ", mode);
        scratch.must(encode + "-o a.c10 && " + encode +
                     "--set pcm.words=100 --set bus.label_bits=4 --buses 12 -o b.c10");
        scratch.must("for part in a b a; do rebus decode $part.c10 --format jsonl; done >parts.jsonl");
        const Result joined = scratch.run("cat a.c10 b.c10 a.c10 | rebus decode - -o joined.jsonl");
        scratch.must(R"(sed -i 's/"segment":[0-9]*//' parts.jsonl joined.jsonl && cmp parts.jsonl joined.jsonl)");
        EXPECT_THAT(joined.err, HasSubstr("3 segments"));
        EXPECT_THAT(joined.err, HasSubstr("changes channel 2's format, to frames of 100 words"));
    }
}

TEST(LaterSetupRecord, ThatTheStreamContradictsIsNotFollowed) {
    const Scratch scratch;
    scratch.must("rebus encode --duration 0.3 -o a.c10 && rebus encode --duration 0.1 --set pcm.words=100 -o b.c10");
    const auto setup_size = [](const std::string& file) {
        return Header::parse(bytes_of(file).data()).value().packet_size;
    };
    const std::string right = scratch.read("a.c10");
    const std::string wrong = scratch.read("b.c10");
    const std::size_t middle = right.size() / 2 + find_header(bytes_of(right).subspan(right.size() / 2));
    scratch.write("in.c10", right.substr(0, middle) + wrong.substr(0, setup_size(wrong)) + right.substr(middle));
    const Result got = scratch.run("rebus decode in.c10");
    EXPECT_EQ(got.out, scratch.must("rebus decode a.c10"));
    EXPECT_THAT(got.err, HasSubstr("the one before was kept"));
}

TEST(LaterSetupRecord, ThatIsWrongOrInXmlLeavesTheNewFormatToTheStream) {
    const Scratch scratch;
    const std::string encode = "rebus encode --duration 0.3 --set chapter10.mode=throughput ";
    scratch.must(encode + "-o a.c10 && " + encode + "--set pcm.words=200 -o b.c10");
    const std::string second = scratch.read("b.c10");
    MadeRecording xml;
    xml.add_setup("<Tmats/>");
    scratch.write("xml.c10", xml.text() + second.substr(Header::parse(bytes_of(second).data()).value().packet_size));
    scratch.must("sed 's/MF1:200/MF1:150/; s/MF2:4800/MF2:3600/' b.c10 >wrong.c10");
    const std::string expected = scratch.must("cat a.c10 b.c10 | rebus decode -");
    for (const std::string name : {"xml", "wrong"}) {
        const Result got = scratch.run("cat a.c10 " + name + ".c10 | rebus decode -");
        EXPECT_TRUE(got.out == expected) << name;
        EXPECT_THAT(got.err, HasSubstr("changes channel 2's format, to frames of 200 words"));
    }
}

TEST(SkippedChannels, AreAllInTheReportButOnlyABusBringsAWarning) {
    MadeRecording recording;
    recording.add_time(0s, 1h);
    recording.add_message(1s);
    recording.add(DataType{0x40}, 8, 1s, noise(100, 1));
    EXPECT_THAT(DecodedRecording(recording).warnings, IsEmpty());
    recording.add(DataType::Bus16pp194, 9, 1s, noise(100, 2));
    const DecodedRecording got(recording);
    EXPECT_THAT(got.warnings, ElementsAre("channel 9 skipped: rebus does not read 16PP194"));
    EXPECT_EQ(got.report["chapter10"]["skipped_channels"].dump(),
              R"([{"channel":8,"packets":1,"type":"video"},{"channel":9,"packets":1,"type":"16PP194"}])");
}

TEST(BusZero, IsWrittenOnAFreeChannelAndMovesIfThatIsWanted) {
    const Scratch scratch;
    std::string lines;
    int second = 10;
    for (const int bus : {0, 1, 0, 101, 0, 100, 0})
        lines +=
            fmt::format(R"({{"time":"001:00:00:{}","bus":{},"words":["FC01"],"roles":"C"}})", ++second, bus) + '\n';
    scratch.write("in.jsonl", lines);
    scratch.must("rebus decode in.jsonl --set names.0=Zero -o out.c10");
    EXPECT_EQ(scratch.must("rebus decode out.c10"), scratch.must("rebus decode in.jsonl"));
    EXPECT_THAT(scratch.run("rebus decode out.c10 --bus 0").err, HasSubstr("Zero"));

    Memory late;
    BusWriter writer({}, {}, late);
    Ticks time{};
    for (const int bus : {0, 1, 0, 101, 0, 100, 0}) {
        const mil1553::Message one = message("CFC01", time += 30ms, static_cast<mil1553::BusNumber>(bus));
        writer.push({&one, 1});
    }
    writer.finish();
    Contents contents({});
    PacketReader reader(contents);
    reader.push(late.bytes);
    EXPECT_FALSE(contents.bus_channels().contains(0));
    scratch.write("late.c10", late.text());
    EXPECT_EQ(scratch.must("rebus decode late.c10 --format jsonl | grep -o '\"bus\":[0-9]*' | cut -d: -f2 | xargs"),
              "0 1 0 101 0 100 0\n");
}

TEST(BusZero, IsStillReadFromChannelZero) {
    MadeRecording recording;
    for (const Ticks rtc : {1s, 2s}) {
        recording.add_setup(naming(0, "BUS0"));
        recording.add_time(rtc, rtc);
        recording.add_message(rtc, 0);
    }
    const DecodedRecording got(recording, "--bus 0");
    EXPECT_THAT(got.times, ElementsAre(1s, 2s));
    EXPECT_THAT(got.warnings, IsEmpty());
}

TEST(LooksLikeChapter10, FindsARecordingAfterMegabytesOfJunk) {
    MadeRecording recording;
    recording.add_time(0s, 1h);
    recording.add_message(1s);
    const Scratch scratch;
    for (const ByteVector& junk : {ByteVector(2 << 20), noise((1 << 20) + 100, 1)}) {
        scratch.write("in", std::string(text_of(junk)) + recording.text() + std::string(3 << 20, 0));
        for (const char* command : {"rebus decode in", "cat in | rebus decode -"})
            EXPECT_THAT(scratch.must(command), HasSubstr("001:01:00:01.0000000")) << command;
    }
}

TEST(LooksLikeChapter10, NeedsOnlyOneHeaderAfterTheMiddleOfALongPacket) {
    MadeRecording recording;
    for (const unsigned seed : {1U, 2U}) recording.add(DataType::Pcm, 7, 0s, noise(90'000, seed));
    EXPECT_TRUE(looks_like_chapter10(Bytes(recording.bytes).subspan(60'000, 47'000)));
    EXPECT_FALSE(looks_like_chapter10(noise(4 << 20, 3)));
}

}  // namespace
}  // namespace rebus::test::chapter10_setup_test
