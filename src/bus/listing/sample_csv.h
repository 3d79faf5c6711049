#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "base/bytes.h"
#include "bus/parameters/dictionary.h"
#include "bus/parameters/measurement.h"

namespace rebus::listing {

// Writes each sample as a CSV line of time, name and value. Nothing is written before the first sample, or the end.
class SampleCsv final : public parameters::SampleSink {
public:
    SampleCsv(parameters::Dictionary dictionary, ByteSink& out);

    void take(std::span<const parameters::Sample> samples) override;
    void finish() { take({}); }

private:
    parameters::Dictionary dictionary_;
    std::vector<std::string> cells_;  // Each measurement's name, with a comma on either side.
    ByteSink* out_;
    std::string text_ = "time,name,value\n";
};

// A CSV cell that a spreadsheet keeps as text. What it would take for a formula, a number or a date gets an apostrophe.
[[nodiscard]] std::string text_cell(std::string_view text);

}  // namespace rebus::listing
