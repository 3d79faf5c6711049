#pragma once

#include <memory>
#include <string>

#include "station/output/output.h"

namespace rebus::output {

// Gives an output a thread and a queue of its own. In a live run, what does not fit the queue is counted and the chain
// goes on; otherwise the chain waits.
[[nodiscard]] std::unique_ptr<Output> on_own_thread(std::string name, std::unique_ptr<Output> output, bool live);

}  // namespace rebus::output
