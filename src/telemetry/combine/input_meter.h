#pragma once

#include <array>
#include <cstdint>
#include <span>

#include "telemetry/combine/ballot.h"
#include "telemetry/combine/counts.h"

namespace rebus::combine {

// Measures each input by the disputes that it has lately lost, and so weighs its votes.
class InputMeter {
public:
    // Counts the voters' frame, and gives each its measured weight and bursts.
    void weigh(std::span<Voter> voters, const WordMap& map);
    // `involved` are the voters that had a signal for the word.
    void measure(const Ballot& ballot, const Verdict& verdict, std::span<const Voter> voters, Inputs involved);
    void add_counts(Counts& counts) const;

private:
    // The older of the first four fade.
    struct Quality {
        double bits = 0;
        double proven_errors = 0;   // By a sync, fill, parity or a majority.
        double unsettled_bits = 0;  // In disputes that proved nothing.
        double bursts = 0;
        std::uint64_t corrected_words = 0;
        std::uint64_t wrong_words = 0;
        bool is_in_burst = false;  // One has been counted in this frame.
    };

    void count_frame(const Copy& copy, const WordMap& map);
    void count(const Ballot& ballot, const Verdict& verdict, std::span<const Voter> voters);
    void note_burst(std::size_t input);

    std::array<Quality, most_inputs> qualities_{};
    std::uint64_t disputed_words_ = 0;
    std::uint64_t undecided_words_ = 0;
};

}  // namespace rebus::combine
