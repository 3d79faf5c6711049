#pragma once

#include "setup/detect/findings.h"
#include "setup/detect/label_search.h"

namespace rebus::detect {

// Adds every [labels] key, and the doubts that they leave. Returns whether more traffic would add nothing.
bool describe_table(const FoundLabels& labels, Findings& findings);

}  // namespace rebus::detect
