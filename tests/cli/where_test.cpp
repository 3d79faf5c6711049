#include <csignal>
#include <sstream>

#include "support/loopback.h"
#include "support/support.h"

namespace rebus::test::where_test {
namespace {

Strings lines_of(const std::string& text) {
    Strings lines;
    std::istringstream in(text);
    for (std::string line; std::getline(in, line);) lines.push_back(line);
    return lines;
}

class Where : public testing::Test, protected Scratch {
protected:
    void SetUp() override {
        std::string lines;
        const auto add = [&](const char* time, int bus, const char* words, const char* roles) {
            lines += fmt::format(R"({{"time":"097:09:00:{}","bus":{},"side":"A","words":[{}],"roles":"{}"}})", time,
                                 bus, words, roles) +
                     "\n";
        };
        add("00.0000000", 1, R"("2821","0001","2800")", "CDS");
        add("00.0100000", 2, R"("3841","0002","3800")", "CDS");
        add("00.0200000", 1, R"("2821","0003","2800")", "CDS");
        add("00.0300000", 1, R"("3061","0004","3000")", "CDS");
        add("00.0400000", 1, R"("2821","0005","2800")", "CDS");
        write("in.jsonl", lines);
        write("m.toml", "[[measurement]]\nname = 'pitch rate'\ncommand = '2821'\n");
    }

    // The hundredths of a second at which the listed messages start.
    [[nodiscard]] std::string found_by(const std::string& command) const {
        return must("rebus " + command + " --format csv | tail -n +2 | cut -c15 | tr -d '\\n'");
    }

    [[nodiscard]] std::string warnings_of(const std::string& command) const {
        return must("rebus " + command + " in.jsonl -o null: 2>log; grep warning log || true");
    }
};

TEST_F(Where, ComesAfterTheOtherSelectionsInEveryCommand) {
    EXPECT_EQ(found_by("decode in.jsonl --where 'd1 == 3' --around 0.01"), "123");
    EXPECT_EQ(found_by("decode in.jsonl --where 'd1 == 3' --around 0.01 --bus 1"), "23");
    EXPECT_EQ(found_by("decode in.jsonl --where '-d1 < -4'"), "4");
    EXPECT_EQ(found_by("replay in.jsonl -p m.toml --where '!pitch_rate' --from 0.01 --laps 2 --set dating.when=never"),
              "11");
    EXPECT_THAT(must("rebus stats in.jsonl --where 'rt == 7' --format json"),
                AllOf(HasSubstr("3841"), Not(HasSubstr("2821"))));
}

TEST_F(Where, AMeasurementComesFromMessagesThatAreNotListed) {
    EXPECT_EQ(found_by("decode in.jsonl -p m.toml --where 'pitch_rate == 3 && rt == 6'"), "3");
}

TEST_F(Where, AWrongExpressionTouchesNothingAndDoesNotListen) {
    write("kept.csv", "kept");
    for (const std::string input : {"in.jsonl", "udp://127.0.0.1:0 --capture new.pcap"}) {
        const Result got = run("rebus decode " + input + " -p m.toml --where 'pitchrate > 1' -o kept.csv -o new.txt");
        EXPECT_EQ(got.status, 2);
        EXPECT_THAT(got.err, AllOf(HasSubstr("`pitchrate`"), HasSubstr("pitch_rate?"), Not(HasSubstr("listening"))));
    }
    EXPECT_EQ(must("cat kept*; ls | grep new || true"), "kept");
    EXPECT_EQ(run("rebus decode in.jsonl --around 1").status, 2);
}

TEST_F(Where, WhatMatchesNothingIsToldWithWhatIsThere) {
    for (const auto& [command, words] : std::initializer_list<std::pair<const char*, const char*>>{
             {"decode --bus 3",
              "none of the input's 5 messages was selected; --bus 3 matches nothing; the input has buses 1-2"},
             {"decode --bus 1,3-5", "--bus 3-5 matches nothing"},
             {"decode --bus 1 --rt 5,7", "--rt 7 matches nothing; the input has terminals 5-6 on bus 1"},
             {"stats --rt 5 --subaddress 2", "the input has subaddress 1 at terminal 5"},
             {"decode --from 5", "run from 097:09:00:00.0000000 to 097:09:00:00.0400000"},
             {"decode --from 0.025 --rt 5,7", "within the times given, the input has terminals 5-6"},
             {"decode --exclude rt=9", "--exclude rt=9 matches nothing; the input has terminals 5-7"},
             {"decode --errors-only", "--errors-only finds no error"},
             {"decode --where 'rt == 9'", "none of 5 messages, of buses 1-2, terminals 5-7 and subaddresses 1-3"},
             {"decode --where 'rt == 5 || d2'", "d2 in --where never had a value"},
             {"replay --bus 1 --mute-rt 5,7", "--mute-rt 7 matches nothing; the messages replayed have terminals 5-6"}})
        EXPECT_THAT(warnings_of(command), HasSubstr(words)) << command;
    EXPECT_EQ(warnings_of("replay --bus 1-2 --rt 5-7 --exclude sa=3 --mute-rt 7 --where d1"), "");
}

// A stream whose first analog word counts its frames, so that a value that is one frame late shows.
class WhereInFrames : public testing::Test, protected Scratch {
protected:
    void SetUp() override {
        must("rebus encode -p loral --set pcm.bit_rate=250e3 --buses 1 --duration 0.6 -o plain.bin");
        constexpr std::size_t frame_bytes = 258;
        constexpr std::size_t sync_bytes = 3;
        stream = read("plain.bin");
        for (std::size_t at = sync_bytes; at < stream.size(); at += frame_bytes)
            stream[at] = static_cast<char>(at / frame_bytes);
        write("in.bin", stream);
        write("m.toml", "[[measurement]]\nname = 'frame'\nword = 1\n");
    }

