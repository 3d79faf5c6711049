#include "setup/detect/framing.h"

#include <fmt/format.h>

#include <bit>

#include "base/error.h"
#include "base/text.h"
#include "setup/detect/chapter8_probe.h"
#include "setup/detect/sync_finder.h"
#include "setup/profile/given.h"
#include "telemetry/chapter8/format.h"
#include "telemetry/pcm/decommutator.h"
#include "telemetry/pcm/subframe_sync.h"
#include "telemetry/signal/line_code.h"

namespace rebus::detect {
namespace {

using signal::LineCode;

constexpr std::size_t searched_bytes = 48 << 10;  // A dozen of the longest frames, in half bits.

struct RowCollector final : pcm::WordSink {
    void push(const pcm::WordFrame& frame) override {
        if (!frame.stamp.has_sync || frame.stamp.ending != pcm::Ending::Sync) return;
        all.push_back({frame.stamp.position, {frame.words.begin(), frame.words.end()}});
    }
    void finish() override {}

    std::vector<WordRow> all;
};

// One way to read the levels.
struct Reading {
    LineCode code;
    bool reversed;
};

struct Candidate {
    Reading reading;
    Pattern sync;
    unsigned frame_bits;
    bool inverted;
    bool is_guess = false;  // The sync repeats, but nothing confirms it.
};

struct Match {
    std::optional<Candidate> candidate;
    Chapter8Probe::Resemblance resemblance = Chapter8Probe::Resemblance::None;
};

Pattern part_of(const Repeat& repeat, std::size_t first, unsigned bits, bool inverted) {
    Pattern part{0, bits};
    for (std::size_t n = first; n < first + bits; ++n)
        part.value = part.value << 1 | (repeat.bits[n] != inverted ? 1U : 0U);
    return part;
}

// Fill or idle bits beside the sync are just as constant, but come everywhere else too, where the frame synchronizer
// would take them for syncs.
bool could_be_sync(Pattern part, const Bits& bits, const Repeat& repeat) {
    constexpr std::uint64_t alternating = 0x5555'5555'5555'5555;
    constexpr int forgiven_bits = 2;
    for (const std::uint64_t idle : {std::uint64_t{0}, ~std::uint64_t{0}, alternating, ~alternating}) {
        if (std::popcount((part.value ^ idle) & low_bits(part.bits)) <= forgiven_bits) return false;
    }
    const auto recurrence = find_recurrence(bits, part);
    return recurrence && recurrence->interval == repeat.interval;
}

// Takes levels and the given keys, and tries line codes, directions and syncs until the frame synchronizer locks.
class FramingSearch {
public:
    FramingSearch(Bytes levels, std::span<const profile::Value> values)
        : levels_(levels),
          sample_(levels.first(std::min(levels.size(), searched_bytes))),
          values_(values),
          given_(values),
          profile_(profile::make_partial_profile(values)) {}

    std::optional<Framing> run() {
        const pcm::FrameFormat& format = profile_.format;
        const Candidate as_given{
            {profile_.code, profile_.tape.reversed}, {format.sync, format.sync_bits}, format.frame_bits()};
        if (has("pcm.words")) {
            if (auto framing = attempt(as_given)) return framing;
        }
        if (auto framing = try_known_syncs()) return framing;
        // This may lock where the search failed: the synchronizer allows wrong bits and needs only two frames.
        if (auto framing = attempt(as_given)) return framing;
        return has("pcm.sync") ? std::nullopt : try_repeats();
    }

private:
    [[nodiscard]] bool has(std::string_view key) const { return given_.find(key) != nullptr; }

    [[nodiscard]] std::vector<Reading> readings() const {
        using enum LineCode;
        std::vector<Reading> all;
        for (const bool reversed : {false, true}) {
            if (has("tape.direction") && reversed != profile_.tape.reversed) continue;
            for (const LineCode code : {NrzL, RnrzL, BiphaseL, NrzM, BiphaseM, DelayM}) {
                all.push_back({has("pcm.code") ? profile_.code : code, reversed});
                if (has("pcm.code")) break;
            }
        }
        return all;
    }

    // One standard pattern may be another with one more bit, which is then right only half of the time. So a pattern
    // that is missing from a quarter of the frames gives way to one that comes a third more often.
    static bool has_better_rival(const Bits& bits, const Recurrence& found) {
        if (4 * found.count * found.interval > 3 * bits.size()) return false;
        return std::ranges::any_of(standard_syncs(), [&](Pattern other) {
            const auto rival = find_recurrence(bits, other);
            return rival && found.interval % rival->interval == 0 && 3 * rival->count > 4 * found.count;
        });
    }

