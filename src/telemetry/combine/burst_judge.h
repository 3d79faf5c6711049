#pragma once

#include <array>
#include <span>
#include <vector>

#include "telemetry/combine/ballot.h"

namespace rebus::combine {

// Half of all noise passes parity, so in a burst no word can be judged alone. This follows the sound copy through each
// run of disputed words that holds a burst, and takes the say from the others.
class BurstJudge {
public:
    BurstJudge(const WordMap& map, const FrameWords& frame, std::span<const Voter> voters, const WordPrior& prior)
        : map_(map), frame_(frame), voters_(voters), prior_(prior) {}

    // The ballots are a frame's, in order. `foreign`: the copies differ though both look sound, so that a common word
    // is no likelier than a rare one.
    void judge(std::span<Ballot> ballots, bool foreign) const;

private:
    using Scores = std::array<double, most_inputs>;

    [[nodiscard]] bool errors_come_in_runs(const Ballot& ballot) const;
    void judge_run(std::span<Ballot> run, bool foreign) const;
    // For this voter's being sound in this word.
    [[nodiscard]] double evidence(const Ballot& ballot, std::size_t voter, bool foreign) const;
    // For each voter, the best score of a way through the words so far that goes on with it.
    [[nodiscard]] Scores carried_on(const Scores& scores, const Scores& evidence) const;
    void restore_close_voters(std::span<Ballot> run) const;

    const WordMap& map_;
    const FrameWords& frame_;
    std::span<const Voter> voters_;
    const WordPrior& prior_;
};

}  // namespace rebus::combine
