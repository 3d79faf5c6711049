#pragma once

#include <atomic>
#include <cstdint>
#include <optional>
#include <string>

#include "base/time.h"
#include "station/cut/compare.h"
#include "station/cut/cutter.h"
#include "station/cut/stretch.h"
#include "station/cut/walk.h"
#include "station/input/input_spec.h"
#include "station/input/resolved_input.h"

namespace rebus::cut {

// What came of decoding a cut as a user would.
struct Reading {
    Comparison comparison;
    Ticks first_time{};  // Of its first message.
    bool has_setup_record = false;
};

struct Cut {
    Extent extent;
    Written written;
    std::uint64_t bytes = 0;
    Reading reading;
    // Where it has lost the original's times: a --start-time that brings them back. `reading` is then with it.
    std::optional<Ticks> start_time;
};

// How much lead a decoder needs depends on the stream: on how seldom its time words come, and on how much it takes to
// detect its format. So this writes the stretch to `path`, decodes that with the user's options, and widens the margins
// until it gives the same messages. If no margins of about a minute do, the file is left with those that did best.
// Throws Failure. After a stop, the result means nothing.
[[nodiscard]] Cut fit_cut(const input::InputSpec& spec, const input::ResolvedInput& input, const Stretch& stretch,
                          Cutter& cutter, const std::string& path, const std::atomic<bool>& stop);

}  // namespace rebus::cut