    std::optional<Framing> try_known_syncs() {
        const Pattern own{profile_.format.sync, profile_.format.sync_bits};
        const std::vector<Reading> ways = readings();
        std::vector<Bits> decoded;
        for (const Pattern sync : has("pcm.sync") ? std::span(&own, 1) : standard_syncs()) {
            if (has("pcm.sync_bits") && sync.bits != own.bits) continue;
            for (std::size_t n = 0; n < ways.size(); ++n) {
                if (n == decoded.size()) decoded.emplace_back(sample_, ways[n].code, ways[n].reversed);
                const auto found = find_recurrence(decoded[n], sync);
                if (!found) continue;
                if (!has("pcm.sync") && !has("pcm.sync_bits") && has_better_rival(decoded[n], *found)) continue;
                if (auto framing = attempt({ways[n], sync, found->interval, found->inverted})) return framing;
            }
        }
        return {};
    }

    std::optional<Framing> try_repeats() {
        std::optional<std::pair<Reading, Repeat>> simplest;
        Match best;
        for (const LineCode code : has("pcm.code") ? std::vector{profile_.code} : plausible_codes(sample_)) {
            const Reading reading{code, profile_.tape.reversed};
            const Bits bits(sample_, code, reading.reversed);
            const auto repeat = find_repeat(bits);
            if (!repeat) continue;
            match_chapter8(reading, bits, *repeat, best);
            if (best.resemblance == Chapter8Probe::Resemblance::Readable) break;
            if (!simplest) simplest = {reading, *repeat};
        }
        if (best.candidate) return attempt(*best.candidate);
        return simplest ? try_guess(simplest->first, simplest->second) : std::nullopt;
    }

    // Chapter 8's words show where the sync lies among other constant bits, and which way up it is.
    void match_chapter8(Reading reading, const Bits& bits, const Repeat& repeat, Match& best) {
        using chapter8::word_bits;
        if (repeat.interval % word_bits != 0) return;
        // Short frames allow many trials, each of which would take thousands of them.
        constexpr std::size_t most_frames_tried = 512;
        const std::size_t frame_bytes = std::size_t{repeat.interval} / 8 * signal::levels_per_bit(reading.code);
        const Bytes tried = sample_.first(std::min(sample_.size(), most_frames_tried * frame_bytes));
        // A sync that is a whole word further on cuts the same words, and so cannot make a bus of what was none.
        std::array<std::array<bool, 2>, word_bits> shows_no_bus{};
        for (std::size_t first = 0; first + word_bits <= repeat.bits.size(); ++first) {
            auto& ruled_out = shows_no_bus[first % word_bits];
            if (ruled_out[0] && ruled_out[1]) continue;
            if (!could_be_sync(part_of(repeat, first, word_bits, false), bits, repeat)) continue;
            for (const bool inverted : {false, true}) {
                const Pattern sync = part_of(repeat, first, word_bits, inverted);
                const Candidate candidate{reading, sync, repeat.interval, inverted};
                const auto framing = attempt(candidate, tried);
                if (!framing) continue;
                const Chapter8Probe::Resemblance resemblance =
                    Chapter8Probe(*framing, given_, Chapter8Probe::quick_sample).resemblance();
                ruled_out[inverted ? 1 : 0] = resemblance == Chapter8Probe::Resemblance::None;
                if (resemblance > best.resemblance) best = {candidate, resemblance};
                if (best.resemblance == Chapter8Probe::Resemblance::Readable) return;
            }
        }
    }

    std::optional<Framing> try_guess(Reading reading, const Repeat& repeat) {
        constexpr unsigned shortest_sync = 16;
        constexpr unsigned longest_guess = 32;
        const auto length = static_cast<unsigned>(repeat.bits.size());
        const unsigned sync_bits =
            has("pcm.sync_bits") ? profile_.format.sync_bits : std::min(length / 8 * 8, longest_guess);
        if (sync_bits < shortest_sync) return {};
        const Bits bits(sample_, reading.code, reading.reversed);
        for (std::size_t first = 0; first + sync_bits <= length; ++first) {
            const Pattern sync = part_of(repeat, first, sync_bits, false);
            if (!could_be_sync(sync, bits, repeat)) continue;
            return attempt(
                {.reading = reading, .sync = sync, .frame_bits = repeat.interval, .inverted = false, .is_guess = true});
        }
        return {};
    }

