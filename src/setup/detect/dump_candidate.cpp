#include "setup/detect/dump_candidate.h"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "base/text.h"
#include "setup/detect/bits.h"
#include "setup/detect/dump_words.h"
#include "setup/profile/value.h"
#include "telemetry/chapter8/format.h"
#include "telemetry/pcm/dump_reader.h"
#include "telemetry/pcm/sync_search.h"

namespace rebus::detect {
namespace {

using pcm::DumpLayout;
using SyncHit = pcm::SyncSearch::Hit;

constexpr std::size_t most_rows = 256;
constexpr std::size_t fewest_records = 3;

// A sample's bits, for cells that start at one of its first bytes.
struct Phase {
    unsigned first_byte;
    Bits bits;
    std::vector<SyncHit> hits;
};

void add_row(const Bits& bits, SyncHit hit, Pattern sync, std::size_t length, std::vector<DumpRow>& rows) {
    if (hit.offset + length > bits.size()) return;
    const std::uint64_t inversion = hit.inverted ? low_bits(chapter8::word_bits) : 0;
    DumpRow& row = rows.emplace_back();
    for (std::size_t at = sync.bits; at + chapter8::word_bits <= length; at += chapter8::word_bits)
        row.push_back(static_cast<std::uint32_t>(read_bits(bits.bytes().data(), hit.offset + at, chapter8::word_bits) ^
                                                 inversion));
}

// Syncs that each start a cell, a steady number of bytes apart: the file may be records of a header and a frame.
struct Records {
    std::size_t bytes = 0;
    std::size_t before_first = 0;           // Bytes of the file before its first frame.
    std::optional<std::size_t> after_last;  // From its last sync to its end.
    std::vector<DumpRow> rows;
};

// Takes a sample, a form of cell and a sync, and finds how the sync recurs: in a continuous stream, or in records.
class CandidateFinder {
public:
    CandidateFinder(const DumpSample& sample, const DumpLayout& form, Pattern sync, signal::LineCode code)
        : sample_(sample), form_(form), sync_(sync), code_(code) {
        for (unsigned first = 0; first < form.cell_bytes; ++first) {
            Bits bits(sample.cells_from(first, form), code, false);
            std::vector<SyncHit> hits = exact_hits(bits, sync, most_rows);
            phases_.push_back({first, std::move(bits), std::move(hits)});
        }
    }

    [[nodiscard]] std::optional<DumpCandidate> run() const {
        std::optional<DumpCandidate> continuous = find_continuous();
        const bool needs_header = sample_.header_bytes > 0U;
        // Whatever wrote a header had found the frames, so it had undone the line code.
        if (code_ != signal::LineCode::NrzL) return continuous;
        if (!needs_header && continuous && continuous->frame_bits == sample_.frame_bits) return continuous;
        const std::optional<Records> records = find_records();
        std::optional<DumpCandidate> framed = records ? candidate_of(*records) : std::nullopt;
        if (needs_header) return framed;
        if (!framed || !records) return continuous;
        // If a frame is not a whole number of cells, only every so many start a cell, and those are no records.
        if (continuous && continuous->frame_bits < form_.bits_in(records->bytes)) return continuous;
        return continuous ? choose(*continuous, *framed, *records) : framed;
    }

private:
    [[nodiscard]] std::optional<DumpCandidate> find_continuous() const {
        std::optional<DumpCandidate> best;
        for (const Phase& phase : phases_) {
            const auto skip = static_cast<unsigned>((sample_.offset + phase.first_byte) % form_.cell_bytes);
            if (phase.hits.empty() || sample_.skip.value_or(skip) % form_.cell_bytes != skip) continue;
            const auto recurrence = find_recurrence(phase.bits, sync_);
            if (!recurrence) continue;
            std::vector<DumpRow> rows;
            for (const SyncHit hit : phase.hits) add_row(phase.bits, hit, sync_, recurrence->interval, rows);
            DumpCandidate seen{.layout = form_,
                               .sync = sync_,
                               .code = code_,
                               .syncs = std::min(recurrence->count, most_rows),
                               .frame_bits = recurrence->interval,
                               .structure = word_structure(rows)};
            seen.layout.skip = sample_.skip.value_or(skip);
            const bool starts_with_cell = skip == 0;
            const bool ends_with_cell = sample_.file_size && *sample_.file_size % form_.cell_bytes == skip;
            const bool sync_starts_cell = phase.hits.front().offset % form_.word_bits == 0;
            const std::array aligned{starts_with_cell, ends_with_cell, sync_starts_cell};
            seen.alignment_score = static_cast<unsigned>(std::ranges::count(aligned, true));
            if (!best || is_better_phase(seen, *best)) best = seen;
        }
        return best;
    }

    // A sync that is shorter than a cell shows at more than one phase.
    static bool is_better_phase(const DumpCandidate& seen, const DumpCandidate& best) {
        if (std::max(seen.structure, best.structure) >= DumpCandidate::least_structure)
            return seen.structure > best.structure;
        return seen.alignment_score > best.alignment_score;
    }

