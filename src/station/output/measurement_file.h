#pragma once

#include <atomic>
#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "bus/listing/sample_csv.h"
#include "bus/mil1553/message.h"
#include "bus/parameters/bus_sampler.h"
#include "bus/parameters/measurement.h"
#include "bus/traffic/select.h"
#include "bus/traffic/time_range.h"
#include "station/io/destination.h"
#include "station/output/side_file.h"

namespace rebus::output {

struct MeasurementCounts {
    std::string name;
    std::string units;
    parameters::SampleCounts counts;
};

// The profile's measurements, as CSV. It leaves no trace until its file is committed.
class MeasurementFile final : public parameters::SampleSink {
public:
    // The messages that it is to see pass through `messages()` to `next`.
    MeasurementFile(const io::Destination& destination, std::vector<parameters::Measurement> measurements,
                    const traffic::Selection& selection, bool is_live, const std::atomic<bool>& stop,
                    mil1553::MessageSink& next);

    [[nodiscard]] mil1553::MessageSink& messages() { return sampler_; }
    // Samples from frames.
    void take(std::span<const parameters::Sample> samples) override;
    [[nodiscard]] bool past_its_end() const { return time_range_.has_ended(); }

    [[nodiscard]] SideFile& file() { return file_; }
    [[nodiscard]] const SideFile& file() const { return file_; }
    void close();
    // `left_out_of_frames` are by measurement: the samples that damaged frames never gave.
    [[nodiscard]] std::vector<MeasurementCounts> counts(std::span<const std::uint64_t> left_out_of_frames) const;

private:
    std::vector<parameters::Measurement> measurements_;
    SideFile file_;
    listing::SampleCsv csv_;
    parameters::BusSampler sampler_;
    traffic::TimeRange time_range_;
    std::vector<parameters::Sample> within_;
};

}  // namespace rebus::output
