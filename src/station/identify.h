#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "setup/detect/dump.h"
#include "station/examiners.h"
#include "station/io/input.h"
#include "station/job.h"
#include "station/source.h"

namespace rebus::station {

struct Identified {
    std::shared_ptr<const Source> source;  // It feeds nothing: take a copy.
    Probe examine;                         // None for an input of messages.
    bool is_recording = false;
    bool holds_bits = false;
    std::shared_ptr<const std::vector<std::uint8_t>> backlog;
};

// Tells the kind of input by its content, and settles the job's profile with what the input says of itself and what is
// found in it. Throws Failure or UsageError.
[[nodiscard]] Identified identify(io::Input& input, Job& job);

// The same for the payloads of some datagrams, of which more may follow.
[[nodiscard]] Identified identify_payloads(io::Input& input, bool is_recording, detect::Store store, Job& job);

// Completes the job's settled profile with what the examiner finds.
void detect_the_rest(const Probe& examine, Job& job);

}  // namespace rebus::station