    // Adds the length and number of the words. Returns false if words of the given length cannot fill the frame.
    [[nodiscard]] bool describe_words(const Candidate& candidate, Findings& findings) const {
        pcm::FrameFormat format = profile_.format;
        format.sync_bits = candidate.sync.bits;
        const unsigned rest = candidate.frame_bits - candidate.sync.bits;
        const bool fits_chapter8 = rest % (chapter8::word_bits + format.parity_bits()) == 0;
        if (!has("pcm.word_bits") && !has("pcm.words") && !fits_chapter8) {
            const auto divides = [&](unsigned bits) { return rest % (bits + format.parity_bits()) == 0; };
            constexpr std::array<unsigned, 8> usual{16, 8, 12, 10, 9, 11, 14, 13};
            const auto* bits = std::ranges::find_if(usual, divides);
            format.word_bits = bits != usual.end() ? *bits : 8;
            findings.assume("pcm.word_bits", std::to_string(format.word_bits), "the bits do not show where words end");
            if (bits == usual.end() && !has("pcm.lengths")) {
                format.other_lengths[1] = 8 + rest % (8 + format.parity_bits());
                findings.assume("pcm.lengths", fmt::format("1:{}", format.other_lengths[1]),
                                "no usual word length fills the frame");
            }
        }
        const std::int64_t more = std::int64_t{candidate.frame_bits} - format.frame_bits();
        const std::int64_t word = format.word_bits + format.parity_bits();
        if (has("pcm.words")) return more == 0;
        findings.found("pcm.words", std::to_string(format.words + more / word),
                       fmt::format("the sync comes every {} bits", candidate.frame_bits));
        return more % word == 0;
    }

    void describe_line(Candidate& candidate, Findings& findings) const {
        LineCode& code = candidate.reading.code;
        const bool certain = !candidate.is_guess;
        // An inverted mark code is the space code, which is the next enumerator.
        const bool is_mark_code = code == LineCode::NrzM || code == LineCode::BiphaseM || code == LineCode::DelayM;
        if (!has("pcm.code") && candidate.inverted && is_mark_code)
            code = static_cast<LineCode>(static_cast<int>(code) + 1);
        const auto add = [&](const char* key, std::string value, std::string_view reason) {
            if (!has(key)) findings.facts.push_back({key, std::move(value), certain, std::string(reason)});
        };
        add("pcm.code", std::string(signal::name(code)),
            certain ? "the sync shows in this code" : "the simplest code in which a pattern repeats");
        add("pcm.sync", hex_of(candidate.sync),
            certain ? "it comes at a steady interval"
                    : "it repeats, but is no standard pattern, so its edges and its polarity are a guess");
        if (!has("pcm.sync")) add("pcm.sync_bits", std::to_string(candidate.sync.bits), "that pattern's length");
        if (candidate.reading.reversed) add("tape.direction", "reverse", "the sync shows only backwards");
    }

    std::optional<Framing> attempt(const Candidate& candidate) { return attempt(candidate, levels_); }

    std::optional<Framing> attempt(Candidate candidate, Bytes levels) {
        Framing framing;
        describe_line(candidate, framing.findings);
        if (!describe_words(candidate, framing.findings)) return {};
        try {
            framing.profile = profile::make_profile(framing.findings.added_to(values_));
        } catch (const UsageError&) {
            return {};  // The keys that were given do not fit such a frame.
        }
        const pcm::FrameFormat& format = framing.profile.format;
        RowCollector rows;
        pcm::Decommutator words(format, chapter8::word_bits, rows);
        std::optional<pcm::SubframeSync> subframes;
        if (format.counter) subframes.emplace(format, words);
        pcm::FrameSync sync(format, framing.profile.lock, subframes ? static_cast<pcm::FrameSink&>(*subframes) : words);
        framing.bits = std::make_shared<Bits>(levels, framing.profile.code, candidate.reading.reversed);
        sync.push({framing.bits->bytes(), 0});
        sync.finish();
        const pcm::FrameSyncCounts& counts = sync.counts();
        // Two syncs with a wrong bit each can turn up in a lot of noise; a third does not.
        const bool is_mostly_framed = 2 * counts.framed_bits > counts.bits;
        if (counts.frames < (is_mostly_framed ? 2 : 3)) return {};
        framing.rows = std::move(rows.all);
        // A wrong bit in most syncs is no noise, but a pattern that is only nearly the sync.
        if (2 * counts.sync_bit_errors < counts.frames)
            framing.sync_error_rate =
                static_cast<double>(counts.sync_bit_errors) / static_cast<double>(counts.frames * format.sync_bits);
        framing.findings.locked = true;
        framing.findings.frame_bits = format.frame_bits();
        framing.findings.inverted = 2 * counts.inverted_frames > counts.frames;
        return framing;
    }

    Bytes levels_;
    Bytes sample_;
    std::span<const profile::Value> values_;
    profile::Given given_;
    profile::Profile profile_;
};

}  // namespace

std::optional<Framing> find_framing(Bytes levels, std::span<const profile::Value> given) {
    return FramingSearch(levels, given).run();
}

}  // namespace rebus::detect
