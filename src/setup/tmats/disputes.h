#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "base/diagnostic.h"
#include "setup/profile/value.h"

namespace rebus::tmats {

using profile::Value;

// One way to read what TMATS says of a frame.
struct FrameReading {
    std::uint64_t bits = 0;
    std::string basis;  // As "by MF2".
    std::vector<Value> values;
    bool alters_words = false;  // It gives some word another length than TMATS does.
};

// Attributes that allow several frames.
struct FrameDispute {
    std::vector<FrameReading> readings;  // The likeliest first, which stands unless the stream shows another.
    std::string statement;               // What the attributes say.
    bool is_contradiction = false;       // If not, nothing need be said while the first reading holds.
    bool is_about_sync = false;          // And not only about the number of words.

    [[nodiscard]] Diagnostic warning_without_stream() const;
};

// What B-x\BP says of the parity of Chapter 8's words. Its meaning is an assumption.
struct ParityClaim {
    std::string statement;
    bool is_contradiction = false;  // The P group says otherwise.
    bool stands_alone = false;      // The P group says nothing.
    std::string likeliest;          // As "odd parity".

    [[nodiscard]] Diagnostic warning_without_stream() const;
};

// What TMATS leaves for the stream to decide.
struct Disputes {
    std::optional<FrameDispute> frame;
    std::optional<ParityClaim> parity;
};

}  // namespace rebus::tmats
