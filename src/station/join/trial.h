#pragma once

#include <atomic>
#include <cstddef>

#include "station/join/counts.h"
#include "station/join/joiner.h"
#include "station/join/member.h"

namespace rebus::join {

// Admits every input that is a file or a pipe, the lead first, and dismisses those that are left out.
void admit_files(Members& members, std::size_t lead, Joiner& joiner);

// Joins the starts of files, before any output is opened. Where frames cannot be aligned, it marks the input as one
// that shares only messages; and where a clock is far off, as one without a clock. Returns the counts of its last try.
// Throws Failure if two inputs disagree.
[[nodiscard]] Counts try_joining(Members& members, std::size_t lead, const std::atomic<bool>& stop);

}  // namespace rebus::join
