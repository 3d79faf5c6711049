#pragma once

#include <vector>

#include "setup/detect/label_statistics.h"
#include "telemetry/chapter8/format.h"

namespace rebus::detect {

// A label table that was inferred from the words, and how much of it they prove.
struct FoundLabels {
    LabelTable table{};
    // By Content: whether the words showed its label. The others were given labels that were left over.
    std::array<bool, chapter8::content_count> shown{};
    bool moves_bus_words = false;       // Some command, status or data label is not the expected one.
    bool sides_known = false;           // Error words show which side is A.
    std::vector<unsigned> unexplained;  // Labels in use that fit no role.

    [[nodiscard]] bool shows(chapter8::Content content) const { return shown[static_cast<std::size_t>(content)]; }
};

// The table that explains the most words. It is the expected one wherever the words do not show otherwise.
[[nodiscard]] FoundLabels find_labels(const WordSample& sample, const LabelStatistics& statistics,
                                      const LabelTable& expected);

}  // namespace rebus::detect
