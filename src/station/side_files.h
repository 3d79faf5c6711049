#pragma once

#include <atomic>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "base/bits.h"
#include "bus/listing/sample_csv.h"
#include "bus/mil1553/message.h"
#include "bus/parameters/bus_sampler.h"
#include "bus/parameters/measurement.h"
#include "bus/traffic/time_range.h"
#include "station/job.h"
#include "station/last_writes.h"
#include "station/outcome.h"
#include "station/side_file.h"

// The files that take something other than messages. Each leaves no trace until `commit`.
namespace rebus::station {

class MeasurementFile final : public parameters::SampleSink {
public:
    // The messages that it is to see pass through `messages()` to `next`.
    MeasurementFile(const std::string& path, const Job& job, const std::atomic<bool>& stop, mil1553::MessageSink& next);

    [[nodiscard]] mil1553::MessageSink& messages() { return sampler_; }
    // Samples from frames.
    void take(std::span<const parameters::Sample> samples) override;
    [[nodiscard]] bool past_its_end() const { return time_range_.has_ended(); }

    [[nodiscard]] SideFile& file() { return file_; }
    [[nodiscard]] const SideFile& file() const { return file_; }
    void close();
    void add_counts(const Job& job, Outcome& outcome) const;

private:
    SideFile file_;
    listing::SampleCsv csv_;
    parameters::BusSampler sampler_;
    traffic::TimeRange time_range_;
    std::vector<parameters::Sample> within_;
};

// The received bits. A break becomes a run of zeros, so that whoever reads the file loses lock there too.
class BitFile final : public BitSink {
public:
    BitFile(const std::string& path, bool live, const std::atomic<bool>& stop)
        : file_(path, Content::Bytes, live, stop) {}

    void push(const BitBlock& bits) override;
    void finish() override {}
    [[nodiscard]] SideFile& file() { return file_; }
    [[nodiscard]] const SideFile& file() const { return file_; }

private:
    SideFile file_;
    std::optional<std::uint64_t> end_;
};

}  // namespace rebus::station
