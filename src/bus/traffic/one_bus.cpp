#include "bus/traffic/one_bus.h"

#include <utility>

#include <fmt/format.h>

#include "base/error.h"
#include "base/text.h"

namespace rebus::traffic {

OneBus::OneBus(std::string output_name, const mil1553::Buses& buses, bool is_live)
    : name_(std::move(output_name)),
      // Where nobody chose which bus of a live input gets through, to lose the others is a failure.
      severity_(is_live && buses.empty() ? Severity::Failure : Severity::Warning) {
    if (buses.size() > 1) {
        throw UsageError(fmt::format("{}: it takes one bus, but there are buses {}; choose one, as in --bus {}", name_,
                                     fmt::join(buses, ", "), *buses.begin()));
    }
    if (!buses.empty()) bus_ = *buses.begin();
}

bool OneBus::admits(const mil1553::MessageView& message) {
    if (!bus_) bus_ = message.head().bus;
    if (message.head().bus != bus_ && !message.head().dating) ++left_out_;
    return message.head().bus == bus_;
}

Diagnostics OneBus::diagnostics() const {
    if (left_out_ == 0) return {};
    return {{"other-buses-left-out", name_, severity_,
             fmt::format("{} takes only bus {}: {} of other buses left out; choose another with --bus", name_,
                         bus_.value_or(0), counted(left_out_, "message"))}};
}

}  // namespace rebus::traffic
