#pragma once

#include <memory>

#include "station/io/destination.h"
#include "station/output/output.h"

namespace rebus::output {

// The output that a file's ending, or --format, calls for. Throws UsageError if neither tells.
[[nodiscard]] std::unique_ptr<Output> make_file_output(const io::Destination& destination,
                                                       const OutputContext& context);

// Whether that is a listing, in a named file. Its output leaves it to the caller to give it a thread.
[[nodiscard]] bool is_listing_file(const io::Destination& destination, const OutputContext& context);

}  // namespace rebus::output
