#include "setup/profile/profile.h"
#include "station/input/resolver.h"
#include "station/io/file.h"
#include "support/support.h"
#include "telemetry/pcm/time_words.h"

namespace rebus::test::profile_test {
namespace {

using namespace profile;

Profile from(std::string_view toml, const Strings& overrides = {}) {
    std::vector<Value> values = read_toml(toml, "p.toml");
    for (const std::string& text : overrides) values.push_back(read_override(text));
    return make_profile(values);
}

TEST(Profile, ReachesEachStagesSettings) {
    const Profile made = from(R"(
        pcm = {bit_rate = 2_000_000, sync = "FE6B2840", sync_bits = 32, words = 128}
        bus = {label_bits = 4, time = "bcd", time_zero = "000:00:00:00", mil1553a = [2, 5]}
        labels = {fill = 0b0000, overflow = 1}
        replay = {response_us = 5.5, link = "omit"}
        dating = {when = "always", rt = 7, interval_us = 1000})");
    EXPECT_EQ(std::tuple(made.format.bit_rate, made.format.sync, made.format.frame_bits()),
              std::tuple(2'000'000U, 0xFE6B2840U, 3080U));
    EXPECT_EQ(std::tuple(made.chapter8.weighting, made.chapter8.time_zero, made.chapter8.labels[0]),
              std::tuple(pcm::Weighting::Bcd, -day, 1));
    EXPECT_THAT(made.chapter10.revision_a, ElementsAre(2, 5));
    EXPECT_EQ(std::tuple(made.replay.response, made.replay.omit_damaged, made.replay.dating.interval),
              std::tuple(Ticks(55), true, 1ms));
    EXPECT_EQ(made.lock.lock_errors, 4U);
}

TEST(Profile, AnOverrideWinsAndNeedsNoQuotes) {
    const Profile made =
        from("[pcm]\nwords = 200", {"pcm.words=128", "pcm.sync=123456", "pcm.bit_rate=2e6", "bus.time='bcd'"});
    EXPECT_EQ(std::tuple(made.format.words, made.format.sync, made.format.bit_rate),
              std::tuple(128U, 0x123456U, 2'000'000U));
}

TEST(Profile, LetterCaseAndLineEndingsDoNotMatter) {
    EXPECT_EQ(from("\xEF\xBB\xBF[BUS]\r\r\nTime = \"BCD\" # \xE9\r").chapter8.weighting, pcm::Weighting::Bcd);
}

TEST(Profile, AMistakeNamesItselfItsLineAndTheNearestRightOne) {
    const std::vector<std::pair<std::string, std::string>> cases{
        {"[pcm]\nwrods = 128", "unknown key pcm.wrods; did you mean pcm.words?"},
        {"[bus]\nwords = 128", "did you mean pcm.words?"},
        {"[pcm]\nwords = -4", "pcm.words is -4; give a whole number from"},
        {"[pcm]\nwords = 128.5", "pcm.words is 128.5"},
        {"[pcm]\nbit_rate = nan", "pcm.bit_rate is nan"},
        {"[dating]\nwhen = \"allways\"", "the nearest is always"},
        {"[replay]\nresponse_us = \"recoded\"", "give recorded"},
        {"[pcm]\nsync = \"FAF32\"", "FAF32 has 20 bits but pcm.sync_bits is 24"},
        {"[labels]\nfill = 0", "labels.fill and labels.overflow are both 0"},
        {"[bus]\ntime = bcd", "cannot read `time = bcd`"},
        {"[bus]\n" + std::string(50'000, '.'), "too many dots"}};
    for (const auto& bad : cases) {
        EXPECT_THAT(failure_of([&] { from(bad.first); }),
                    AllOf(testing::StartsWith("p.toml:2: "), HasSubstr(bad.second)));
    }
}

TEST(Profile, AFrameThatCannotBeIsRefusedByKey) {
    const std::vector<std::pair<std::string, std::string>> cases{
        {"bus.slots = '5-64,60-70'", "bus.slots overlaps itself at 60"},
        {"bus.slots = '5-256'", "bus.slots is 5-256; give numbers or ranges from 1 to 255"},
        {"pcm.word_bits = 8\nbus.slots = '1-2'", "bus.slots leaves no room"},
        {"pcm.words = 700", "pcm.words = 700 and pcm.word_bits = 24 make a minor frame of 16800 bits"},
        {"pcm.word_bits = 65", "pcm.word_bits is 65"},
        {"pcm.lengths = '256:8'", "pcm.lengths is 256:8"},
        {"pcm.minor_frames = 8\nsubframe = {word = 1, bits = 2}", "check subframe.bits"},
        {"pcm.minor_frames = 2\nsubframe.word = 1\nbus.slots = '1-9'", "bus.slots and subframe.word overlap at word 1"},
        {"slots = [{frames = 1, words = '1-9'}]", "slots.1.frames needs a subframe counter"},
        {"aerospatiale.blank = '55'", "aerospatiale.blank 55 has its flag bit set"},
        {"measurement = [{name = 'a', word = 256}]", "measurement.1.word is 256"},
        {"measurement = [{name = 'a', word = 1, first_bit = 20, bits = 8}]", "measurement.1.bits is 8"},
        {"measurement = [{name = 'a', command = '2822', data_word = 3}]", "measurement.1.data_word is 3"},
        {"measurement = [{name = 'a', word = 1, command = '2822'}]", "measurement.1.command does not go with word"},
        {"measurement = [{name = 'a', label = 13}]", "measurement.1.label is 13"},
        {"measurement = [{name = 'a', wrod = 1}]", "did you mean measurement.N.word?"},
        {"[measurement]\nname = 'a'", "write [[measurement]]"}};
    for (const auto& bad : cases) EXPECT_THAT(failure_of([&] { from(bad.first); }), HasSubstr(bad.second));
}

TEST(Profile, EveryBuiltInOneLoads) {
    ASSERT_FALSE(built_in_profiles().empty());
    for (const BuiltIn& built_in : built_in_profiles())
        EXPECT_EQ(failure_of([&] { std::ignore = input::resolve_stated(profile_from(built_in.text, "built-in")); }),
                  "");
}

TEST(Profile, TheManualListsEveryKey) {
    const std::string manual = io::read_small_file(REBUS_ROOT "/docs/profile.md", 1 << 20) +
                               io::read_small_file(REBUS_ROOT "/docs/measurements.md", 1 << 20) +
                               io::read_small_file(REBUS_ROOT "/docs/dictionaries.md", 1 << 20) +
                               io::read_small_file(REBUS_ROOT "/docs/recordings.md", 1 << 20) +
                               io::read_small_file(REBUS_ROOT "/docs/tmats.md", 1 << 20);
    for (const std::string_view key : key_names()) {
        EXPECT_NE(manual.find(fmt::format("`{}`", key.substr(key.rfind('.') + 1))), std::string::npos) << key;
    }
}

}  // namespace
}  // namespace rebus::test::profile_test