    void expect_odd_frames_in(const std::string& found, const std::string& input) const {
        const Strings all = lines_of(must("rebus decode " + input + profile + " --measurements m.csv --format csv"));
        const Strings samples = lines_of(read("m.csv"));
        const auto time_of = [](const std::string& line) { return line.substr(0, time_text_size); };
        Strings expected{all[0]};
        std::size_t latest = 0;
        for (const std::string& line : std::span(all).subspan(1)) {
            while (latest + 1 < samples.size() && time_of(samples[latest + 1]) <= time_of(line)) ++latest;
            if (latest > 0 && (samples[latest].back() - '0') % 2 == 1) expected.push_back(line);
        }
        EXPECT_GT(expected.size(), all.size() / 4);
        EXPECT_EQ(lines_of(found), expected);
    }

    const std::string profile = " -p loral -p m.toml --set pcm.bit_rate=250e3";
    const std::string search = profile + " --where 'bits(frame, 16, 1)' --format csv";
    std::string stream;
};

TEST_F(WhereInFrames, AFilesMessageSeesTheSampleOfItsOwnTime) {
    expect_odd_frames_in(must("rebus decode in.bin" + search), "in.bin");
}

TEST_F(WhereInFrames, SoDoesOneFromANetwork) {
    Background station(path(""), "rebus decode udp://127.0.0.1:0 -o null: --capture all.pcap" + profile);
    const std::uint16_t port = station.port();
    const Loopback sender;
    constexpr std::size_t datagram_bytes = 1000;
    for (std::size_t at = 0; at < stream.size(); at += datagram_bytes) {
        const std::string part = stream.substr(at, datagram_bytes);
        sender.send(port, ByteVector(part.begin(), part.end()));
    }
    ASSERT_TRUE(eventually([&] { return read("all.pcap").size() > stream.size(); }));
    ASSERT_EQ(station.stop(SIGINT), 0);
    expect_odd_frames_in(must("rebus decode all.pcap" + search), "all.pcap");
}

}  // namespace
}  // namespace rebus::test::where_test
