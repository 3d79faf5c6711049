#pragma once

#include "setup/detect/findings.h"

namespace rebus::test {

// The value that was found for the key, or "assumed VALUE", or "none".
inline std::string value_of(const detect::Findings& findings, std::string_view key) {
    const detect::Fact* fact = findings.fact(key);
    if (fact == nullptr) return "none";
    return fact->found ? fact->value : "assumed " + fact->value;
}

}  // namespace rebus::test
