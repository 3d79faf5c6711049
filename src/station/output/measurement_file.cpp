#include "station/output/measurement_file.h"

#include <utility>

#include "station/io/problems.h"

namespace rebus::output {

MeasurementFile::MeasurementFile(const io::Destination& destination, std::vector<parameters::Measurement> measurements,
                                 const traffic::Selection& selection, bool is_live, const std::atomic<bool>& stop,
                                 mil1553::MessageSink& next)
    : measurements_(std::move(measurements)),
      file_(destination, io::FileContent::Lines, is_live, stop),
      csv_(measurements_, file_),
      sampler_(measurements_, csv_, next),
      time_range_(selection.from, selection.to) {}

void MeasurementFile::take(std::span<const parameters::Sample> samples) {
    within_.clear();
    for (const parameters::Sample& sample : samples) {
        time_range_.follow(sample.timestamp, sample.year_days);
        if (time_range_.contains(sample.timestamp.time)) within_.push_back(sample);
    }
    sampler_.take(within_);
}

void MeasurementFile::close() {
    csv_.finish();
    file_.close();
}

std::vector<MeasurementCounts> MeasurementFile::counts(std::span<const std::uint64_t> left_out_of_frames) const {
    std::vector<MeasurementCounts> all;
    for (std::size_t n = 0; n < measurements_.size(); ++n) {
        parameters::SampleCounts counts = sampler_.counts()[n];
        if (n < left_out_of_frames.size()) counts.left_out += left_out_of_frames[n];
        all.push_back({measurements_[n].name, measurements_[n].units, counts});
    }
    return all;
}

}  // namespace rebus::output
