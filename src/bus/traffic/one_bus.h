#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "base/diagnostic.h"
#include "bus/mil1553/message.h"

namespace rebus::traffic {

// Lets one bus through to an output that can hold no more, and counts the rest.
class OneBus {
public:
    // Throws UsageError if there are several buses to choose from. With none, the first to show is taken.
    OneBus(std::string output_name, const mil1553::Buses& buses, bool is_live = false);

    [[nodiscard]] bool admits(const mil1553::MessageView& message);
    [[nodiscard]] std::optional<mil1553::BusNumber> number() const { return bus_; }
    // Of what was left out.
    [[nodiscard]] Diagnostics diagnostics() const;

private:
    std::string name_;
    std::optional<mil1553::BusNumber> bus_;
    Severity severity_;
    std::uint64_t left_out_ = 0;
};

}  // namespace rebus::traffic
