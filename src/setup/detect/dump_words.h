#pragma once

#include <cstdint>
#include <span>
#include <vector>

// What the words after a sync show of how they were stored. None of it needs the label table.
namespace rebus::detect {

// The 24-bit words from one sync to the next.
using DumpRow = std::vector<std::uint32_t>;

// The mutual information, in bits, between a byte's value and its place in its word, over the words that open each row.
// Chapter 8's label byte makes that about 0.9, and any shuffling of bytes between words lowers it.
[[nodiscard]] double word_structure(std::span<const DumpRow> rows);

// How many of the rows' words are Chapter 8 words like the opening ones; those after them are something else.
// The rows are of one length.
[[nodiscard]] std::size_t words_like_the_opening(std::span<const DumpRow> rows);

}  // namespace rebus::detect
