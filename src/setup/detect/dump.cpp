#include "setup/detect/dump.h"

#include <algorithm>
#include <array>
#include <utility>

#include <fmt/format.h>

#include "setup/detect/dump_candidate.h"
#include "setup/detect/dump_choice.h"
#include "setup/profile/given.h"
#include "telemetry/pcm/dump_layout.h"
#include "telemetry/signal/line_code.h"

namespace rebus::detect {
namespace {

using pcm::DumpLayout;
using signal::LineCode;

constexpr std::size_t dump_sample_bytes = 48 << 10;
constexpr std::size_t conclusive_bytes = dump_sample_bytes / 2;
constexpr std::uint64_t dump_places = 12;
// Among so many layouts, a shorter pattern would turn up by chance in words that do not change.
constexpr unsigned shortest_searched_sync = 24;

// The simplest first. Whole 24-bit words with the high byte first and the earliest bit lowest are left out, since an
// ordinary file that runs backwards looks the same.
std::vector<DumpLayout> usual_forms() {
    std::vector<DumpLayout> forms{{}, {.lsb_first = true}};
    for (const unsigned bytes : {2U, 4U, 3U}) forms.push_back({.cell_bytes = bytes, .word_bits = 8 * bytes});
    for (const unsigned bytes : {2U, 4U})
        forms.push_back({.cell_bytes = bytes, .word_bits = 8 * bytes, .big_endian = true, .lsb_first = true});
    for (const bool lsb_first : {false, true}) {
        for (const bool left_aligned : {false, true}) {
            for (const bool big_endian : {false, true}) {
                forms.push_back({.cell_bytes = 4,
                                 .word_bits = 24,
                                 .big_endian = big_endian,
                                 .left_aligned = left_aligned,
                                 .lsb_first = lsb_first});
            }
        }
    }
    return forms;
}

// The form with one bit in each byte, if at least this share of the bytes have one of two values that programs write
// for 0 and 1.
std::optional<DumpLayout> form_of_single_bits(Bytes bytes, double least_share) {
    constexpr std::size_t fewest_bytes = 64;
    constexpr std::array<std::array<std::uint8_t, 2>, 5> pairs{{{0, 1}, {0, 0xFF}, {'0', '1'}, {0, 0x80}, {1, 0xFF}}};
    std::array<std::size_t, 256> counts{};
    for (const std::uint8_t byte : bytes) ++counts[byte];
    for (const auto [zero, one] : pairs) {
        // Each value must be more than a twentieth of the bytes.
        const bool has_both = bytes.size() >= fewest_bytes && 20 * std::min(counts[zero], counts[one]) > bytes.size();
        const auto matches = static_cast<double>(counts[zero] + counts[one]);
        const bool differ_in_low_bit = ((zero ^ one) & 1) != 0;
        if (has_both && matches >= least_share * static_cast<double>(bytes.size()))
            return DumpLayout{.word_bits = 1, .left_aligned = !differ_in_low_bit};
    }
    return {};
}

// The keys that say how cells are stored. Those that can be left out for this form are marked as not found.
std::vector<Fact> cell_facts(const DumpLayout& form, const std::string& reason) {
    return {{"dump.cell_bits", std::to_string(8 * form.cell_bytes), form.cell_bytes > 1, reason},
            {"dump.word_bits", std::to_string(form.word_bits), form.spare_bits() > 0, reason},
            {"dump.byte_order", form.big_endian ? "big" : "little", form.cell_bytes > 1, reason},
            {"dump.align", form.left_aligned ? "left" : "right", form.left_aligned, reason},
            {"dump.bit_order", form.lsb_first ? "lsb" : "msb", form.lsb_first, reason}};
}

std::string as_options(const DumpLayout& layout) {
    std::string text;
    for (const Fact& fact : cell_facts(layout, "")) {
        if (fact.found) text += fmt::format(" --set {}={}", fact.key, fact.value);
    }
    return text;
}

bool has_standard_sync(const Findings& findings) {
    const Fact* sync = findings.fact("pcm.sync");
    return sync != nullptr && std::ranges::count(standard_syncs(), sync->value, hex_of) > 0;
}

// Takes a file and the given keys, and tries each way of storing words in bytes for one in which a sync recurs.
class DumpSearch {
public:
    explicit DumpSearch(std::span<const profile::Value> values)
        : values_(values), given_(values), profile_(profile::make_partial_profile(values)) {
        forms_ = usual_forms();
        std::erase_if(forms_, [&](const DumpLayout& form) { return !is_allowed(form); });
        if (!forms_.empty()) return;
        DumpLayout& own = forms_.emplace_back(profile_.dump);
        own.skip = own.frame_bits = own.header_bytes = 0;
    }

