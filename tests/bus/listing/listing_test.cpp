#include "bus/listing/json_reader.h"
#include "bus/listing/vcd.h"
#include "bus/listing/writers.h"
#include "support/support.h"

namespace rebus::test::listing_test {
namespace {

using namespace listing;

const mil1553::Message example = message("C2822 D1234 DABCD S2808/60", at("097:09:03:06.123456"));

template <class Writer>
std::string listed(const Messages& messages, const std::vector<std::size_t>& cuts = {}) {
    Memory out;
    Writer writer(out);
    feed(writer, messages, cuts);
    return out.text();
}

Messages read(std::string_view text, const std::vector<std::size_t>& cuts = {}, JsonReaderCounts* counts = nullptr) {
    Collector out;
    JsonReader reader("in.jsonl", {}, out);
    in_blocks(text.size(), cuts,
              [&](std::size_t offset, std::size_t size) { reader.push(bytes_of(text.substr(offset, size))); });
    reader.finish();
    if (counts != nullptr) *counts = reader.counts();
    return out.messages;
}

TEST(JsonWriter, WritesEveryField) {
    EXPECT_EQ(
        listed<JsonWriter>({example}),
        R"({"time":"097:09:03:06.1234560","time_source":"tag","kind":"bus","bus":1,"side":"A","type":"bc-rt","rt":5,"subaddress":1,)"
        R"("words":["2822","1234","ABCD","2808"],"roles":"CDDS","response_us":[6.0],"errors":[],"segment":1})"
        "\n");
}

TEST(CsvWriter, EveryRowHasTheSameColumns) {
    EXPECT_EQ(listed<CsvWriter>(
                  {example, message("D0001", {}, 2, mil1553::error::link | mil1553::error::overflow), message("")}),
              "time,time_source,kind,bus,side,type,rt,subaddress,command,status_flags,words,roles,response_us,errors,"
              "segment,muted,silent_rt,repaired,injected\n"
              "097:09:03:06.1234560,tag,bus,1,A,bc-rt,5,1,05-R-01-02,busy,2822 1234 ABCD 2808,CDDS,6.0,,1,false,,,\n"
              "001:00:00:00.0000000,tag,bus,2,A,unknown,,,,,0001,D,,overflow link,1,false,,,\n"
              "001:00:00:00.0000000,tag,bus,1,A,unknown,,,,,,,,,1,false,,,\n");
}

TEST(TextWriter, SpellsOutCommandsFlagsAndFaults) {
    mil1553::Message faulty = message("C2C10 S2800 E0007", 1s, 12, mil1553::error::invalid_word);
    faulty.estimated = true;
    faulty.segment = 1;
    EXPECT_THAT(
        listed<TextWriter>({example, faulty}),
        HasSubstr("097:09:03:06.1234560  1A   bc-rt   05-R-01-02             2808 busy               1234 ABCD\n"
                  "-- the clock steps: a new segment starts --\n"
                  "001:00:00:01.0000000~ 12A  mode    05-T-00-16             2800       invalid-word 0007! "
                  "(transmit-vector)\n"));
}

TEST(VcdWriter, DrawsACommandSyncAndGoesIdleAfterTheWord) {
    const std::string vcd = listed<VcdWriter>({message("CFC01", 1h)});
    EXPECT_THAT(vcd, HasSubstr("$timescale 1 ns $end"));
    EXPECT_THAT(vcd, HasSubstr("#100000\n1a\n0b\n#101500\n0a\n1b\n#103000\n1a\n0b\n#103500\n"));
    EXPECT_THAT(vcd, HasSubstr("#120000\n0a\n0b\n"));
}

TEST(VcdWriter, TimeNeverGoesBackThoughMessagesOverlapOrTheClockSteps) {
    Messages messages{example, example, example, message("CFC01")};
    messages[1].side = mil1553::Side::B;
    messages[3].segment = 1;
    std::istringstream vcd(listed<VcdWriter>(messages));
    long last = -1;
    for (std::string token; vcd >> token;) {
        if (token[0] == '#') {
            EXPECT_LT(std::exchange(last, std::stol(token.substr(1))), std::stol(token.substr(1)));
        }
    }
    EXPECT_EQ(last, (100 + 2 * 84 + 100 + 20 + 100) * 1000);
}

RC_GTEST_PROP(Listings, DoNotDependOnHowBlocksAreCut, ()) {
    const Messages messages = flight(20ms, 1);
    const auto cuts = any_cuts(5);
    RC_ASSERT(listed<TextWriter>(messages, cuts) == listed<TextWriter>(messages));
    RC_ASSERT(listed<VcdWriter>(messages, cuts) == listed<VcdWriter>(messages));
    RC_ASSERT(read(listed<JsonWriter>(messages, cuts), any_cuts(400)) == messages);
}

TEST(JsonReader, ALongMessageSurvivesTheRoundTrip) {
    Messages pieces;
    mil1553::append_pieces(example, std::vector<mil1553::Word>(80, {mil1553::Role::Data, 7}), pieces);
    EXPECT_EQ(read(listed<JsonWriter>(pieces)), pieces);
}

TEST(JsonReader, NeedsOnlyTimeAndWords) {
    EXPECT_THAT(read("\xEF\xBB\xBF\r\n"
                     R"({"time":"001:00:00:01","words":["2c21","2800","7"],"note":"mine"})"),
                ElementsAre(message("C2C21 S2800 D0007", 1s)));
}

TEST(JsonReader, CountsLinesThatContradictTheirCommandWord) {
    JsonReaderCounts counts;
    read(
        "\n"
        R"({"time":"001:00:00:01","words":["2C02"],"rt":6})",
        {}, &counts);
    EXPECT_EQ(std::pair(counts.contradictions, counts.first_contradiction), std::pair(1UL, 2UL));
}

TEST(JsonReader, RefusesABadLineByNumber) {
    const std::string start = R"({"time":"001:00:00:01","words":["2C02","2800"])";
    const std::vector<std::pair<std::string, std::string>> cases{
        {start, "not valid JSON"},
        {"[1]", "not a JSON object"},
        {R"({"words":[]})", R"("time" is missing)"},
        {R"({"time":"1:25:0:0","words":[]})", R"("time" has "1:25:0:0")"},
        {R"({"time":"1:0:0:0","words":["12345"]})", R"("words" has "12345")"},
        {start + R"(,"roles":"C"})", "each of the 2 words"},
        {start + R"(,"side":"C"})", "one of A, B"},
        {start + R"(,"bus":-1})", R"("bus" has -1)"},
        {start + R"(,"bus":1e999})", "too large"},
        {start + R"(,"errors":["oops"]})", "no-response"},
        {start + R"(,"response_us":[4,5]})", "1 status word"},
        {start + R"(,"respons_us":[4]})", R"(did you mean "response_us")"},
        {std::string(100'000, '['), "not valid JSON"},
        {std::string(JsonReader::longest_line + 1, ' '), "over 1 MiB"}};
    for (const auto& bad : cases) {
        EXPECT_THAT(failure_of([&] { read(start + "}\n" + bad.first); }),
                    AllOf(testing::StartsWith("in.jsonl:2: "), HasSubstr(bad.second)));
    }
}

RC_GTEST_PROP(TimeWriter, WritesWhatWriteTimeDoes, (unsigned seed)) {
    std::mt19937_64 random(seed);
    TimeWriter writer;
    for (Ticks time : {-day - 2s, Ticks(-2s), Ticks(random() % (400 * day).count()), 999 * day - 2s}) {
        for (int n = 0; n < 100; ++n) {
            time += n % 10 == 0 ? floor_to(time + 1s, 1s) - time : Ticks(random() % 3'000'000) - 100ms;
            std::string text(time_text_size, ' ');
            RC_ASSERT(writer.write(text.data(), time) == text.data() + text.size());
            RC_ASSERT(text == format_time(time));
        }
    }
}

}  // namespace
}  // namespace rebus::test::listing_test
