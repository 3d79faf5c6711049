#pragma once

#include <atomic>
#include <memory>
#include <optional>
#include <string>

#include "station/io/input.h"
#include "station/message_reader.h"
#include "station/opened_input.h"
#include "station/resolved_input.h"
#include "station/source.h"

namespace rebus::station {

// An input that is ready to be decoded.
struct DecodableInput : ResolvedInput {
    RestartPoint start;
};

// The stages for what an input holds. Like every new source, it feeds nothing: take a copy.
[[nodiscard]] std::unique_ptr<const Source> source_for(const ResolvedInput& input, const std::string& name);

// Where two groups of a tape's tracks turn out to give the same bus, the result's profile numbers them apart.
// Throws Failure.
[[nodiscard]] DecodableInput build_chain(ResolvedInput input, io::Reader& reader);

// Resolves a file or a pipe, and builds its chain. It gives nothing if it was stopped before enough had been read.
[[nodiscard]] std::optional<DecodableInput> resolve_unless_stopped(OpenedInput& input, const std::atomic<bool>& stop);

}  // namespace rebus::station
