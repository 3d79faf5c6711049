#pragma once

#include <optional>
#include <set>
#include <string>
#include <vector>

#include <boost/program_options.hpp>

#include "cli/options.h"
#include "setup/profile/value.h"

namespace rebus::cli {

// A command's arguments, sorted by option. Each call throws UsageError.
class Arguments {
public:
    Arguments(Command command, const std::vector<std::string>& arguments);

    [[nodiscard]] bool has(const char* name) const { return given_.count(name) > 0; }
    // For an option that may be repeated. The inputs are under "input".
    [[nodiscard]] std::vector<std::string> all(const char* name) const;
    [[nodiscard]] std::optional<std::string> text(const char* name) const;
    [[nodiscard]] std::optional<profile::Value> value(const char* name) const;
    // From lists such as 1,4-6.
    [[nodiscard]] std::set<unsigned> numbers(const char* name, unsigned most) const;

private:
    boost::program_options::variables_map given_;
};

}  // namespace rebus::cli
