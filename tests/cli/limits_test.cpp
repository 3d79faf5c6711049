#include <nlohmann/json.hpp>

#include "support/loopback.h"
#include "support/support.h"
#include "telemetry/chapter10/packet.h"

namespace rebus::test::limits_test {
namespace {

// A sanitizer's shadow memory needs terabytes of address space.
#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
constexpr const char* little_memory = "";
#else
constexpr const char* little_memory = "ulimit -v 400000; ";
#endif

std::string message_at(std::string_view time, std::string_view command = "0821", int bus = 1) {
    return fmt::format(R"({{"time":"{}","bus":{},"words":["{}","0001","0800"]}})"
                       "\n",
                       time, bus, command);
}

// A message every 100 us, with the command and the bus that its number is given.
std::string listing_of(int messages, const std::function<std::pair<int, int>(int)>& command_and_bus) {
    std::string lines;
    for (int n = 0; n < messages; ++n) {
        const auto [command, bus] = command_and_bus(n);
        lines += message_at(fmt::format("001:00:00:{:02}.{:04}", n / 10'000, n % 10'000),
                            fmt::format("{:04X}", command), bus);
    }
    return lines;
}

class Limits : public testing::Test, protected Scratch {
protected:
    void expect(const std::string& command, int status, const std::string& text) const {
        const Result result = run(little_memory + command);
        EXPECT_EQ(result.status, status) << command;
        EXPECT_THAT(result.err, HasSubstr(text)) << command;
    }
};

TEST_F(Limits, EndlessInputsAreRefused) {
    expect(R"((echo -n '{"time":'; yes | tr -d '\n') | rebus decode -)", 1, "over 1 MiB");
    expect("rebus encode -p /dev/zero -o out.bin", 2, "too large");
}

TEST_F(Limits, SettingsPastThemAreRefusedWithTheRange) {
    expect("rebus encode --set pcm.words=100000 -o out.bin", 2, "4096");
    expect("rebus encode --set pcm.words=4000 -o out.bin", 2, "16");
    expect("rebus encode --set pcm.minor_frames=257 -o out.bin", 2, "256");
    expect("rebus encode --set tape.channels=257 -o out.wav", 2, "256");
    expect("rebus encode --set network.reorder_ms=1e9 -o out.bin", 2, "reorder_ms");
}

TEST_F(Limits, APacketPastThemIsSkippedAndTheRestIsRead) {
    must("rebus encode --duration 0.2 --format jsonl | rebus decode - -o sound.c10");
    ByteVector packet;
    chapter10::append_packet({.type = chapter10::DataType::Mil1553}, ByteVector(chapter10::Header::largest_packet),
                             packet);
    write("in.c10", read("sound.c10") + std::string(text_of(packet)) + read("sound.c10"));
    expect("rebus decode in.c10 -o out.csv", 0, "bytes of junk");
    EXPECT_EQ(must("tail -n +2 out.csv | wc -l"), must("rebus decode sound.c10 --format jsonl | sed p | wc -l"));
}

TEST_F(Limits, CommandWordsPastThemAreStillCounted) {
    std::string lines;
    for (int n = 0; n < 40'000; ++n)
        lines += message_at(fmt::format("001:00:00:{:02}.{:03}", n / 1000, n % 1000),
                            fmt::format("{:04X}", 0x0820 + n % 400), 1 + n / 400);
    write("in.jsonl", lines);
    const auto figures =
        nlohmann::json::parse(must(std::string(little_memory) +
                                   "rebus stats in.jsonl --format json | sed 's/\"buses\".*/\"end\":0}/;/\"end\"/q'"));
    EXPECT_EQ(figures["messages"], 40'000);
    EXPECT_EQ(figures["unlisted_messages"], 40'000 - 32'768);
}

TEST_F(Limits, AStampFarAwayCostsNeitherDiskNorAWait) {
    write("in.jsonl", message_at("001:00:00:00") + message_at("365:23:00:00") + message_at("002:00:00:00"));
    const Loopback listener;
    for (const char* command : {"replay in.jsonl -o out.c10", "replay in.jsonl --set dating.when=always -o out.csv",
                                "replay in.jsonl -o out.vcd", "encode in.jsonl -o out.bin",
                                "encode in.jsonl -o out.wav", "stats in.jsonl -o out.json"}) {
        must(fmt::format("{}ulimit -f 1000; rebus {}", little_memory, command));
    }
    expect(fmt::format("rebus replay in.jsonl -o udp://127.0.0.1:{}", listener.port()), 0, "3 messages");
}

TEST_F(Limits, ExpressionsAreTakenUpToThemAndRefusedPastThem) {
    must("rebus encode --duration 0.1 -o in.bin");
    const auto sum_of = [](int terms) { return fmt::format("$(seq {} | sed s/.*/1/ | paste -s -d +)", terms); };
    const auto nested = [](std::size_t depth) { return std::string(depth, '(') + "1" + std::string(depth, ')'); };
    for (const std::string use :
         {"rebus decode in.bin -o null: --where \"", "rebus replay in.bin -o null: --inject \"late if "}) {
        expect(use + sum_of(1000) + '"', 0, "messages");
        expect(use + sum_of(1001) + '"', 2, "limit of 2,000 words and signs");
        expect(use + sum_of(50'000) + '"', 2, "the limit is 10,000");
        expect(use + nested(50) + '"', 0, "messages");
        expect(use + nested(51) + '"', 2, "more than 50 deep");
    }
}

TEST_F(Limits, EightInputsAreJoinedAndNineAreRefused) {
    must(
        "for n in {1..8}; do rebus encode --duration 0.2 --bit-errors ${n}e-5 -o $n.bin -o sent.jsonl;"
        "sed ${n}d sent.jsonl >$n.jsonl; done");
    for (const char* kind : {"bin", "jsonl"}) {
        expect(fmt::format("rebus decode 1.{0} --also={{2..8}}.{0} -o all.jsonl", kind), 0, "messages");
        must("rebus compare sent.jsonl all.jsonl");
    }
    expect("rebus decode 1.bin --also={1..8}.bin", 2, "joins up to 8");
    expect("rebus decode 1.bin --also 2.bin --set combine.delay_ms=10001", 2, "from 0 to 10000");
}

// Files of this size have a thread each.
TEST_F(Limits, EightLargeInputsFitToo) {
    write("in.jsonl", listing_of(60'000, [](int n) { return std::pair{0x0821 + 0x20 * (n % 30), 1}; }));
    must("for n in {1..8}; do sed ${n}d in.jsonl >$n.jsonl; done");
    expect("rebus decode 1.jsonl --also={2..8}.jsonl -o null:", 0, "messages  60,000");
}

TEST_F(Limits, CommandsAndBusesPastThemAreOwnedUpTo) {
    write("commands.jsonl", listing_of(66'000, [](int n) { return std::pair{0x0820 + n % 400, 1 + n / 400}; }));
    expect("rebus events commands.jsonl -o out.txt", 0, "464 messages came beyond");
    expect("rebus compare commands.jsonl commands.jsonl", 0, "only the first 32,768 commands");
    write("buses.jsonl", listing_of(300, [](int n) { return std::pair{0x0821, n}; }));
    expect("rebus events buses.jsonl -o out.txt", 0, "44 messages came beyond");
}

TEST_F(Limits, AroundSaysWhenItCannotHoldEnough) {
    write("in.jsonl", listing_of(260'000, [](int n) { return std::pair{n < 259'999 ? 0x0821 : 0x1021, 1}; }));
    const std::string selection = " in.jsonl --where rt==2 --around 100 -o out.csv";
    expect("rebus decode" + selection, 0, "--around holds at most 250,000");
    EXPECT_EQ(must("tail -n +2 out.csv | wc -l"), "250001\n");
    expect("rebus events" + selection, 0, "--around reached too far back");
}

TEST_F(Limits, SamplesThatCannotWaitAreMissingForWhere) {
    must("rebus encode --duration 3 --buses 1 -o in.bin");
    write("words.csv", "name,word\nm1,1-200\n");
    expect("rebus decode in.bin -p words.csv --where 'm1 >= 0' -o null:", 0, "as missing");
}

TEST_F(Limits, StretchesOfAReelPastThemAreStillDecoded) {
    must(
        "for w in 50 64; do rebus encode --buses 1 --duration 0.5 --start-time 100:${w:0:1}:00:00 "
        "--set pcm.bit_rate=2e5 --set pcm.words=$w -o $w.bin; done;"
        "printf '50.bin 64.bin %.0s' {1..1000} | xargs cat >reel.bin");
    expect("rebus decode reel.bin -o null:", 0, "only the first 1,000 stretches are listed");
}

TEST_F(Limits, InterfacesOfACapturePastThemAreDamage) {
    const auto block = [](std::string_view hex) { return std::string(text_of(from_hex(hex))); };
    std::string capture = block("0A0D0D0A1C0000004D3C2B1A01000000FFFFFFFFFFFFFFFF1C000000");
    const std::string interface = block("010000001400000065000000FFFF000014000000");
    for (int n = 0; n < 65'536; ++n) capture += interface;
    write("in.pcapng", capture);
    expect("rebus decode in.pcapng", 1, "too many sections and interfaces");
}

class VcdLimits : public Limits {
protected:
    VcdLimits() { must("rebus encode --duration 0.01 --buses 1 --format jsonl | rebus decode - -o in.vcd"); }
};

TEST_F(VcdLimits, AHeadingIsTakenUpToThemAndRefusedPastThem) {
    const auto after = [](const std::string& lines) { return "(" + lines + "; cat in.vcd) | rebus decode - -o null:"; };
    // The file has four wires, in one scope.
    expect(after("seq -f '$var wire 1 x w%g $end' 99996"), 0, "8 messages");
    expect(after("seq -f '$var wire 1 x w%g $end' 99997"), 1, "over 100,000 wires");
    expect(after("seq -f '$scope module m%g $end' 255"), 0, "8 messages");
    expect(after("yes '$scope module m $end'"), 1, "over 256 deep");
}

TEST_F(VcdLimits, TheMessagesBeforeAnEndlessWordOrAFarTimeAreKept) {
    // A run that fails before its first message is written leaves no output, and that one waits for 2 s.
    write("in.jsonl", message_at("001:00:00:00") + message_at("001:00:00:03") + message_at("001:00:00:06"));
    const std::string sent = must("rebus decode in.jsonl -o in.vcd && rebus decode in.vcd --format csv");
    expect(R"((cat in.vcd; yes | tr -d '\n') | rebus decode - -o word.csv)", 1, "over 1 MiB");
    EXPECT_EQ(read("word.csv"), sent);
    expect("(cat in.vcd; echo '#31700000000000000') | rebus decode - -o time.csv", 1, "no time within a year");
    EXPECT_EQ(read("time.csv"), sent);
}

TEST_F(VcdLimits, GapsPastThemAreMergedAndStillCounted) {
    std::string pauses;
    for (int n = 1000; n < 12'000; ++n) pauses += fmt::format("#{0}00000 $dumpoff $end #{0}01000 $dumpon $end\n", n);
    write("in.vcd", read("in.vcd") + pauses);
    expect("rebus decode in.vcd -o null: --report report.json", 0, "8 messages");
    const auto report = nlohmann::json::parse(read("report.json"));
    EXPECT_EQ(report["gap_count"], 11'000);
    EXPECT_LE(report["gaps"].size(), 10'000U);
    EXPECT_NEAR(report["time_lost_s"].get<double>(), 0.011, 1e-9);
}

class ProfileLimits : public Limits {
protected:
    ProfileLimits() { must("rebus encode --duration 0.05 -o in.bin"); }

    // The script writes the file's text.
    void expect_of(const std::string& file, const std::string& script, int status, const std::string& text) const {
        must(fmt::format("set +o pipefail; {{ {}; }} >{}", script, file));
        expect("rebus decode in.bin -o null: -p " + file, status, text);
    }
};

TEST_F(ProfileLimits, EndlessTextIsRefused) {
    expect(R"(yes 'G\COM:x;' | rebus decode in.bin -p /dev/stdin)", 2, "over 134,217,728 bytes");
    expect("yes name,word | rebus decode in.bin -p /dev/stdin", 2, "over 67,108,864 bytes");
    expect_of("a.yaml", "yes '# a' | head -c 16M", 2, "over 15,728,640 bytes");
}

TEST_F(ProfileLimits, TomlThatWouldFillTheMemoryIsRefused) {
    for (const char* line : {"a=1", "{}, {}, {},", "a.b.c.d.e.f.g.h = 1"})
        expect_of("a.toml", fmt::format("yes '{}' | head -c 14M", line), 2, "limit of 3,200,000 keys and values");
    expect_of("a.toml", "printf '[%0100000d]\\n' 1; seq -f k%g=1 100000", 2, "so long a name");
    expect_of("a.toml", "seq -f k%g=1 750000", 2, "unknown key k1");
    // As many as 15 MiB of our shortest keys, which the first release read.
    expect_of("a.toml", "yes 'rt=1' | head -c 15000000", 2, "a.toml:2: cannot read");
}

TEST_F(ProfileLimits, YamlCountsAnAliasAsIfItWereWrittenOut) {
    const std::string refusal = "limit of 2,000,000 keys and values";
    expect_of("a.yaml", R"(echo 'a0: &a0 x'; for n in {1..40}; do echo "a$n: &a$n [*a$((n - 1)), *a$((n - 1))]"; done)",
              2, refusal);
    expect_of("a.yaml", "printf 'a: &a %0100000d\\n' 1; seq -f 'k%g: *a' 10000", 2, refusal);
    expect_of("a.yaml", R"(echo "a: &a {$(seq -f 'k%g: 1' -s , 2000)}"; seq -f 'k%g: {<<: *a}' 5000)", 2, refusal);
}

TEST_F(ProfileLimits, YamlThatWouldFillTheMemoryIsRefused) {
    for (const char* sign : {"[", "x,", "?"})
        expect_of("a.yaml", fmt::format("echo -n 'a: ['; yes '{}' | head -c 5M", sign), 2, "over 1,000,000");
    expect_of("a.yaml",
              "printf 'translatable_message_definitions: {m: {msg_data: "
              "{lru_addr: [1, 0], lru_subaddr: [1, 0], bus: %0257d}}}' 1",
              2, "at most 256 characters");
}

TEST_F(ProfileLimits, ASpreadsheetIsTakenUpToThemAndRefusedPastThem) {
    const std::string rows = "echo name,bus,command,data_word; seq -f m%g,1,0C38,1 ";
    expect_of("a.csv", rows + "65535", 0, "messages");
    expect_of("a.csv", rows + "200000", 2, "a.csv:65537: this is past the limit of 65,535 measurements");
    const std::string buses = "echo name,bus_name,command,data_word; printf 'm%d,b%d,0C38,1\\n' ";
    expect_of("a.csv", buses + "$(seq 256 | sed p)", 0, "messages");
    expect_of("a.csv", buses + "$(seq 257 | sed p)", 2, "only 256 buses");
    expect_of("a.csv", "yes x,y | head -199; echo name,word; echo a,1", 0, "messages");
    expect_of("a.csv", "yes x,y | head -200; echo name,word; echo a,1", 2, "no row has the heading");
    expect_of("a.csv", "echo name,word; printf %01048577d,1 1", 2, "a cell is over 1 MiB");
}

TEST_F(ProfileLimits, RangesOfWordsAndFramesCannotFillTheMemory) {
    must("{ echo name,word,frames; seq -f m%g,2-200,1-256 10000; } >a.csv");
    expect("rebus encode --set pcm.minor_frames=256 --set subframe.word=1 -p a.csv -o out.bin", 2,
           "limit of 1,048,576 places in frames");
}

using ForeignText = Limits;

TEST_F(ForeignText, FileNamesMayHoldSpacesAndAnyScript) {
    must("rebus encode --duration 0.1 -o 'vol d’essai 試験.bin' -o sent.csv");
    must("rebus decode 'vol d’essai 試験.bin' -o 'Полёт \"1\".csv' --report report.json");
    EXPECT_EQ(read("Полёт \"1\".csv"), read("sent.csv"));
    must("cp vol*.bin $'a\\e[2J\\n\"\\xff.bin'");
    const Result result = run(
        "rebus decode a*.bin -o null: --report report.json && rebus inspect a*.bin >found.toml && rebus stats a*.bin");
    EXPECT_EQ(result.status, 0);
    EXPECT_THAT(result.err + result.out, testing::Not(HasSubstr("\x1B")));
    EXPECT_TRUE(nlohmann::json::accept(read("report.json")));
    EXPECT_TRUE(nlohmann::json::accept(must("rebus stats a*.bin --format json")));
    EXPECT_EQ(must("rebus decode a*.bin -p found.toml --format csv"), read("sent.csv"));
}

TEST_F(ForeignText, NamesStayText) {
    write("names.toml", R"([names]
1 = "=a;\u001B[2J\nR-1\\N:9;\"$end,"
[[measurement]]
name = "=1+1,\"x\"\n\u001B"
bus = 1
command = "0C38"
data_word = 1
)");
    must("rebus encode --duration 0.1 --buses 1 -o in.bin");
    const Result result = run(
        "rebus decode in.bin -p names.toml -o out.c10 -o out.vcd --measurements values.csv --report report.json"
        " && rebus stats out.c10 && rebus inspect out.c10 >found.toml && rebus decode out.c10 -p found.toml -o null:");
    EXPECT_EQ(result.status, 0) << result.err;
    EXPECT_THAT(result.err + result.out + read("out.vcd"), testing::Not(HasSubstr("\x1B")));
    EXPECT_THAT(read("out.c10"), testing::Not(HasSubstr("\nR-1\\N:9;")));
    EXPECT_THAT(read("values.csv"), testing::Not(testing::ContainsRegex(",\"?=1")));
    EXPECT_TRUE(nlohmann::json::accept(read("report.json")));
    EXPECT_TRUE(nlohmann::json::accept(must("rebus stats out.c10 --format json")));
}

TEST_F(ForeignText, ADecimalCommaChangesNothing) {
    must("localedef -i de_DE -f UTF-8 ./de_DE.UTF-8");
    const std::string german = "export LOCPATH=$PWD LC_ALL=de_DE.UTF-8; ";
    ASSERT_EQ(must(german + "locale decimal_point"), ",\n");
    const std::string job =
        "rebus encode --duration 0.25 -o in.bin 2>&1; rebus stats in.bin; rebus decode in.bin --to 0.1 --format csv "
        "2>&1";
    EXPECT_EQ(must(german + job), must(job));
}

}  // namespace
}  // namespace rebus::test::limits_test
