#pragma once

#include <optional>
#include <string>
#include <vector>

#include "station/io/destination.h"

namespace rebus::io {

// A live run overwrites nothing: each of its files takes the first free name, and holds it by existing.
// Those that are still empty at the end are removed.
class FreshNames {
public:
    FreshNames() = default;
    FreshNames(const FreshNames&) = delete;
    FreshNames& operator=(const FreshNames&) = delete;
    ~FreshNames();

    // The same destination, but a file under its first free name. Throws Failure.
    [[nodiscard]] Destination claim(const Destination& wanted);
    [[nodiscard]] std::optional<Destination> claim_if_any(const std::optional<Destination>& wanted);
    // One for each name that was taken.
    [[nodiscard]] const std::vector<std::string>& notices() const { return notices_; }

private:
    std::vector<std::string> created_;
    std::vector<std::string> notices_;
};

}  // namespace rebus::io
