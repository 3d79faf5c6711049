#pragma once

#include <map>
#include <span>
#include <string>
#include <vector>

#include "bus/analysis/command_statistics.h"
#include "bus/mil1553/message.h"

namespace rebus::analysis {

// The data words of each message at one moment, to compare later ones with.
class Reference {
public:
    static constexpr std::size_t largest_file = 15 << 20;

    explicit Reference(std::span<const CommandStatistics> commands);
    // Throws Failure, naming `name`.
    Reference(std::string_view json, const std::string& name);

    [[nodiscard]] std::string json() const;

    // One bit for each data word that differs, the first lowest. If the reference lacks the message, all differ.
    [[nodiscard]] std::uint64_t changes_in(const mil1553::Message& message) const;

private:
    std::map<CommandKey, std::vector<std::uint16_t>> words_;
};

}  // namespace rebus::analysis
