#pragma once

#include <array>
#include <memory>
#include <vector>

#include "telemetry/combine/ballot.h"
#include "telemetry/combine/counts.h"
#include "telemetry/combine/input_meter.h"
#include "telemetry/combine/pair_watch.h"
#include "telemetry/pcm/frame.h"

namespace rebus::combine {

// Makes one frame of its copies.
class FrameMerger {
public:
    FrameMerger(const Settings& settings, std::shared_ptr<const WordMap> map);

    // The frame is good until the next call, and while the copies last. Of its stamp, only what a frame's own bits
    // show is set: its syncs and its ending.
    [[nodiscard]] pcm::Frame merge(Copies copies, std::uint64_t position);
    void finish() { pairs_.finish(); }

    // Of the latest frame, in rising order: a bit of each undecided Chapter 8 word that passes parity all the same.
    [[nodiscard]] std::span<const unsigned> undecided_bits() const { return undecided_bits_; }
    [[nodiscard]] const std::optional<Conflict>& conflict() const { return pairs_.conflict(); }
    void add_counts(Counts& counts) const;

private:
    enum class Doubt : std::uint8_t { None, Suspect, Erased };

    void choose_voters(Copies copies);
    [[nodiscard]] const Copy* sole_result() const;
    void decide(const FrameWords& frame);
    void list_doubts(const FrameWords& frame);
    void list_ballots(const FrameWords& frame);
    [[nodiscard]] Doubt doubt_of(std::size_t voter, unsigned word) const {
        return doubts_[voter].empty() ? Doubt::None : doubts_[voter][word];
    }
    [[nodiscard]] Inputs with_a_say(const Word& word, unsigned index) const;
    bool follow_crc(const FrameWords& frame);
    void learn_words(const FrameWords& frame);
    void add_confidence();
    void settle(Ballot& ballot, bool foreign);
    [[nodiscard]] Verdict add_soft_values(const Ballot& ballot);
    void state_risks();
    void mark_shared_doubts(const FrameWords& frame);
    void mark_weak_bits();
    void mark(const Word& word, std::uint64_t bits, bool erased);

    Settings settings_;
    std::shared_ptr<const WordMap> map_;
    PairWatch pairs_;
    WordPrior prior_;
    InputMeter meter_;
    std::uint64_t frames_ = 0;

    // Of the frame in hand.
    std::vector<Voter> voters_;                           // The one with the best ending is first.
    std::array<std::vector<Doubt>, most_inputs> doubts_;  // By voter and word. Empty if it has none.
    std::vector<unsigned> differing_words_;
    std::vector<Ballot> ballots_;
    std::vector<std::uint8_t> bytes_;
    std::vector<std::int16_t> confidence_;
    std::vector<SuspectSpan> suspect_spans_;
    std::vector<std::uint32_t> disputed_;
    std::vector<unsigned> undecided_bits_;
};

}  // namespace rebus::combine
