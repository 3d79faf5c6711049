#pragma once

#include <vector>

#include "setup/detect/label_votes.h"

namespace rebus::detect {

struct FoundLabels {
    LabelTable table{};
    std::array<bool, chapter8::content_count> shown{};  // By Content. The others have what labels were left.
    bool moves_bus_words = false;                       // A label of a side's words is not the expected one.
    bool sides_known = false;                           // Error words show which side is A.
    std::vector<unsigned> unexplained;                  // Labels in use that fit no role.

    [[nodiscard]] bool shows(chapter8::Content content) const { return shown[static_cast<std::size_t>(content)]; }
};

// The table that explains the most words. It is the expected one wherever the words do not show otherwise.
[[nodiscard]] FoundLabels find_labels(const WordSample& sample, const LabelVotes& votes, const LabelTable& expected);

}  // namespace rebus::detect
