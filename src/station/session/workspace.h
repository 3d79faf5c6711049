#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "base/time.h"
#include "station/input/input_spec.h"
#include "station/session/view.h"

namespace rebus::session {

struct Bookmark {
    static constexpr std::size_t most = 10'000;

    Ticks elapsed{};
    std::string note;

    friend bool operator==(const Bookmark&, const Bookmark&) = default;
};

// What the console needs to take up a piece of work again.
struct Workspace {
    struct Input {
        std::vector<std::string> names;
        std::optional<std::uint16_t> channel;
        std::vector<std::string> profiles;                      // Files: profiles, TMATS and dictionaries.
        std::vector<std::pair<std::string, std::string>> keys;  // These lie over the files'.
        std::optional<Ticks> start_time;

        // Both read the profiles' files, and throw Failure or UsageError.
        [[nodiscard]] static Input of(const input::InputSpec& spec);
        // `origin` is who gave the keys, in words for the user.
        [[nodiscard]] input::InputSpec spec(const std::string& origin) const;
    };

    // Reads no file. `path` is the workspace's own, from whose folder relative names count. Throws Failure.
    [[nodiscard]] static Workspace parse(std::string_view json, const std::string& path);
    // The files within its own folder get relative names, so that the folder can be moved. Throws Failure.
    [[nodiscard]] std::string json(const std::string& path) const;

    // For one input with those that are joined to it. Both throw as `Input` does.
    void set_inputs(const input::InputSpec& spec);
    [[nodiscard]] input::InputSpec spec(const std::string& origin) const;

    std::vector<Input> inputs;  // At least one.
    Filter filter;
    std::vector<std::string> charts;
    std::vector<Bookmark> bookmarks;
    Ticks position{};
    std::string tab;
    std::string layout;  // Only the window reads it.
};

}  // namespace rebus::session
