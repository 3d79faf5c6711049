#include "setup/profile/checks.h"

#include <fmt/format.h>

#include <bit>

#include "base/text.h"
#include "setup/profile/keys.h"
#include "telemetry/aerospatiale/format.h"
#include "telemetry/chapter8/format.h"
#include "telemetry/pcm/format.h"

namespace rebus::profile {
namespace {

void check_sync(const Given& given, const pcm::FrameFormat& format) {
    const Value* pattern = given.find("pcm.sync");
    const Value* culprit = pattern != nullptr ? pattern : given.find("pcm.sync_bits");
    if (culprit == nullptr) return;
    std::string digits = pattern != nullptr ? lower_case(pattern->text()) : "faf320";
    std::erase_if(digits, [](char c) { return c == ' ' || c == '_'; });
    const std::size_t written = digits.size() - (digits.starts_with("0x") ? 2 : 0);
    const std::size_t needed = (format.sync_bits + 3) / 4;
    const bool is_too_short = written < needed;
    const bool is_too_long = format.sync >> format.sync_bits != 0;
    if (is_too_short || is_too_long) {
        const std::size_t bits = is_too_short ? 4 * written : static_cast<std::size_t>(std::bit_width(format.sync));
        culprit->fail(
            fmt::format("pcm.sync {:X} has {} bits but pcm.sync_bits is {}; give {} hex digits, right-aligned, or set "
                        "sync_bits = {}",
                        format.sync, bits, format.sync_bits, needed, bits));
    }
}

void check_labels(const Given& given, const chapter8::Settings& settings) {
    for (std::size_t n = 0; n < settings.labels.size(); ++n) {
        const Value* value = given.find(label_key(n));
        if (value == nullptr) continue;
        for (std::size_t other = 0; other < settings.labels.size(); ++other) {
            if (other == n || settings.labels[other] != settings.labels[n]) continue;
            value->fail(fmt::format("{} and {} are both {}; give each its own label", label_key(n), label_key(other),
                                    settings.labels[n]));
        }
    }
}

// The frames of several tracks may have been saved as one.
void check_lengths(const Given& given, const pcm::FrameFormat& format, std::size_t tracks) {
    if (!format.other_lengths.empty() && format.other_lengths.rbegin()->first >= format.words)
        given.first_given({"pcm.lengths"})
            .refuse(fmt::format("words from 1 to {}, which is the frame's last", format.words - 1));
    if (format.frame_bits() > tracks * pcm::FrameFormat::longest_frame) {
        given.first_given({"pcm.words", "pcm.word_bits", "pcm.lengths"})
            .fail(fmt::format("pcm.words = {} and pcm.word_bits = {} make a minor frame of {} bits; keep it to {}",
                              format.words, format.word_bits, format.frame_bits(), pcm::FrameFormat::longest_frame));
    }
    // Allowing more bit errors than these would find syncs in noise.
    if (const Value* errors = given.find("lock.search_errors")) errors->check_range(0, format.sync_bits / 6);
    if (const Value* errors = given.find("lock.lock_errors")) errors->check_range(0, format.sync_bits / 4);
}

void check_counter(const Given& given, const pcm::FrameFormat& format) {
    if (!format.counter) return;
    const Value& any = given.first_given({"subframe.word", "subframe.first_bit", "subframe.bits", "subframe.start",
                                          "subframe.direction", "subframe.reversed"});
    if (any.key() != "subframe.word")
        any.fail(fmt::format("{} needs subframe.word; say which word holds the counter", any.key()));
    if (format.minor_frames < 2) any.fail("subframe.word needs a major frame; set pcm.minor_frames to 2 or more");
    const pcm::SubframeCounter& counter = *format.counter;
    const unsigned word_bits = format.bits_of(any.integer(1, format.words - 1));
    if (counter.first_bit > word_bits) given.first_given({"subframe.first_bit"}).check_range(1, word_bits);
    const unsigned bits_left = word_bits + 1 - counter.first_bit;
    if (counter.bits > bits_left) given.first_given({"subframe.bits"}).check_range(1, bits_left);
    const std::uint64_t largest = low_bits(counter.bits != 0 ? counter.bits : bits_left);
    const std::uint64_t steps = format.minor_frames - 1;
    if (counter.start > largest || steps > largest) {
        given.first_given({"subframe.bits", "subframe.word"})
            .fail(fmt::format("the subframe counter holds 0 to {}, too little for {} minor frames from {}; check "
                              "subframe.bits and subframe.start",
                              largest, format.minor_frames, counter.start));
    }
}

void check_tape(const Given& given, const Profile& profile) {
    const Tape& tape = profile.tape;
    if (!tape.buses.empty() && tape.buses.size() != tape.groups.size())
        given.first_given({"tape.buses"})
            .refuse(fmt::format("one number for each of the {} groups in tape.tracks", tape.groups.size()));
    for (const std::vector<unsigned>& group : tape.groups) {
        if (std::ranges::count(group, tape.irig_channel) > 0)
            given.first_given({"tape.irig_channel"}).refuse("a channel that is not in tape.tracks");
        if (group.size() == 1 && tape.groups.size() == 1) continue;
        const pcm::FrameFormat& format = profile.format;
        const bool plain = format.word_bits == chapter8::word_bits && format.parity == pcm::Parity::None &&
                           format.other_lengths.empty() && !format.counter && given.find("bus.slots") == nullptr;
        if (!plain || profile.encoding == Encoding::Aerospatiale)
            given.first_given({"tape.tracks"})
                .fail(
                    "tape.tracks has several tracks, which is for frames of nothing but Chapter 8's 24-bit words; "
                    "choose one track");
    }
}

void check_dump(const Given& given, const Profile& profile) {
    if (profile.tape.reversed && !profile.dump.is_plain())
        given.first_given({"tape.direction"})
            .fail("tape.direction is reverse, but a dump is read only forwards; leave out that key or the [dump] keys");
    if (profile.dqe.is_used() && (profile.tape.reversed || !profile.dump.is_plain()))
        given.first_given({"dqe.payload_bits"})
            .fail(
                "dqe.payload_bits is for packed bits that run forwards; leave out that key, or tape.direction and the "
                "[dump] keys");
}

void check_blank(const Given& given, const aerospatiale::Settings& settings) {
    if (!aerospatiale::Layout(settings).flag(settings.blank)) return;
    given.first_given({"aerospatiale.blank", "aerospatiale.flag"})
        .fail(fmt::format("aerospatiale.blank {:02X} has its flag bit set, so it would pass for the start of a word; "
                          "give one whose {} bit is 0",
                          settings.blank, settings.flag_first ? "first" : "last"));
}

}  // namespace

void check_frame(const Given& given, const Profile& profile) {
    check_sync(given, profile.format);
    check_lengths(given, profile.format, profile.archive.tracks);
    check_counter(given, profile.format);
    check_labels(given, profile.chapter8);
    check_blank(given, profile.aerospatiale);
    check_tape(given, profile);
    check_dump(given, profile);
}

}  // namespace rebus::profile
