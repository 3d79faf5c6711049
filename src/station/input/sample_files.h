#pragma once

#include <deque>
#include <vector>

#include "base/diagnostic.h"
#include "setup/profile/tape.h"
#include "station/io/input.h"
#include "station/io/samples.h"

namespace rebus::input {

// Files of samples that are read side by side, as their headers and the [tape] keys describe them.
struct SampleFiles {
    SampleFiles() = default;
    // It refers to the inputs. Throws Failure or UsageError.
    SampleFiles(std::deque<io::Input>& inputs, const profile::Tape& tape);

    // What has been found wrong with compressed files, as far as they have been read.
    [[nodiscard]] Diagnostics damage() const;

    std::vector<io::Samples::File> files;
    double sample_rate = 0;
    Diagnostics warnings;
};

// Throws UsageError if the keys name a channel that is not there.
void check_channels(const io::Samples& samples, const profile::Tape& tape);

}  // namespace rebus::input
