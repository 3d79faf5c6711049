#pragma once

#include <atomic>
#include <memory>
#include <optional>
#include <string>

#include "bus/parameters/dictionary.h"
#include "bus/parameters/measurement.h"
#include "station/io/destination.h"
#include "station/io/problems.h"

namespace rebus::output {

// A file of all of a dictionary's measurements. It leaves no trace until it is committed or closed. Once it is open,
// nothing throws: a failure ends this file alone.
class ValueFile : public parameters::SampleSink {
public:
    virtual void commit() {}
    virtual void flush() {}
    virtual void close() = 0;

    // Never so in a live run, which must go on.
    [[nodiscard]] virtual std::optional<std::string> failure() const = 0;
    [[nodiscard]] virtual io::Problems problems() const = 0;
};

struct ValueFileContext {
    const parameters::Dictionary& dictionary;
    bool is_live;
    const std::atomic<bool>& stop;
};

[[nodiscard]] bool is_mat_file(const io::Destination& destination);

// Both throw Failure or UsageError. This one is for --measurements: a .mat file, or else CSV with a row for each
// sample.
[[nodiscard]] std::unique_ptr<ValueFile> open_sample_file(const io::Destination& destination,
                                                          const ValueFileContext& context);
[[nodiscard]] std::unique_ptr<ValueFile> open_wide_file(const io::Destination& destination,
                                                        std::optional<double> rate_hz, const ValueFileContext& context);

}  // namespace rebus::output
