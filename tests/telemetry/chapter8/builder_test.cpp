#include "support/chapter8_rig.h"

namespace rebus::test::builder_test {
namespace {

using chapter8::TagPlace;

struct Built {
    Messages messages;
    std::vector<std::pair<std::size_t, chapter8::Fit>> misfits;
    chapter8::BuilderCounts counts;
    int wrongly_passed = 0;  // Given no errors, though the protocol says otherwise.

    friend bool operator==(const Built&, const Built&) = default;
};

Built build(const chapter8::Settings& settings, std::vector<std::uint32_t> words, bool in_runs) {
    const std::size_t size = words.size();
    std::vector<std::uint32_t> offsets;
    for (std::uint32_t n = 1; n <= size + pcm::WordFrame::readable_past_end; ++n) offsets.push_back(24 * n);
    words.resize(offsets.size());
    const pcm::WordFrame frame{{}, std::span(words).first(size), offsets};
    chapter8::WordClasses classes;
    classify_words(frame.words, chapter8::WordLayout(settings), classes);

    chapter8::MessageBuilder builder(settings, chapter8::Clock(settings, {}, 500'000));
    Built built;
    for (std::size_t base = 0; in_runs && base < size; base += 64) {
        const std::uint64_t fill = classes.fill[base / 64];
        const std::uint64_t present = low_bits(static_cast<unsigned>(std::min<std::size_t>(size - base, 64)));
        chapter8::MessageBuilder::Run run{base, present & ~fill, fill, classes.data[base / 64]};
        while (const auto stop = builder.take_run(frame, run)) built.misfits.emplace_back(stop->index, stop->fit);
    }
    for (std::size_t n = 0; !in_runs && n < size; ++n) {
        if (classes.is_fill(n)) {
            builder.note_fill(offsets[n]);
        } else if (const chapter8::Fit fit = builder.take(words[n], offsets[n]); fit != chapter8::Fit::Due) {
            built.misfits.emplace_back(n, fit);
        }
    }
    chapter8::DamageJudge::end_all(builder, offsets.back());
    std::ranges::copy(builder.held().ended(), std::back_inserter(built.messages));
    for (std::size_t n = 0; n < built.messages.size(); ++n) {
        const mil1553::ProtocolResult& got = builder.held().ended_traces()[n].protocol;
        const mil1553::ProtocolResult wanted = mil1553::check_protocol(built.messages[n]);
        const bool may_be_short_cut = got.errors == 0 || got.errors == mil1553::error::no_response;
        if (may_be_short_cut && (wanted.errors != got.errors || wanted.complete != got.complete))
            ++built.wrongly_passed;
    }
    built.counts = builder.counts();
    return built;
}

// Real transfers with words dropped, doubled and thrown in, so that both the usual and the odd cases come often.
std::vector<std::uint32_t> words_with_faults(const chapter8::Settings& settings, unsigned seed) {
    std::mt19937 random(seed);
    const ByteVector stream =
        Rig{.format = {.bit_rate = 900'000, .words = 128}, .settings = settings}.encode(flight(60ms));
    const chapter8::WordLayout layout(settings);
    std::vector<std::uint32_t> words;
    for (std::size_t at = 0; at + 3 <= stream.size(); at += 3) {
        const auto word = static_cast<std::uint32_t>(stream[at] << 16 | stream[at + 1] << 8 | stream[at + 2]);
        const auto roll = random() % (10 + seed % 100);
        const bool is_sync = at % 384 == 0;
        const bool is_dropped = roll == 0;
        const bool is_doubled = roll == 1;
        const bool has_stray_after = roll == 2;
        if (is_sync || is_dropped) continue;
        words.insert(words.end(), is_doubled ? 2 : 1, word);
        if (!has_stray_after) continue;
        const auto bus = static_cast<unsigned>(random() % 3);
        words.push_back(layout.make(bus, static_cast<chapter8::Content>(random() % 16), random() % 16384));
    }
    return words;
}

RC_GTEST_PROP(Chapter8Builder, TakesARunJustAsItTakesEachWord, (unsigned seed)) {
    const chapter8::Settings any{.label_bits = 3 + seed % 2,
                                 .message_time = seed % 7 != 0,
                                 .tag_place = static_cast<TagPlace>(seed / 2 % 5),
                                 .tag_words = 1 + seed / 10 % 3};
    // The standard's own layout of tags has the most fast paths.
    for (const chapter8::Settings& settings : {any, chapter8::Settings{.label_bits = any.label_bits}}) {
        const std::vector<std::uint32_t> words = words_with_faults(settings, seed);
        const Built word_by_word = build(settings, words, false);
        RC_ASSERT(word_by_word.messages.size() > 20U && !word_by_word.misfits.empty());
        RC_ASSERT(word_by_word.wrongly_passed == 0);
        RC_ASSERT(build(settings, words, true) == word_by_word);
    }
}

TEST(Chapter8Builder, AResponseTimeBelongsOnlyToTheStatusWordStraightAfterIt) {
    const std::vector<std::uint32_t> words{0x8F2822, 0x8D1234, 0x040006, 0x0DABCD, 0x0E2800};
    for (const bool in_runs : {false, true})
        EXPECT_THAT(words_of(build({}, words, in_runs).messages), ElementsAre("C2822 D1234 DABCD S2800"));
}

TEST(Chapter8Builder, ReadsEveryLayoutOfTags) {
    const Messages sent = flight(1s, 3);
    ASSERT_GT(std::ranges::count(sent, mil1553::error::no_response, &mil1553::Message::errors), 0);
    for (const TagPlace place : {TagPlace::FirstCommand, TagPlace::LastCommand, TagPlace::EachCommand,
                                 TagPlace::FirstStatus, TagPlace::LastWord}) {
        for (unsigned variant = 0; variant < 12; ++variant) {
            SCOPED_TRACE(fmt::format("place {}, variant {}", static_cast<int>(place), variant));
            const Rig rig{.settings = {.frame_time = true,
                                       .tag_place = place,
                                       .tag_words = 1 + variant % 3,
                                       .tag_marks_message = variant % 2 == 0,
                                       .weighting = variant < 6 ? pcm::Weighting::Binary : pcm::Weighting::Bcd},
                          .clock = {.start = sent.front().time}};
            Messages got = rig.decode(rig.encode(sent)).messages;
            Messages expected = sent;
            for (Messages* some : {&got, &expected}) std::ranges::stable_sort(*some, {}, &mil1553::Message::bus);
            ASSERT_EQ(words_of(got), words_of(expected));
            for (std::size_t n = 0; n < got.size(); ++n) {
                const bool has_tag = place != TagPlace::FirstStatus || got[n].places_of(mil1553::Role::Status) != 0;
                ASSERT_EQ(got[n].estimated, !has_tag);
                // An estimate cannot know how long its words waited in the encoder.
                ASSERT_LE(std::chrono::abs(got[n].time - expected[n].time), has_tag ? 0us : 1ms);
            }
        }
    }
}

TEST(Chapter8Builder, ShortTagsKeepTheIntervalsWhereThereIsNoOtherClock) {
    const Messages sent = flight(300ms, 2);
    for (const unsigned tag_words : {1U, 2U}) {
        const Rig rig{.settings = {.tag_words = tag_words}};
        const Messages got = rig.decode(rig.encode(sent)).messages;
        ASSERT_EQ(words_of(got), words_of(sent));
        EXPECT_EQ(got.back().time - got.front().time, sent.back().time - sent.front().time);
    }
}

TEST(Chapter8Builder, ATagOnEachCommandTellsALoneCommandFromAnRtToRt) {
    const Rig rig{.settings = {.tag_place = TagPlace::EachCommand}};
    const std::string first = "8F2822 073225 86CEF4 850D80 0F3422 073225 86CEF4 ";
    EXPECT_THAT(rig.read(first + "850D94"), ElementsAre("C2822 C3422 no-response"));
    EXPECT_THAT(rig.read(first + "850DC1"), ElementsAre("C2822 word-count", "C3422 no-response"));
}

TEST(Chapter8Words, ParityMayBeEven) {
    const Messages sent = flight(100ms);
    const Rig rig{.settings = {.even_parity = true, .frame_time = true, .crc = {.present = true}}};
    const ByteVector stream = rig.encode(sent);
    on_every_target([&] { EXPECT_EQ(rig.decode(stream).messages, sent); });
    EXPECT_GT(Rig{}.decode(stream).counts.parity_errors, sent.size());
}

TEST(Chapter8Crc, CoversTheFramesOwnSync) {
    const std::vector<std::uint32_t> digits{0x343536, 0x373839};
    EXPECT_EQ(chapter8::frame_crc({.covers_sync = true, .sync = 0x313233, .sync_bits = 24}, digits), 0xFEE8);
    const Scratch scratch;
    const std::string keys = " -p chapter8 --set pcm.sync=EB9012 --set bus.crc=true --set bus.crc_covers_sync=true";
    scratch.must("rebus encode --duration 0.01 -o f.bin" + keys);
    const std::string stream = scratch.read("f.bin");
    const auto word_at = [&](std::size_t n) {
        const auto byte = [&](std::size_t at) { return std::uint32_t{static_cast<std::uint8_t>(stream.at(at))}; };
        return byte(3 * n) << 16 | byte(3 * n + 1) << 8 | byte(3 * n + 2);
    };
    std::vector<std::uint32_t> sync_and_words;
    for (std::size_t n = 0; n < 255; ++n) sync_and_words.push_back(word_at(n));
    EXPECT_EQ(word_at(255) & 0xFFFF, chapter8::frame_crc({}, sync_and_words));
}

// Only binary time has fast paths, so BCD shows what they must give.
RC_GTEST_PROP(Chapter8Clock, ReadsBinaryTimeJustAsItReadsBcd, (unsigned seed)) {
    constexpr std::uint64_t bit_rate = 1'000'000;
    std::mt19937 random(seed);
    const Ticks start = at("097:09:00:00");
    const auto given_rate = seed % 2 == 0 ? std::optional(bit_rate) : std::nullopt;
    const Ticks clock_step = seed % 3 == 0 ? 1ms : 1us;
    chapter8::Clock binary({.frame_time = true}, {.start = start}, given_rate);
    chapter8::Clock bcd({.frame_time = true, .weighting = pcm::Weighting::Bcd}, {.start = start}, given_rate);
    Ticks jumps{};
    for (std::uint64_t position = 0; position < bit_rate; position += 1536) {
        if (random() % 50 == 0) jumps += static_cast<int>(random() % 300) * 1ms - 120ms;
        const Ticks now =
            floor_to(start + BitPeriod(bit_rate).of(static_cast<std::int64_t>(position)) + jumps, clock_step);
        RC_ASSERT(binary.read_frame_time(pcm::write_binary(now), position).has_value() ==
                  bcd.read_frame_time(pcm::write_bcd(now), position).has_value());
        const Ticks tag = now - static_cast<int>(random() % 2000) * 1us;
        RC_ASSERT(binary.read_tag(pcm::write_binary(tag), position + 96, position).timestamp ==
                  bcd.read_tag(pcm::write_bcd(tag), position + 96, position).timestamp);
        RC_ASSERT(binary.at(position + 500) == bcd.at(position + 500));
        RC_ASSERT(binary.provisional() == bcd.provisional());
    }
}

}  // namespace
}  // namespace rebus::test::builder_test
