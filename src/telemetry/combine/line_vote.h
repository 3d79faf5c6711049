#pragma once

#include <span>

#include "telemetry/combine/ballot.h"

namespace rebus::combine {

// A line code can make two or three wrong bits of one error, and in more than one word. Where two copies of hard bits
// differ by a few such errors, this finds which copy made each, and gives every ballot of the run its verdict.
// Returns false, and changes nothing, where they differ in any other way.
bool vote_on_line_errors(std::span<Ballot> run, std::span<const Voter> voters, const WordPrior* prior);

}  // namespace rebus::combine