    Findings run(const StoredBits& file) {
        if (profile_.tape.reversed) return {};
        const std::uint64_t stride = std::max<std::uint64_t>(file.size / dump_places, dump_sample_bytes / 2);
        FailedSample failed;
        for (std::uint64_t offset = 0; offset < file.size; offset += stride) {
            if (failed.is_repeated_by(file.read_at(offset, dump_sample_bytes))) continue;
            if (auto findings = examine_place(file, offset)) return *findings;
            if (file.store != Store::File && offset + dump_sample_bytes >= file.size) break;
            failed.remember(file.read_at(offset, dump_sample_bytes));
        }
        return {};
    }

    [[nodiscard]] Findings by_values_alone(Bytes bytes) const {
        const auto form = form_of_single_bits(bytes, 1);
        if (!form || !is_allowed(*form)) return {};
        return describe(*form, "the bytes have only two values", true);
    }

private:
    [[nodiscard]] bool has(std::string_view key) const { return given_.find(key) != nullptr; }

    [[nodiscard]] bool is_allowed(const DumpLayout& form) const {
        const DumpLayout& own = profile_.dump;
        return (!has("dump.cell_bits") || form.cell_bytes == own.cell_bytes) &&
               (!has("dump.word_bits") || form.word_bits == own.word_bits) &&
               (!has("dump.byte_order") || form.cell_bytes == 1 || form.big_endian == own.big_endian) &&
               (!has("dump.align") || form.spare_bits() == 0 || form.left_aligned == own.left_aligned) &&
               (!has("dump.bit_order") || form.lsb_first == own.lsb_first);
    }

    [[nodiscard]] DumpSample take_sample(const StoredBits& file, std::uint64_t offset, std::size_t count) const {
        DumpSample sample{file.read_at(offset, count), offset};
        if (file.reaches_end) sample.file_size = file.size;
        sample.is_from_datagrams = file.store != Store::File;
        if (has("pcm.words")) sample.frame_bits = profile_.format.frame_bits();
        if (has("dump.frame_bits")) sample.frame_bits = profile_.dump.frame_bits;
        if (has("dump.header_bytes")) sample.header_bytes = profile_.dump.header_bytes;
        if (has("dump.skip")) sample.skip = profile_.dump.skip;
        sample.has_crc = profile_.chapter8.crc.present;
        sample.has_other_words = has("bus.slots") || given_.has_table("slots") || given_.has_table("subframe") ||
                                 given_.has_table("measurement") || profile_.encoding != profile::Encoding::Chapter8;
        return sample;
    }