    [[nodiscard]] std::optional<Records> find_records() const {
        std::map<std::size_t, std::pair<const Phase*, SyncHit>> starts;
        for (const Phase& phase : phases_) {
            for (const SyncHit hit : phase.hits) {
                if (hit.offset % form_.word_bits == 0)
                    starts[phase.first_byte + form_.bytes_for(hit.offset)] = {&phase, hit};
            }
        }
        // The header or the data may hold the pattern too, so a start's neighbour need not be the next frame's.
        constexpr int neighbours = 3;
        std::map<std::size_t, std::size_t> intervals;
        for (auto start = starts.begin(); start != starts.end(); ++start) {
            auto next = std::next(start);
            for (int n = 0; n < neighbours && next != starts.end(); ++n, ++next)
                ++intervals[next->first - start->first];
        }
        std::size_t most = 0;
        for (const auto& [bytes, count] : intervals) most = std::max(most, count);
        if (most < fewest_records || 3 * most < starts.size()) return {};
        // A multiple of the true interval does nearly as well, so the shortest of the common ones is taken.
        const auto is_common = [&](const auto& entry) { return 3 * entry.second > 2 * most; };
        Records records{.bytes = std::ranges::find_if(intervals, is_common)->first};
        for (const auto& [start, where] : starts) {
            if (!starts.contains(start + records.bytes)) continue;
            if (records.rows.empty()) records.before_first = (sample_.offset + start) % records.bytes;
            add_row(where.first->bits, where.second, sync_, form_.bits_in(records.bytes), records.rows);
        }
        if (records.rows.empty()) return {};
        if (sample_.file_size) records.after_last = (*sample_.file_size - records.before_first) % records.bytes;
        return records;
    }

    // How many of the file's ends are where they would be if each record had a frame of so many bits.
    [[nodiscard]] unsigned matching_ends(const Records& records, std::size_t frame_bits) const {
        const std::size_t stored = form_.bytes_for(frame_bits);
        return (records.before_first + stored == records.bytes ? 1U : 0U) +
               (records.after_last == stored % records.bytes ? 1U : 0U);
    }

    // The bits of the frame within each record. `bus_bits` is where the Chapter 8 words stop, if there are any.
    [[nodiscard]] std::optional<std::size_t> frame_length(const Records& records,
                                                          std::optional<std::size_t> bus_bits) const {
        const auto header = sample_.header_bytes;
        if (header > 0U) {
            const std::size_t room = records.bytes - std::min<std::size_t>(header.value_or(0), records.bytes);
            if (sample_.frame_bits) return sample_.frame_bits;
            return bus_bits && form_.bytes_for(*bus_bits) == room ? *bus_bits : form_.bits_in(room);
        }
        if (const auto given = sample_.frame_bits) {
            // A frame length that is simply wrong must not turn the rest of each frame into a header.
            const bool is_confirmed = bus_bits ? *bus_bits <= *given : matching_ends(records, *given) > 0;
            return is_confirmed ? given : std::nullopt;
        }
        if (!bus_bits) return {};
        // A frame may end in a CRC or in other words. A file of whole records shows where.
        for (std::size_t bits = *bus_bits; form_.bytes_for(bits) < records.bytes; bits += chapter8::word_bits) {
            if (matching_ends(records, bits) == 2) return bits;
        }
        const std::size_t with_crc = *bus_bits + chapter8::word_bits;
        const bool has_crc =
            form_.bytes_for(with_crc) < records.bytes &&
            matching_ends(records, with_crc) + (sample_.has_crc ? 1 : 0) > matching_ends(records, *bus_bits);
        return has_crc ? with_crc : bus_bits;
    }

    [[nodiscard]] std::optional<DumpCandidate> candidate_of(const Records& records) const {
        DumpCandidate seen{.layout = form_,
                           .sync = sync_,
                           .code = code_,
                           .syncs = std::min(records.rows.size(), most_rows),
                           .structure = word_structure(records.rows)};
        std::optional<std::size_t> bus_bits;
        if (seen.structure >= DumpCandidate::least_structure && !sample_.has_other_words)
            bus_bits = sync_.bits + chapter8::word_bits * words_like_the_opening(records.rows);
        const std::size_t bits = frame_length(records, bus_bits).value_or(0);
        if (bits <= sync_.bits || bits > pcm::FrameFormat::longest_frame || form_.bytes_for(bits) > records.bytes)
            return {};
        seen.frame_bits = seen.layout.frame_bits = static_cast<unsigned>(bits);
        const auto header = static_cast<unsigned>(records.bytes - form_.bytes_for(bits));
        seen.layout.header_bytes = header;
        seen.alignment_score = 1 + matching_ends(records, bits);
        if (sample_.header_bytes.value_or(header) != header) return {};
        if (sample_.header_bytes > 0U) return seen;
        // Without a header, only the profile can tell a padded frame from a longer one.
        if (header == 0 && !sample_.frame_bits && records.bytes % form_.cell_bytes == 0) return {};
        // Steady analog words have structure too, but where they stop says nothing.
        if (bus_bits && matching_ends(records, bits) == 0 && !sample_.frame_bits && !shows_bus(sample_, seen))
            return {};
        return seen;
    }

