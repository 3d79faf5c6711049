#pragma once

#include <cstdint>
#include <string>

#include <boost/program_options.hpp>

namespace rebus::cli {

enum class Command : std::uint8_t {
    Decode,
    Replay,
    Encode,
    SelfTest,
    BitErrorTest,
    Inspect,
    Stats,
    Events,
    Cut,
    Compare,
    Console
};

[[nodiscard]] boost::program_options::options_description options_of(Command command);
[[nodiscard]] std::string describe_options(Command command);

}  // namespace rebus::cli
