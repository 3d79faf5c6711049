#include "setup/detect/aerospatiale_probe.h"

#include <algorithm>
#include <bit>
#include <bitset>
#include <cmath>
#include <utility>

#include <fmt/format.h>

#include "bus/mil1553/transfer.h"
#include "telemetry/aerospatiale/format.h"
#include "telemetry/pcm/format.h"

namespace rebus::detect {
namespace {

using aerospatiale::date_bytes;
using aerospatiale::MonitoredWord;
using aerospatiale::unit_bits;
using aerospatiale::word_bytes;

constexpr std::size_t least_transfers = 4;
constexpr std::size_t enough_transfers = 12;
constexpr std::size_t most_flagged_bytes = 1 << 20;

// One way to cut the frames into bytes.
struct ByteCut {
    pcm::Parity parity = pcm::Parity::None;
    bool parity_leads = false;
    unsigned slots = 0;
    std::vector<std::uint8_t> bytes;
};

// Gives nothing if such bytes do not fill the frame, or fail their parity.
std::optional<ByteCut> cut_into_bytes(const Framing& framing, bool has_parity, bool parity_leads) {
    const unsigned sync_bits = framing.profile.format.sync_bits;
    const unsigned width = unit_bits + (has_parity ? 1 : 0);
    const unsigned rest = framing.findings.frame_bits - sync_bits;
    if (rest % width != 0) return {};
    ByteCut cut{.parity_leads = parity_leads, .slots = rest / width};
    const std::uint64_t inversion = framing.findings.inverted ? low_bits(width) : 0;
    std::size_t odd = 0;
    for (const WordRow& row : framing.rows) {
        const std::uint64_t end = row.position + framing.findings.frame_bits;
        if (cut.bytes.size() >= most_flagged_bytes || end > framing.bits->size()) break;
        for (std::uint64_t at = row.position + sync_bits; at < end; at += width) {
            const std::uint64_t word = read_bits(framing.bits->bytes().data(), at, width) ^ inversion;
            if (has_odd_parity(word)) ++odd;
            cut.bytes.push_back(static_cast<std::uint8_t>(has_parity && !parity_leads ? word >> 1 : word));
        }
    }
    if (!has_parity) return cut;
    cut.parity = 2 * odd > cut.bytes.size() ? pcm::Parity::Odd : pcm::Parity::Even;
    const std::size_t failures = std::min(odd, cut.bytes.size() - odd);
    if (5 * failures >= cut.bytes.size()) return {};
    return cut;
}

// The blank is the byte without the flag that most often comes twice in a row, as no byte of a word does. It must do so
// in more than one place of a hundred.
std::optional<std::uint8_t> commonest_blank(Bytes bytes, const aerospatiale::Layout& layout) {
    std::array<std::size_t, 256> counts{};
    for (std::size_t n = 1; n < bytes.size(); ++n) {
        if (bytes[n] == bytes[n - 1] && !layout.flag(bytes[n])) ++counts[bytes[n]];
    }
    const auto* most = std::ranges::max_element(counts);
    if (100 * *most <= bytes.size()) return {};
    return static_cast<std::uint8_t>(most - counts.begin());
}

// The size of the answered transfer that these words open with, or 0.
unsigned transfer_at(std::span<const MonitoredWord> words) {
    if (words.size() < 2 || !words[0].command_sync) return 0;
    const mil1553::Command first{words[0].value};
    std::optional<mil1553::Command> second;
    if (words[1].command_sync && mil1553::is_rt_rt_pair(first, {words[1].value})) second = {words[1].value};
    const auto transfer = mil1553::Transfer::of(first, second);
    if (transfer.size() > words.size() || (!transfer.transmitter_answers && !transfer.receiver_answers)) return 0;
    for (std::size_t n = 0; n < transfer.size(); ++n) {
        const mil1553::Role role = transfer.role_at(n);
        if (words[n].command_sync == (role == mil1553::Role::Data)) return 0;
        if (role == mil1553::Role::Status &&
            mil1553::status::rt(words[n].value) != transfer.command_for_word(n, first, second).rt())
            return 0;
    }
    return transfer.size();
}

// Reads bytes with one Aerospatiale layout, and counts how far they make blanks, words, dates and 1553 transfers.
struct FlagFit {
    FlagFit(const ByteCut& cut, const aerospatiale::Settings& layout_settings)
        : settings(layout_settings), strays(cut.slots), rows(cut.bytes.size() / cut.slots) {
        const std::vector<MonitoredWord> good = read(cut);
        good_words = good.size();
        for (std::size_t n = 0; n < good.size();) {
            unsigned size = transfer_at(std::span(good).subspan(n));
            // A status word and the next command to its terminal look like a mode command and its answer.
            if (size == 2 && transfer_at(std::span(good).subspan(n + 1)) > 2) size = 0;
            transfers += size > 0 ? 1 : 0;
            words_in_transfers += size;
            n += std::max(size, 1U);
        }
    }

