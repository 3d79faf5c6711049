#pragma once

#include <atomic>
#include <string>

#include "station/io/destination.h"

namespace rebus::cut {

// A hidden file, in which a cut is tried before it takes the place of the output. Throws Failure.
class Draft {
public:
    // Checks now that the output could be written.
    Draft(io::Destination output, const std::atomic<bool>& stop);
    Draft(const Draft&) = delete;
    Draft& operator=(const Draft&) = delete;
    ~Draft();

    [[nodiscard]] const std::string& path() const { return path_; }
    void publish();

private:
    io::Destination output_;
    const std::atomic<bool>* stop_;
    std::string replaced_;  // The ordinary file that the output names. Empty for a pipe or a device.
    std::string path_;
};

}  // namespace rebus::cut
