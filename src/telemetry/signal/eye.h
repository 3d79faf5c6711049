#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <span>
#include <vector>

namespace rebus::signal {

// The latest short traces of the signal, lined up on its levels, for an eye diagram.
class Eye {
public:
    static constexpr std::size_t trace_samples = 64;
    static constexpr std::size_t most_traces = 48;

    struct Point {
        double time;    // In levels; one starts at each whole number.
        double height;  // A level is 1 or -1.
    };

    // A level starts `phase` samples into them.
    void add(std::span<const std::int16_t> samples, double phase, double period, double baseline, double amplitude) {
        if (traces_.size() < most_traces) traces_.emplace_back();
        Trace& trace = traces_[added_ % most_traces];
        ++added_;
        trace = {{}, samples.size(), phase, period, baseline, amplitude};
        std::ranges::copy(samples, trace.samples.begin());
    }

    [[nodiscard]] std::vector<std::vector<Point>> traces() const {
        std::vector<std::vector<Point>> all;
        for (const Trace& trace : traces_) {
            std::vector<Point>& points = all.emplace_back();
            for (std::size_t n = 0; n < trace.size; ++n)
                points.push_back({(static_cast<double>(n) + 0.5 - trace.phase) / trace.period,
                                  (trace.samples[n] - trace.baseline) / trace.amplitude});
        }
        return all;
    }

private:
    struct Trace {
        std::array<std::int16_t, trace_samples> samples;
        std::size_t size;
        double phase;
        double period;
        double baseline;
        double amplitude;
    };

    std::vector<Trace> traces_;
    std::size_t added_ = 0;
};

}  // namespace rebus::signal
