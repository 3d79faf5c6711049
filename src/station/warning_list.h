#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <fmt/format.h>

#include "base/text.h"

namespace rebus::station {

// Collects the warnings of a run.
class Warnings {
public:
    template <class... Arguments>
    void when(bool condition, fmt::format_string<Arguments...> text, Arguments&&... arguments) {
        if (condition) all_.push_back(fmt::format(text, std::forward<Arguments>(arguments)...));
    }

    // The text's first field is the count with its noun.
    template <class... Arguments>
    void count(std::uint64_t number, std::string_view noun, fmt::format_string<std::string, Arguments...> text,
               Arguments&&... arguments) {
        when(number > 0, text, counted(number, noun), std::forward<Arguments>(arguments)...);
    }

    std::vector<std::string> take() { return std::move(all_); }

private:
    std::vector<std::string> all_;
};

}  // namespace rebus::station
