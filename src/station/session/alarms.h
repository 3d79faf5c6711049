#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "station/session/view.h"

namespace rebus::session {

struct Alarm {
    std::string text;
    bool is_over = false;  // It stays all the same.
};

// Raises an alarm when a live link drops or a limit is passed, and keeps it until it is acknowledged. It goes by
// counts, so what comes and goes between two views is not missed.
class Alarms {
public:
    void update(const View& view);
    // What is still so raises no new alarm until it has ended and come again.
    void acknowledge() {
        of_link_.reset();
        of_limits_.clear();
    }

    // That of the link comes first.
    [[nodiscard]] std::vector<Alarm> raised() const;

private:
    void watch_link(const View& view);
    void watch_limit(const LimitPassed& limit);

    bool was_up_ = false;
    std::uint64_t breaks_ = 0;
    std::map<std::string, std::uint64_t> times_passed_;
    std::optional<Alarm> of_link_;
    std::map<std::string, Alarm> of_limits_;
};

}  // namespace rebus::session
