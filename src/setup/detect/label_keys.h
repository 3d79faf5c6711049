#pragma once

#include "setup/detect/findings.h"
#include "setup/detect/label_search.h"

namespace rebus::detect {

// Adds every [labels] key, and warnings of those that are uncertain. Returns whether more traffic would add nothing.
bool describe_table(const FoundLabels& labels, Findings& findings);

}  // namespace rebus::detect
