#include "telemetry/combine/burst_judge.h"

#include <algorithm>
#include <bit>
#include <cmath>

#include "telemetry/combine/line_vote.h"
#include "telemetry/pcm/format.h"

namespace rebus::combine {
namespace {

// Noise may match one word by chance, so a run goes on over it.
constexpr unsigned longest_step_in_run = 2;

// Evidence, as logarithms of odds.
constexpr double against_change_of_copy = 10;
constexpr double against_missing_sync = 12;
constexpr double against_no_say = 1000;
constexpr double against_weak_signal = 4;
constexpr double against_each_fault = 6;
constexpr double for_agreement = 8;
constexpr double most_for_common_word = 6;
constexpr double margin_of_trust = 3.5;

bool are_close(const Ballot& ballot, std::size_t a, std::size_t b) {
    constexpr unsigned bits_for_each_error = 12;
    const auto distance = static_cast<unsigned>(std::popcount(ballot.values[a] ^ ballot.values[b]));
    return distance <= ballot.word->bits() / bits_for_each_error;
}

}  // namespace

// With three copies, a vote does better.
bool BurstJudge::errors_come_in_runs(const Ballot& ballot) const {
    if (voters_.size() != 2 || voters_[0].soft || voters_[1].soft) return false;
    const bool is_checked_with_neighbours =
        map_.is_aerospatiale() && ballot.word->unit && ballot.word->parity == pcm::Parity::None;
    return is_checked_with_neighbours || voters_[0].spread == ErrorSpread::Randomizer ||
           voters_[1].spread == ErrorSpread::Randomizer;
}

void BurstJudge::judge(std::span<Ballot> ballots, bool foreign) const {
    while (!ballots.empty()) {
        std::size_t length = 1;
        while (length < ballots.size() && ballots[length].index - ballots[length - 1].index <= longest_step_in_run)
            ++length;
        const std::span<Ballot> run = ballots.first(length);
        ballots = ballots.subspan(length);
        if (vote_on_line_errors(run, voters_, foreign ? nullptr : &prior_)) continue;
        const bool holds_burst = std::ranges::any_of(
            run, [&](const Ballot& ballot) { return ballot.is_beyond_noise(voters_, ballot.trusted); });
        for (Ballot& ballot : run) ballot.in_burst = holds_burst;
        if (holds_burst || errors_come_in_runs(run.front())) judge_run(run, foreign);
    }
}

double BurstJudge::evidence(const Ballot& ballot, std::size_t voter, bool foreign) const {
    constexpr double weak_signal = 2;
    constexpr double least_against_failing = 1.5;
    constexpr double most_against_failing = 7;
    const Voter& self = voters_[voter];
    const Word& word = *ballot.word;
    const std::uint64_t value = ballot.values[voter];
    if (!ballot.trusted[voter]) return -against_no_say;

    double sum = 0;
    for (std::size_t other = 0; other < voters_.size(); ++other) {
        if (other != voter && ballot.trusted[other] && are_close(ballot, voter, other)) sum = for_agreement;
    }
    const bool has_shifted = self.copy->may_have_shifted() && std::ranges::any_of(voters_, [](const Voter& other) {
                                 return !other.copy->may_have_shifted();
                             });
    if (has_shifted) sum -= against_change_of_copy;
    if (!self.soft && self.weight(word.begin) < weak_signal) sum -= against_weak_signal;
    if (word.fails(value)) {
        sum -= std::clamp(self.measured_weight - std::log(word.bits()), least_against_failing, most_against_failing);
    } else if (word.is_chapter8) {
        sum += std::min(prior_.log_odds(static_cast<std::uint32_t>(value)), foreign ? 0 : most_for_common_word);
    }
    if (word.unit) sum -= against_each_fault * map_.faults_around(frame_, *self.copy, *word.unit);
    if (ballot.index == 0 && !self.copy->stamp.has_sync) sum -= against_missing_sync;
    const bool is_last = ballot.index + longest_step_in_run >= frame_.words.size();
    if (is_last && self.copy->stamp.ending == pcm::Ending::Flywheel) sum -= against_missing_sync;
    return sum;
}

BurstJudge::Scores BurstJudge::carried_on(const Scores& scores, const Scores& evidence) const {
    Scores next{};
    for (std::size_t n = 0; n < voters_.size(); ++n) next[n] = scores[n] + evidence[n];
    const double after_change = std::ranges::max(std::span(next).first(voters_.size())) - against_change_of_copy;
    for (double& score : next) score = std::max(score, after_change);
    return next;
}

void BurstJudge::judge_run(std::span<Ballot> run, bool foreign) const {
    std::vector<Scores> own(run.size());
    std::vector<Scores> before(run.size());
    // A burst is likelier to be that of an input that has had many.
    for (std::size_t n = 0; run.front().in_burst && n < voters_.size(); ++n)
        before[0][n] = -std::log(voters_[n].recent_bursts + 0.25);
    for (std::size_t at = 0; at < run.size(); ++at) {
        for (std::size_t n = 0; n < voters_.size(); ++n) own[at][n] = evidence(run[at], n, foreign);
        if (at > 0) before[at] = carried_on(before[at - 1], own[at - 1]);
    }
    Scores after{};
    for (std::size_t at = run.size(); at-- > 0;) {
        Scores through{};
        for (std::size_t n = 0; n < voters_.size(); ++n) through[n] = before[at][n] + own[at][n] + after[n];
        const double best = std::ranges::max(std::span(through).first(voters_.size()));
        for (std::size_t n = 0; n < voters_.size(); ++n) {
            if (through[n] < best - margin_of_trust) run[at].trusted.reset(n);
        }
        after = carried_on(after, own[at]);
    }
    if (voters_.size() > 2) restore_close_voters(run);
}

// A sound copy is not left out for a stray error of its own.
void BurstJudge::restore_close_voters(std::span<Ballot> run) const {
    const auto stays_close = [&](std::size_t at, std::size_t voter, std::size_t to) {
        const std::size_t first = at == 0 ? 0 : at - 1;
        return std::ranges::all_of(run.subspan(first, std::min(at + 2, run.size()) - first), [&](const Ballot& ballot) {
            return ballot.present[voter] && ballot.present[to] && are_close(ballot, voter, to);
        });
    };
    for (std::size_t at = 0; at < run.size(); ++at) {
        const auto sound = static_cast<std::size_t>(std::countr_zero(run[at].trusted.to_ulong()));
        for (std::size_t n = 0; n < voters_.size(); ++n) {
            if (stays_close(at, n, sound)) run[at].trusted.set(n);
        }
    }
}

}  // namespace rebus::combine