    // This and the next two give nothing if this part of the file does not show its layout.
    std::optional<Findings> examine_place(const StoredBits& file, std::uint64_t offset) {
        if (auto findings = try_single_bits(file, offset)) return findings;
        const DumpSample sample = take_sample(file, offset, dump_sample_bytes);
        // An ordinary file is known at once, by its sync or by another reading of the line.
        const bool may_be_plain = forms_.front().is_plain();
        const auto plain = may_be_plain ? find_candidate(sample, {}, usual_sync(), profile_.code) : std::nullopt;
        if (plain) return choose_layout(sample, usual_sync(), profile_.code, plain);
        // A live stream cannot wait while swapped words are searched for a sync of their own.
        auto usual = file.store != Store::File ? choose_layout(sample, usual_sync(), profile_.code, {}) : std::nullopt;
        if (usual || file.store == Store::DatagramsQuickly) return usual;
        const Findings ordinary = may_be_plain ? examine_bits(sample.bytes, values_) : Findings{};
        const Fact* sync = ordinary.fact("pcm.sync");
        const bool has_usual_sync = ordinary.locked && (sync == nullptr || sync->value == hex_of(usual_sync()));
        if (ordinary.pattern != 0 || (has_usual_sync && profile_.dump.header_bytes == 0)) return Findings{};
        if (auto findings = try_layouts(sample, ordinary.locked)) return findings;
        return ordinary.carries_bus || has_standard_sync(ordinary) ? std::optional(Findings{}) : std::nullopt;
    }

    [[nodiscard]] std::optional<Findings> try_single_bits(const StoredBits& file, std::uint64_t offset) const {
        constexpr double share_beside_headers = 0.75;
        const auto form = form_of_single_bits(file.read_at(offset, dump_sample_bytes), share_beside_headers);
        if (!form || !is_allowed(*form)) return {};
        const DumpSample sample = take_sample(file, offset, 8 * dump_sample_bytes);
        for (const auto& [sync, code] : readings(file.store != Store::DatagramsQuickly)) {
            if (const auto seen = find_candidate(sample, *form, sync, code)) return describe(*seen, {});
        }
        Findings findings = by_values_alone(sample.bytes);
        return findings.facts.empty() ? std::nullopt : std::optional(std::move(findings));
    }

    std::optional<Findings> try_layouts(const DumpSample& sample, bool something_repeats) {
        // Trying every sync and code takes a while, so that is kept for the start and the first sign of frames.
        const bool is_first_repeat = something_repeats && !has_seen_a_repeat_;
        if (something_repeats) has_seen_a_repeat_ = true;
        const bool thorough = sample.offset == 0 || is_first_repeat;
        for (const auto& [sync, code] : readings(thorough)) {
            const auto plain = forms_.front().is_plain() ? find_candidate(sample, {}, sync, code) : std::nullopt;
            if (auto findings = choose_layout(sample, sync, code, plain)) return findings;
        }
        return {};
    }

    [[nodiscard]] Pattern usual_sync() const { return {profile_.format.sync, profile_.format.sync_bits}; }

    // The syncs and line codes to try, the likeliest first.
    [[nodiscard]] std::vector<std::pair<Pattern, LineCode>> readings(bool thorough) const {
        const Pattern usual = usual_sync();
        std::vector<std::pair<Pattern, LineCode>> all{{usual, profile_.code}};
        if (!thorough) return all;
        using enum LineCode;
        for (const LineCode code : {RnrzL, BiphaseL, NrzM, BiphaseM, DelayM}) {
            if (!has("pcm.code")) all.emplace_back(usual, code);
        }
        for (const Pattern sync : standard_syncs()) {
            if (!has("pcm.sync") && sync.bits >= shortest_searched_sync && sync.value != usual.value)
                all.emplace_back(sync, profile_.code);
        }
        return all;
    }

    [[nodiscard]] std::optional<Findings> choose_layout(const DumpSample& sample, Pattern sync, LineCode code,
                                                        const std::optional<DumpCandidate>& plain) const {
        const auto choice = choose_dump_layout(sample, forms_, sync, code, plain);
        return choice ? std::optional(describe(choice->best, choice->rival)) : std::nullopt;
    }

    [[nodiscard]] Findings describe(const DumpLayout& layout, const std::string& reason, bool is_sure) const {
        Findings findings;
        for (const Fact& fact : cell_facts(layout, reason)) {
            if (fact.found && !has(fact.key)) findings.facts.push_back({fact.key, fact.value, is_sure, reason});
        }
        if (layout.skip > 0 && !has("dump.skip"))
            findings.found("dump.skip", std::to_string(layout.skip), "this file starts in mid-cell");
        return findings;
    }

