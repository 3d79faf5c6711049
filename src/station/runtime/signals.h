#pragma once

#include <atomic>

namespace rebus::runtime {

// From now on SIGINT, SIGTERM and SIGHUP set the flag that this returns, and a closed pipe or a file-size limit is an
// error of the write.
[[nodiscard]] const std::atomic<bool>& catch_signals();
// The same flag. It stays clear until signals are caught.
[[nodiscard]] const std::atomic<bool>& stop_flag();

}  // namespace rebus::runtime
