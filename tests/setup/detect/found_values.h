#pragma once

#include "setup/detect/findings.h"

namespace rebus::test {

inline std::string value_of(const detect::Findings& findings, std::string_view key) {
    const detect::Fact* fact = findings.fact(key);
    return fact == nullptr ? "none" : fact->found ? fact->value : "assumed " + fact->value;
}

}  // namespace rebus::test
