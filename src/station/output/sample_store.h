#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "station/io/temporary_file.h"

namespace rebus::output {

// Keeps the times and values of many measurements in a temporary file, and gives them back one measurement at a time.
// Each call throws Failure.
class SampleStore {
public:
    explicit SampleStore(std::size_t measurements, std::size_t batch = 1 << 18)
        : batch_(batch), trails_(measurements) {}

    void add(std::uint32_t measurement, double time, double value);
    [[nodiscard]] std::uint64_t count(std::uint32_t measurement) const { return trails_[measurement].count; }
    // All its times, and then all its values. No more can be added.
    [[nodiscard]] std::vector<double> columns(std::uint32_t measurement);

private:
    struct Point {
        std::uint32_t measurement;
        double time;
        double value;
    };
    // In the file, each batch has a run of times and values for each measurement. That starts with where its run before
    // lies, so that memory does not grow with their number.
    struct Run {
        std::uint64_t offset = 0;
        std::uint64_t count = 0;
    };
    struct Trail {
        Run last;
        std::uint64_t count = 0;
    };

    void spill();

    std::size_t batch_;
    io::TemporaryFile file_;
    std::uint64_t size_ = 0;
    std::vector<Point> held_;
    std::vector<Trail> trails_;
};

}  // namespace rebus::output