    [[nodiscard]] Findings describe(const DumpCandidate& seen, const std::optional<DumpLayout>& rival) const {
        const DumpLayout& layout = seen.layout;
        Findings findings = describe(
            layout,
            rival ? "the sync shows in this layout, and in another" : "the sync and its words show in this layout",
            !rival);
        if (rival) {
            findings.warnings.push_back(Diagnostic::warning(
                "two-dump-layouts", fmt::format("the sync shows in two layouts, and the words do not tell which is "
                                                "right; it was read with{}, and the other is{}",
                                                as_options(layout), as_options(*rival))));
        }
        if (seen.header_warning) findings.warnings.push_back(*seen.header_warning);
        if (!layout.has_records()) return findings;
        const auto add = [&](const char* key, unsigned value, std::string reason) {
            if (!has(key))
                findings.facts.push_back({key, std::to_string(value), !seen.header_warning, std::move(reason)});
        };
        add("dump.header_bytes", layout.header_bytes, "so many bytes before each sync are not the frame's");
        add("dump.frame_bits", layout.frame_bits, fmt::format("a sync comes every {} bytes", layout.record_bytes()));
        // The dump reader finds each record by its sync, so that key is needed before the frames are examined.
        if (!has("pcm.sync")) {
            findings.found("pcm.sync", hex_of(seen.sync), "it opens the frame in each record");
            if (!has("pcm.sync_bits"))
                findings.found("pcm.sync_bits", std::to_string(seen.sync.bits), "that pattern's length");
        }
        return findings;
    }

    std::span<const profile::Value> values_;
    profile::Given given_;
    profile::Profile profile_;
    std::vector<DumpLayout> forms_;
    bool has_seen_a_repeat_ = false;
};

}  // namespace

Findings find_dump(const StoredBits& file, std::span<const profile::Value> given) {
    return DumpSearch(given).run(file);
}

Findings find_one_bit_per_byte(Bytes start, std::span<const profile::Value> given) {
    return DumpSearch(given).by_values_alone(start);
}

Findings examine_dump(const StoredBits& file, const Findings& layout, std::span<const profile::Value> given) {
    std::vector<profile::Value> values = layout.added_to(given);
    const profile::Profile profile = profile::make_partial_profile(values);
    const DumpLayout dump = profile.stored_layout();
    Findings findings;
    if (dump.is_plain()) {
        findings = examine_stream(file.read_at, file.size, values);
    } else {
        values.emplace_back("the input", "tape.direction", "forward");
        // `stored` bytes of the file hold `bits` bits of the stream.
        const std::uint64_t stored = dump.has_records() ? dump.record_bytes() : dump.cell_bytes;
        const std::uint64_t bits = dump.has_records() ? dump.frame_bits : dump.word_bits;
        std::vector<std::uint8_t> bytes;
        const ReadAt read_at = [&](std::uint64_t offset, std::size_t count) {
            constexpr std::uint64_t most_read = 32 << 20;
            const std::uint64_t from = 8 * offset / bits * stored;
            const std::uint64_t wanted = std::min((8 * count / bits + 2) * stored + dump.skip, most_read);
            const DumpSample sample{file.read_at(from, wanted), from};
            bytes = sample.read(dump, {profile.format.sync, profile.format.sync_bits});
            return Bytes(bytes).first(std::min(count, bytes.size()));
        };
        findings = examine_stream(read_at, std::max<std::uint64_t>(file.size / stored * bits / 8, 1), values);
    }
    // The first few frames may mislead as to where the bus words stop, and a live stream will bring more.
    const bool is_unusual = !layout.facts.empty() || !layout.warnings.empty();
    if (file.store != Store::File && is_unusual && file.size < conclusive_bytes) findings.is_conclusive = false;
    findings.facts.insert(findings.facts.begin(), layout.facts.begin(), layout.facts.end());
    findings.warnings.insert(findings.warnings.begin(), layout.warnings.begin(), layout.warnings.end());
    return findings;
}

}  // namespace rebus::detect