    // How many slots have a stray in more than a third of the frames.
    [[nodiscard]] std::size_t foreign_slots() const {
        constexpr std::size_t fewest_rows = 8;
        if (rows < fewest_rows) return 0;
        return static_cast<std::size_t>(
            std::ranges::count_if(strays, [&](std::size_t count) { return 3 * count > rows; }));
    }

    aerospatiale::Settings settings;
    std::vector<std::size_t> strays;  // By slot: the bytes that are no blank, good word or date.
    std::size_t rows;
    std::size_t blanks = 0;
    std::size_t words = 0;  // By their flags alone.
    std::bitset<256> middle_bytes;
    std::size_t unexplained_bytes = 0;
    std::size_t good_words = 0;
    std::size_t transfers = 0;
    std::size_t words_in_transfers = 0;

private:
    // Returns the words that have no fault.
    std::vector<MonitoredWord> read(const ByteCut& cut) {
        const aerospatiale::Layout layout(settings);
        std::vector<MonitoredWord> good;
        bool after_word = false;
        for (std::size_t at = 0; at + word_bytes <= cut.bytes.size();) {
            const std::uint8_t* byte = &cut.bytes[at];
            const bool may_be_date = std::exchange(after_word, false);
            if (layout.has_flags_of_word(byte)) {
                const MonitoredWord word = layout.word(byte);
                ++words;
                middle_bytes.set(byte[1]);
                if (word.bad_parity || word.faults != 0) {
                    ++strays[at % cut.slots];
                } else {
                    good.push_back(word);
                }
                after_word = true;
                at += word_bytes;
            } else if (may_be_date && layout.flag(byte[0]) && layout.flag(byte[1])) {
                at += date_bytes;
            } else {
                const bool is_blank = std::popcount<std::uint8_t>(byte[0] ^ settings.blank) <= 1;
                if (is_blank) {
                    ++blanks;
                } else {
                    ++unexplained_bytes;
                }
                if (byte[0] != settings.blank) ++strays[at % cut.slots];
                ++at;
            }
        }
        return good;
    }
};

struct FlagReading {
    ByteCut cut;
    FlagFit fit;

