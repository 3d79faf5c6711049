#pragma once

#include "setup/detect/word_sample.h"
#include "setup/profile/given.h"
#include "telemetry/chapter8/format.h"
#include "telemetry/pcm/format.h"

namespace rebus::detect {

// What a word's first bit is: odd parity, even parity, or with none the top bit of its bus label.
struct WordParity {
    pcm::Parity parity = pcm::Parity::Odd;
    bool sure = false;
};

// Chooses among the readings that the given keys leave open.
[[nodiscard]] WordParity find_parity(const WordSample& sample, const chapter8::Settings& settings,
                                     const profile::Given& given);

}  // namespace rebus::detect
