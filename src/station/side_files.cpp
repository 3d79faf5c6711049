#include "station/side_files.h"

#include <array>

namespace rebus::station {

MeasurementFile::MeasurementFile(const std::string& path, const Job& job, const std::atomic<bool>& stop,
                                 mil1553::MessageSink& next)
    : file_(path, Content::Lines, job.is_live(), stop),
      csv_(job.profile.measurements, file_),
      sampler_(job.profile.measurements, csv_, next),
      time_range_(job.selection.from, job.selection.to) {}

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

void MeasurementFile::add_counts(const Job& job, Outcome& outcome) const {
    for (std::size_t n = 0; n < job.profile.measurements.size(); ++n) {
        parameters::SampleCounts counts = sampler_.counts()[n];
        if (n < outcome.decoder.samples_left_out.size()) counts.left_out += outcome.decoder.samples_left_out[n];
        outcome.measurements.push_back({job.profile.measurements[n].name, job.profile.measurements[n].units, counts});
    }
}

void BitFile::push(const BitBlock& bits) {
    // A prime number of bytes, so that it is no whole number of words or frames.
    constexpr std::array<std::uint8_t, 61> zeros{};
    if (end_ && end_ != bits.position) file_.write(zeros);
    file_.write(bits.bytes);
    end_ = bits.position + 8 * bits.bytes.size();
}

}  // namespace rebus::station