    [[nodiscard]] auto score() const { return std::pair(fit.words_in_transfers, fit.words); }
};

bool agrees_with(const profile::Given& given, const pcm::FrameFormat& format, const ByteCut& cut) {
    const auto allows = [&](const char* key, bool is_same) { return is_same || given.find(key) == nullptr; };
    return allows("pcm.word_bits", format.word_bits == unit_bits) &&
           allows("pcm.words", format.words == cut.slots + 1) && allows("pcm.parity", format.parity == cut.parity) &&
           allows("pcm.parity_place", format.parity_leads == cut.parity_leads) && allows("pcm.lengths", false) &&
           allows("pcm.bit_order", !format.lsb_first);
}

std::optional<FlagReading> best_reading(const Framing& framing, const profile::Given& given) {
    std::optional<FlagReading> best;
    for (const auto& [has_parity, leads] : {std::pair(false, false), std::pair(true, false), std::pair(true, true)}) {
        const auto cut = cut_into_bytes(framing, has_parity, leads);
        if (!cut || !agrees_with(given, framing.profile.format, *cut)) continue;
        for (const bool flag_first : {false, true}) {
            aerospatiale::Settings settings = framing.profile.aerospatiale;
            if (given.find("aerospatiale.flag") != nullptr && flag_first != settings.flag_first) continue;
            settings.flag_first = flag_first;
            const aerospatiale::Layout layout(settings);
            if (given.find("aerospatiale.blank") == nullptr) {
                const auto usual_blank = static_cast<std::uint8_t>(settings.blank & ~layout.flag_mask());
                settings.blank = commonest_blank(cut->bytes, layout).value_or(usual_blank);
            }
            if (layout.flag(settings.blank)) continue;
            FlagReading reading{*cut, FlagFit(*cut, settings)};
            if (!best || reading.score() > best->score()) best = std::move(reading);
        }
    }
    return best;
}

void describe_reading(const FlagReading& reading, const profile::Given& given, Findings& findings) {
    const auto replace = [&](const std::string& key, std::string value, const char* reason) {
        std::erase_if(findings.facts, [&](const Fact& fact) { return fact.key == key; });
        if (given.find(key) == nullptr) findings.found(key, std::move(value), reason);
    };
    const auto& [cut, fit] = reading;
    std::erase_if(findings.facts, [](const Fact& fact) { return fact.key == "pcm.lengths"; });
    replace("pcm.words", std::to_string(cut.slots + 1), "so many bytes come with each sync");
    replace("pcm.word_bits", std::to_string(unit_bits), "Aerospatiale's bytes");
    if (cut.parity != pcm::Parity::None)
        replace("pcm.parity", cut.parity == pcm::Parity::Odd ? "odd" : "even", "the bytes pass it");
    if (cut.parity_leads) replace("pcm.parity_place", "leading", "the flags show where the bytes lie");
    replace("bus.encoding", "aerospatiale", "flagged bytes make whole transfers");
    const aerospatiale::Settings usual;
    if (fit.settings.flag_first != usual.flag_first)
        replace("aerospatiale.flag", "first", "that bit runs 1, 0, 1 through each word");
    if (fit.settings.blank != usual.blank)
        replace("aerospatiale.blank", fmt::format("{:02X}", fit.settings.blank), "it fills the gaps between words");
    findings.carries_bus = findings.has_traffic = true;
    findings.is_conclusive = fit.transfers >= enough_transfers;
}

}  // namespace

bool describe_aerospatiale(const Framing& framing, const profile::Given& given, Findings& findings) {
    constexpr double bits_in_a_long_message = 400;
    constexpr std::size_t many_words = 100;
    constexpr std::size_t least_variety = 16;  // Different values of a word's middle byte.
    const auto reading = framing.bits ? best_reading(framing, given) : std::nullopt;
    if (!reading) return false;
    const FlagFit& fit = reading->fit;
    const double chance_intact = std::pow(1 - framing.sync_error_rate, bits_in_a_long_message);
    const bool has_its_flags = word_bytes * fit.words >= 3 * fit.unexplained_bytes;
    // A quarter of the words that noise leaves intact must be in transfers.
    const double intact_words = chance_intact * static_cast<double>(fit.words);
    const bool has_transfers =
        fit.transfers >= least_transfers && static_cast<double>(4 * fit.words_in_transfers) >= intact_words;
    if (has_transfers && has_its_flags && fit.foreign_slots() == 0) {
        describe_reading(*reading, given, findings);
        return true;
    }
    // Small or constant values have the flags of a word by chance, but little variety.
    const bool has_varied_words = fit.blanks >= many_words && fit.words >= many_words &&
                                  fit.unexplained_bytes < fit.words / 10 && fit.middle_bytes.count() >= least_variety;
    if (has_transfers && fit.transfers >= enough_transfers) {
        findings.refuse("the frames hold Aerospatiale's bytes among other words; set bus.encoding and bus.slots");
    } else if (has_varied_words && fit.good_words < fit.words / 2) {
        findings.refuse(
            "the frames have flags like Aerospatiale's, but their fields make no 1553 transfers; set bus.encoding and "
            "the [aerospatiale] keys");
    }
    findings.is_conclusive = findings.unreadable;
    return findings.unreadable;
}

}  // namespace rebus::detect