    // Whether the words after the framed reading's end are plainly Chapter 8's: some are fill, or all are user words,
    // as a CRC is.
    [[nodiscard]] bool ends_in_frame_words(const Records& records, const DumpCandidate& continuous,
                                           const DumpCandidate& framed) const {
        if ((continuous.frame_bits - sync_.bits) % chapter8::word_bits != 0) return false;
        const std::size_t kept = (framed.frame_bits - sync_.bits) / chapter8::word_bits;
        const chapter8::WordLayout words({});
        std::size_t all = 0;
        std::size_t user_words = 0;
        for (const DumpRow& row : records.rows) {
            for (const std::uint32_t word : std::span(row).subspan(std::min(kept, row.size()))) {
                using enum chapter8::Content;
                const chapter8::Content content = words.content(word);
                if (content == Fill && chapter8::WordLayout::value(word) == chapter8::fill_value) return true;
                ++all;
                if (content == User1 || content == User2) ++user_words;
            }
        }
        return 10 * user_words > 9 * all;
    }

    // The bytes between the last bus word and the next sync are either a header or a part of the frame.
    [[nodiscard]] DumpCandidate choose(DumpCandidate continuous, DumpCandidate framed, const Records& records) const {
        if (records.bytes % form_.cell_bytes != 0) return framed;
        if (sample_.is_from_datagrams && ends_in_frame_words(records, continuous, framed)) return continuous;
        if (matching_ends(records, framed.frame_bits) > 0) return framed;
        constexpr std::string_view warning_code = "dump-header-unsure";
        const std::size_t between = form_.bits_in(records.bytes) - framed.frame_bits;
        // Datagrams always hold complete records, so that shows nothing. Leaving the bytes out at least invents no
        // words.
        const bool is_whole_frames =
            !sample_.is_from_datagrams && records.before_first == 0 && records.after_last.value_or(0) == 0;
        const bool is_one_word = between == chapter8::word_bits;
        const bool is_crc = is_one_word && (is_whole_frames || sample_.has_crc);
        // Bits may be left over after the last bus word.
        const bool is_left_over = between < chapter8::word_bits && form_.word_bits > 1;
        if (is_left_over || is_crc) return continuous;
        const std::string bytes = counted(framed.layout.header_bytes, "byte");
        const bool fits_frame = between % chapter8::word_bits == 0 || sample_.frame_bits;
        const bool may_be_crc = is_one_word && form_.is_plain() && !sample_.is_from_datagrams;
        if ((is_whole_frames && fits_frame) || may_be_crc) {
            continuous.header_warning = Diagnostic::warning(
                warning_code,
                fmt::format("there is no bus word in the {} before each sync, which rebus took as part of the frame; "
                            "give bus.slots or bus.crc, or for a header --set dump.header_bytes={}",
                            bytes, framed.layout.header_bytes));
            return continuous;
        }
        framed.header_warning = Diagnostic::warning(
            warning_code,
            fmt::format("there is no bus word in the {} before each sync, which rebus took for a header; for a part of "
                        "the frame, give bus.slots and --set dump.header_bytes=0",
                        bytes));
        return framed;
    }

    const DumpSample& sample_;
    DumpLayout form_;
    Pattern sync_;
    signal::LineCode code_;
    std::vector<Phase> phases_;
};

}  // namespace

Bytes DumpSample::cells_from(unsigned first_byte, DumpLayout form) const {
    form.skip = first_byte;
    if (form.is_plain()) return bytes;
    const auto known = std::ranges::find(readings, form, &Reading::first);
    if (known != readings.end()) return known->second;
    return readings.emplace_back(form, pcm::read_dump(bytes, form, {})).second;
}

std::vector<std::uint8_t> DumpSample::read(DumpLayout layout, Pattern sync) const {
    if (offset > layout.skip) {
        const auto into_cell = static_cast<unsigned>((offset - layout.skip) % layout.cell_bytes);
        layout.skip = (layout.cell_bytes - into_cell) % layout.cell_bytes;
    } else {
        layout.skip -= static_cast<unsigned>(offset);
    }
    return pcm::read_dump(bytes, layout, {.sync = sync.value, .sync_bits = sync.bits});
}

std::optional<DumpCandidate> find_candidate(const DumpSample& sample, const DumpLayout& form, Pattern sync,
                                            signal::LineCode code) {
    return CandidateFinder(sample, form, sync, code).run();
}

bool shows_bus(const DumpSample& sample, const DumpCandidate& candidate) {
    const Pattern sync = candidate.sync;
    const std::array<profile::Value, 4> values{{{"the input", "pcm.sync", hex_of(sync)},
                                                {"the input", "pcm.sync_bits", std::to_string(sync.bits)},
                                                {"the input", "pcm.code", std::string(signal::name(candidate.code))},
                                                {"the input", "tape.direction", "forward"}}};
    return examine_bits(sample.read(candidate.layout, sync), values).carries_bus;
}

}  // namespace rebus::detect
