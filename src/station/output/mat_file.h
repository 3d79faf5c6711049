#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "bus/parameters/dictionary.h"
#include "station/io/mat_writer.h"
#include "station/output/sample_store.h"
#include "station/output/side_file.h"
#include "station/output/value_file.h"

namespace rebus::output {

// What MATLAB calls each measurement. Throws UsageError if two would be the same.
[[nodiscard]] std::vector<std::string> matlab_names(const parameters::Dictionary& dictionary);

// Each measurement as a matrix, with a row of seconds and value for each sample. It is written only as it is closed,
// with one measurement in memory at a time.
class MatFile final : public ValueFile {
public:
    // A measurement of more than `most_rows` is left out, and that is a failure.
    MatFile(const io::Destination& destination, const ValueFileContext& context,
            std::uint64_t most_rows = io::MatWriter::most_values / 2);

    void take(std::span<const parameters::Sample> samples) override;
    void close() override;

    [[nodiscard]] std::optional<std::string> failure() const override;
    [[nodiscard]] io::Problems problems() const override;

private:
    [[nodiscard]] bool is_too_long(std::uint32_t measurement) const { return store_.count(measurement) > most_rows_; }

    std::string title_;
    parameters::Dictionary dictionary_;
    bool is_live_;
    std::uint64_t most_rows_;
    std::vector<std::string> names_;
    SideFile file_;
    SampleStore store_;
    io::MatWriter writer_;
    std::optional<std::string> failure_;
    std::vector<std::string> too_long_;
};

}  // namespace rebus::output
