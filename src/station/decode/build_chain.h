#pragma once

#include <atomic>
#include <memory>
#include <optional>
#include <string>

#include "station/decode/message_reader.h"
#include "station/decode/source.h"
#include "station/input/opened_input.h"
#include "station/input/resolved_input.h"
#include "station/io/input.h"

namespace rebus::decode {

// An input that is ready to be decoded.
struct DecodableInput : input::ResolvedInput {
    RestartPoint start;
};

// The stages for what an input holds. Like every new source, it feeds nothing: take a copy.
[[nodiscard]] std::unique_ptr<const Source> source_for(const input::ResolvedInput& input, const std::string& name);

// Where two groups of a tape's tracks turn out to give the same bus, the result's profile numbers them apart. The
// buses that its dictionary knows by name have their numbers, as far as the input's start shows them.
// Throws Failure.
[[nodiscard]] DecodableInput build_chain(input::ResolvedInput input, io::Reader& reader);

// Resolves a file or a pipe, and builds its chain. It gives nothing if it was stopped before enough had been read.
[[nodiscard]] std::optional<DecodableInput> resolve_unless_stopped(input::OpenedInput& input,
                                                                   const std::atomic<bool>& stop);

}  // namespace rebus::decode
