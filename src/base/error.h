#pragma once

#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>

#include "base/diagnostic.h"

namespace rebus {

// The run cannot go on: exit status 1. The text names the place, the cause and the remedy.
class Failure : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
    // With a code, for one that a live run goes on through and must tell from others.
    Failure(std::string_view code, const std::string& text) : std::runtime_error(text), code_(code) {}

    [[nodiscard]] Diagnostic diagnostic(std::string subject = {}) const {
        return Diagnostic::failure(code_, what(), std::move(subject));
    }

private:
    std::string_view code_ = "failed";
};

// The command line or the profile is wrong: exit status 2.
class UsageError : public Failure {
public:
    using Failure::Failure;
};

}  // namespace rebus
