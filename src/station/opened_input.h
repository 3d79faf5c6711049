#pragma once

#include <atomic>
#include <deque>
#include <functional>
#include <optional>
#include <string>

#include "station/identify.h"
#include "station/io/capture_reader.h"
#include "station/io/input.h"
#include "station/io/reversed_bits.h"
#include "station/io/samples.h"
#include "station/job.h"
#include "station/live_input.h"
#include "station/message_reader.h"
#include "station/outcome.h"

namespace rebus::station {

// A job's input, told by its content. Each call throws Failure or UsageError.
class OpenedInput {
public:
    // Is called often while a live input's format is being looked for, with any reason why it has not been found.
    using Looking = std::function<void(const std::optional<std::string>& problem)>;

    // A live input starts to receive now.
    OpenedInput(const Job& job, const std::atomic<bool>& stop);

    // Settles the job's profile with what the input says of itself and what is found in it. Returns false if a live
    // input ended without a datagram.
    bool identify(Job& job, const Looking& looking = {});

    [[nodiscard]] io::Reader& reader() { return *reader_; }
    [[nodiscard]] RestartPoint start() const { return {identified_.source, identified_.backlog}; }
    [[nodiscard]] const Identified& identified() const { return identified_; }
    [[nodiscard]] io::Input* file() { return files_.empty() ? nullptr : &files_.front(); }
    [[nodiscard]] std::optional<double> sample_rate() const {
        return samples_ ? std::optional(sample_rate_) : std::nullopt;
    }

    void while_waiting(const std::function<bool()>& go_on);
    void close();
    void add_counts(Outcome& outcome) const;

    // For an input that gave nothing, looks for the bit rate and the format that it does have.
    void diagnose(const Job& job, Outcome& outcome);

private:
    void open_samples(Job& job);
    bool open_network(Job& job, const Looking& looking);

    std::deque<io::Input> files_;
    std::optional<io::Samples> samples_;
    std::optional<io::ReversedBits> reversed_;
    std::optional<io::CaptureReader> capture_;
    std::optional<LiveInput> live_;
    io::Reader* reader_ = nullptr;
    double sample_rate_ = 0;
    Identified identified_;
};

// Identifies a file or a pipe. Returns false if it was stopped before enough had been read.
[[nodiscard]] bool identify_unless_stopped(OpenedInput& input, Job& job, const std::atomic<bool>& stop);

}  // namespace rebus::station
