#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "base/bytes.h"
#include "base/time.h"
#include "bus/mil1553/gap.h"
#include "bus/parameters/dictionary.h"
#include "bus/parameters/measurement.h"

namespace rebus::listing {

// The cells of a table that has a column for each measurement. A number that has a state's name is written as that.
class WideRows {
public:
    WideRows(parameters::Dictionary dictionary, ByteSink& out);

    [[nodiscard]] bool empty() const { return cells_.empty(); }
    [[nodiscard]] bool has(std::uint32_t measurement) const { return cells_.contains(measurement); }
    void set(const parameters::Sample& sample);
    void clear() { cells_.clear(); }
    // Empties the cells whose values may have changed unseen.
    void clear_touched_by(const mil1553::Gap& gap);
    [[nodiscard]] bool is_touched(const parameters::Sample& sample, const mil1553::Gap& gap) const;

    void write_row(Ticks time, std::uint16_t year_days);
    void flush();

private:
    struct Cell {
        parameters::Sample sample;
        std::string text;  // Made when it is first written.
    };

    parameters::Dictionary dictionary_;
    ByteSink* out_;
    std::map<std::uint32_t, Cell> cells_;  // By measurement.
    std::string text_;
};

// Writes a row for each time that has a sample, with the other cells empty.
class WideCsv final : public parameters::SampleSink {
public:
    WideCsv(parameters::Dictionary dictionary, ByteSink& out) : rows_(std::move(dictionary), out) {}

    void take(std::span<const parameters::Sample> samples) override;
    void finish();

private:
    void end_row();

    WideRows rows_;
    parameters::Sample latest_;
};

// Writes a row at each whole multiple of a period, from each segment's first sample to its last. A cell holds the
// latest value. In a gap, and after it until the next sample, it is empty.
class SteadyCsv final : public parameters::SampleSink {
public:
    SteadyCsv(parameters::Dictionary dictionary, double rate_hz, ByteSink& out);

    void take(std::span<const parameters::Sample> samples) override;
    void take_gap(const mil1553::Gap& gap) override;
    void finish();

private:
    [[nodiscard]] Ticks time_of_row(std::int64_t row) const;
    void start_segment(const parameters::Sample& first);
    void end_segment();
    void write_rows_before(Ticks time);

    WideRows rows_;
    std::int64_t microhertz_;
    std::int64_t next_row_ = 0;
    std::optional<parameters::Sample> latest_;
    std::vector<mil1553::Gap> open_gaps_;  // That end after the latest sample.
};

}  // namespace rebus::listing
