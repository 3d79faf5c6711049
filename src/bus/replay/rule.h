#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "base/time.h"
#include "bus/expression/tokens.h"
#include "bus/mil1553/message.h"

namespace rebus::replay {

enum class Action : std::uint8_t {
    Drop,
    NoResponse,
    Busy,
    StatusBits,
    SetWord,
    Response,
    OtherSide,
    ExtraWord,
    MissingWord,
    BadParity,
    BadSync
};

// A word of a message, as an expression names it: `command`, `status` or `d3`.
struct WordName {
    mil1553::Role role = mil1553::Role::Command;
    unsigned index = 0;  // Among those with that role.
};

// One --inject: a fault, and the messages that get it.
struct Rule {
    // From "ACTION" or "ACTION if EXPR". Throws UsageError.
    explicit Rule(const std::string& typed);

    std::string text;
    Action action = Action::Drop;
    WordName word;
    std::uint16_t status_bits = 0;
    Ticks response{};
    std::optional<expression::Text> value;  // For `SetWord`.
    std::optional<expression::Text> condition;
};

struct RuleCounts {
    std::string rule;
    std::uint64_t hits = 0;            // Messages that it changed or dropped.
    std::uint64_t without_effect = 0;  // Its condition held, but they lack what it acts on, or were so already.
};

}  // namespace rebus::replay
