#pragma once

#include <cstdint>
#include <map>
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
    void acknowledge() { raised_.clear(); }

    // Those of links come first.
    [[nodiscard]] std::vector<Alarm> raised() const;

private:
    struct Link {
        bool was_up = false;
        std::uint64_t breaks = 0;
    };
    using Key = std::pair<bool, std::string>;  // Whether it is a limit, and its name.

    void watch_link(const std::string& name, const char* trouble, std::uint64_t breaks, const View& view);
    void watch_limit(const LimitPassed& limit);

    std::map<std::string, Link> links_;
    std::map<std::string, std::uint64_t> times_passed_;
    std::map<Key, Alarm> raised_;
};

}  // namespace rebus::session
