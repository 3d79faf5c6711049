#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <utility>

#include <fmt/format.h>

#include "base/diagnostic.h"
#include "base/text.h"

namespace rebus::report {

// What a warning is about, as a `Diagnostic` has it.
struct Cause {
    Cause(const char* literal) : code(literal) {}  // NOLINT(google-explicit-constructor): most have no subject.
    template <class Subject>
    Cause(const char* literal, const Subject& about) : code(literal), subject(fmt::to_string(about)) {}

    std::string_view code;
    std::string subject;
};

// Collects the warnings that some counts call for.
class Warnings {
public:
    template <class... Arguments>
    void when(bool condition, Cause cause, fmt::format_string<Arguments...> text, Arguments&&... arguments) {
        if (!condition) return;
        all_.push_back(Diagnostic::warning(cause.code, fmt::format(text, std::forward<Arguments>(arguments)...),
                                           std::move(cause.subject)));
    }

    // If there are any. The text's first field is their number with its noun.
    template <class... Arguments>
    void count(std::uint64_t number, std::string_view noun, Cause cause,
               fmt::format_string<std::string, Arguments...> text, Arguments&&... arguments) {
        when(number > 0, std::move(cause), text, counted(number, noun), std::forward<Arguments>(arguments)...);
    }

    [[nodiscard]] const Diagnostics& all() const { return all_; }

private:
    Diagnostics all_;
};

}  // namespace rebus::report
