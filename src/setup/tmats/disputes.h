#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "base/diagnostic.h"
#include "setup/profile/value.h"

namespace rebus::tmats {

using profile::Value;

// One frame format that the TMATS attributes could mean.
struct FrameReading {
    std::uint64_t bits = 0;
    std::string basis;  // As "by MF2".
    std::vector<Value> values;
    bool alters_words = false;  // It gives some word another length than TMATS does.
};

// The frame formats that a P group allows, for the stream to choose among.
struct FrameDispute {
    // The likeliest is first, and is used unless the stream shows another.
    std::vector<FrameReading> readings;
    // What the attributes say, in words for the user.
    std::string statement;
    // If they do not contradict each other, there is no warning so long as the first reading fits.
    bool is_contradiction = false;
    // They disagree about the sync, and not only about the number of words.
    bool is_about_sync = false;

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
