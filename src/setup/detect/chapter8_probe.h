#pragma once

#include "setup/detect/framing.h"
#include "setup/detect/label_search.h"
#include "setup/detect/table_fit.h"
#include "setup/detect/word_parity.h"
#include "setup/profile/given.h"
#include "telemetry/chapter8/format.h"

namespace rebus::detect {

// Takes frames of 24-bit words, and tells whether they are Chapter 8 at all and with which settings they were encoded.
class Chapter8Probe {
public:
    static constexpr std::size_t full_sample = 200'000;  // Words other than fill.
    static constexpr std::size_t quick_sample = 1000;

    // `given` must outlast it.
    Chapter8Probe(const Framing& framing, const profile::Given& given, std::size_t most_words = full_sample);

    enum class Verdict : std::uint8_t {
        NoBus,
        NoTableFits,      // There is fill, but the other words make no transfers.
        AmongOtherWords,  // Some slots hold something else.
        Readable,
    };
    [[nodiscard]] Verdict verdict() const { return verdict_; }

    // How well the frames resemble Chapter 8, the worst first, for choosing among ways to frame a stream. `OtherFill`
    // is fill under an unexpected label, which the usual fill also looks like if it is read at the wrong bit offset.
    enum class Resemblance : std::uint8_t { None, OtherFill, Transfers, Fill, Readable };
    [[nodiscard]] Resemblance resemblance() const;

    // With the label width, parity and table that were found.
    [[nodiscard]] const chapter8::Settings& settings() const { return settings_; }
    [[nodiscard]] std::size_t words_in_complete_messages() const { return fit_.words_in_complete; }

    // For frames that it cannot read: what they seem to be, and what to do.
    [[nodiscard]] std::string why_unreadable() const;
    // Whether more frames could hardly change its verdict.
    [[nodiscard]] bool has_seen_enough() const;
    // Takes the frames for Chapter 8. Adds the [bus] and [labels] keys that were not given, and any warnings.
    void describe(Findings& findings) const;

private:
    void try_other_table();
    [[nodiscard]] Verdict find_verdict(bool has_standard_sync) const;
    [[nodiscard]] bool is_mostly_in_place() const;
    [[nodiscard]] bool has_complete_transfers() const;
    [[nodiscard]] bool is_mostly_transfers() const;
    [[nodiscard]] bool has_bus_without_fill() const;
    [[nodiscard]] std::vector<unsigned> foreign_slots() const;
    [[nodiscard]] bool has_other_table() const { return settings_.labels != expected_; }
    // Returns whether it is sure.
    bool describe_width(Findings& findings) const;
    void check_table(Findings& findings) const;

    const profile::Given* given_;
    LabelTable expected_;
    WordSample sample_;
    std::size_t all_rows_;
    WordParity parity_;
    chapter8::Settings settings_;
    TableFit fit_;
    std::optional<FoundLabels> better_;  // A table that fits better than the expected one.
    Verdict verdict_ = Verdict::NoBus;
};

}  // namespace rebus::detect
