#pragma once

#include <stdexcept>

namespace rebus {

// The run cannot go on: exit status 1. The text names the place, the cause and the remedy.
class Failure : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
};

// The command line or the profile is wrong: exit status 2.
class UsageError : public Failure {
public:
    using Failure::Failure;
};

}  // namespace rebus
