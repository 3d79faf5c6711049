#pragma once

#include <atomic>
#include <filesystem>
#include <functional>

#include "base/diagnostic.h"
#include "station/input/input_spec.h"

namespace rebus::session {

// Several inputs as one temporary Chapter 10 file, since a merge cannot be taken up in its middle and a seek must be.
class JoinedCopy {
public:
    // Makes only the folder. Throws Failure.
    JoinedCopy();
    JoinedCopy(const JoinedCopy&) = delete;
    JoinedCopy& operator=(const JoinedCopy&) = delete;
    ~JoinedCopy();

    // Joins them as `rebus decode` does, and returns what that would tell. Throws Failure if nothing came of it.
    [[nodiscard]] Diagnostics write(const input::InputSpec& inputs, const std::function<void(double)>& tell_share,
                                    const std::atomic<bool>& stop);
    // The file, with the inputs' dictionaries.
    [[nodiscard]] const input::InputSpec& input() const { return copy_; }

private:
    std::filesystem::path folder_;
    input::InputSpec copy_;
};

}  // namespace rebus::session
