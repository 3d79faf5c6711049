#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace rebus::seek {

// The part of a file that a run decoded.
struct Part {
    std::string_view unit;  // "byte" or "sample".
    std::uint64_t start = 0;
    std::uint64_t end = 0;  // Not included.
    std::uint64_t size = 0;
};

struct Counts {
    std::optional<Part> part;            // If the run left any of its input out by seeking.
    std::string why_not;                 // Why a large file was read from its start, or to its end, after all.
    std::uint64_t messages_in_lead = 0;  // Decoded so that the stages could settle, and not passed on.
};

// As "bytes 1,000 to 2,000 of 50,000 (2.0%)".
[[nodiscard]] std::string describe(const Part& part);

}  // namespace rebus::seek
