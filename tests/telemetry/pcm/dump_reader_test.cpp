#include "telemetry/pcm/dump_reader.h"

#include "support/dump_rig.h"

namespace rebus::test::dump_reader_test {
namespace {

using pcm::DumpLayout;

constexpr unsigned frame_bits = 120;

std::string frames(unsigned count, unsigned seed) {
    std::string bits;
    for (unsigned n = 0; n < count; ++n) bits += bit_text(0xFAF320, 24) + bit_text(noise(12, seed + n));
    return bits;
}

DumpLayout any_layout() {
    DumpLayout layout{.cell_bytes = *rc::gen::inRange(1U, 5U)};
    layout.word_bits = 8 * layout.cell_bytes - *rc::gen::inRange(0U, 8 * layout.cell_bytes);
    layout.big_endian = *rc::gen::arbitrary<bool>();
    layout.left_aligned = *rc::gen::arbitrary<bool>();
    layout.lsb_first = *rc::gen::arbitrary<bool>();
    layout.header_bytes = *rc::gen::inRange(0U, 40U);
    layout.frame_bits = layout.header_bytes > 0 ? frame_bits : 0;
    layout.skip = layout.has_records() ? 0 : *rc::gen::inRange(0U, 9U);
    return layout;
}

TEST(DumpReader, ReadsTheLayoutsOfTheManual) {
    const auto read = [](std::string_view hex, const DumpLayout& layout) {
        return pcm::read_dump(from_hex(hex), layout, {});
    };
    const ByteVector stream = from_hex("FAF32001AAAA");
    EXPECT_EQ(read("F3FA0120AAAA", {.cell_bytes = 2, .word_bits = 16}), stream);
    EXPECT_EQ(read("20F3FAAAAA01", {.cell_bytes = 3, .word_bits = 24}), stream);
    EXPECT_EQ(read("20F3FA77AAAA0177", {.cell_bytes = 4, .word_bits = 24}), stream);
    EXPECT_EQ(read("FAF3207701AAAA77", {.cell_bytes = 4, .word_bits = 24, .big_endian = true, .left_aligned = true}),
              stream);
    EXPECT_EQ(read("5FCF04805555", {.lsb_first = true}), stream);
    EXPECT_EQ(read("0101010101000100", {.word_bits = 1}), from_hex("FA"));
}

RC_GTEST_PROP(DumpReader, GivesBackTheStreamInAnyLayout, (unsigned seed)) {
    const DumpLayout layout = any_layout();
    const std::string sent = frames(9, seed);
    RC_ASSERT(bit_text(pcm::read_dump(dumped(sent, layout), layout, {})).starts_with(sent));
}

RC_GTEST_PROP(DumpReader, CutsAndCopiesChangeNothingEvenInADamagedDump, (unsigned seed)) {
    const DumpLayout layout = any_layout();
    ByteVector dump = dumped(frames(20, seed), layout);
    for (int n = 0; n < 3; ++n) {
        const auto at = dump.begin() + *rc::gen::inRange<std::ptrdiff_t>(0, std::ssize(dump) - 30);
        dump.erase(at, at + *rc::gen::inRange(0, 30));
    }
    Memory got;
    auto reader = std::make_unique<pcm::DumpReader>(layout, pcm::FrameFormat{}, got);
    in_blocks(dump.size(), any_cuts(70), [&](std::size_t offset, std::size_t size) {
        auto twin = std::make_unique<pcm::DumpReader>(layout, pcm::FrameFormat{}, got);
        *twin = *reader;
        reader = std::move(twin);
        reader->push(Bytes(dump).subspan(offset, size));
    });
    reader->finish();
    RC_ASSERT(got.bytes == pcm::read_dump(dump, layout, {}));
}

TEST(DumpReader, ARecordThatLostBytesGivesAShortFrameAndSparesTheRest) {
    const DumpLayout layout{.frame_bits = frame_bits, .header_bytes = 7};
    std::string sent = frames(9, 1);
    ByteVector dump = dumped(sent, layout);
    const auto fourth_frame = dump.begin() + static_cast<std::ptrdiff_t>(3 * layout.record_bytes() + 7);
    dump.erase(fourth_frame + 5, fourth_frame + 7);
    EXPECT_EQ(bit_text(pcm::read_dump(dump, layout, {})), sent.erase(3 * frame_bits + 40, 16));
}

TEST(DumpReader, ARuinedSyncDoesNotLetItsHeaderIn) {
    const DumpLayout layout{.frame_bits = frame_bits, .header_bytes = 7};
    const std::string sent = frames(9, 1).replace(std::size_t{4} * frame_bits, 24, 24, '0');
    EXPECT_EQ(bit_text(pcm::read_dump(dumped(sent, layout), layout, {})), sent);
}

}  // namespace
}  // namespace rebus::test::dump_reader_test
