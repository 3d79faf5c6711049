#pragma once

#include <string>
#include <vector>

#include "station/job.h"

namespace rebus::station {

// A live run overwrites nothing: each of its files takes the first free name, and holds it by existing.
// Those that are still empty at the end are removed.
class FreshNames {
public:
    FreshNames() = default;
    FreshNames(const FreshNames&) = delete;
    FreshNames& operator=(const FreshNames&) = delete;
    ~FreshNames();

    // Changes the job's names, and returns a line for each that was taken. Throws Failure.
    std::vector<std::string> give_to(Job& job);

private:
    std::vector<std::string> created_;
};

}  // namespace rebus::station
