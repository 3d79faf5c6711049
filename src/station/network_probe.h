#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "base/bits.h"
#include "base/bytes.h"
#include "base/datagram.h"
#include "base/time.h"
#include "setup/detect/dump.h"
#include "setup/detect/findings.h"
#include "station/carriage.h"
#include "station/identify.h"
#include "station/io/input.h"
#include "station/job.h"
#include "station/network_setup.h"
#include "telemetry/transport/receiver.h"
#include "telemetry/transport/settings.h"

namespace rebus::station {

// Holds what arrives from a network or a capture until its format is clear. When it tries depends only on the arrivals,
// so a capture is read as the live run was.
class NetworkProbe {
public:
    NetworkProbe(std::string name, Job& job) : name_(std::move(name)), job_(&job) {}

    // For a capture file, before `take`: it may start within a long Chapter 10 packet, which a live run cannot know.
    void look_ahead(io::Reader& capture);
    // Returns whether the format is clear now. If so, the job's profile has been settled.
    bool take(Bytes arrivals);
    // At the end of the input: makes the best of what there is. Throws Failure or UsageError.
    void conclude();

    // Its source starts with all that was held.
    [[nodiscard]] Identified result();
    // Why nothing has been found, once there has been time to.
    [[nodiscard]] std::optional<std::string> problem() const;
    [[nodiscard]] bool has_heard_anything() const { return first_.has_value(); }

private:
    // What one stream turned out to be.
    struct Reading {
        Carriage carriage;
        Job job;
        Identified found;
        bool is_recording = false;
        bool starts_by_arrival = false;

        [[nodiscard]] bool needs_frames() const { return found.holds_bits && job.task != Task::BitErrorTest; }
        // The greater, the likelier that this is the stream that the user wants.
        [[nodiscard]] int merit() const;
        [[nodiscard]] bool is_wanted() const;
    };

    struct Opening;

    void hold(const Arrival& arrival, Bytes payload);
    [[nodiscard]] bool is_full() const;
    void discard_oldest();
    // `pause` is how long the link has been quiet.
    void try_now(Ticks pause);
    void attempt(Ticks pause, bool last);
    // Nothing for a recording that has yet to show its channels and its time.
    [[nodiscard]] std::optional<Reading> read(const Carriage& carriage, Ticks pause, bool last);
    [[nodiscard]] Reading read_bits(const Carriage& carriage, const Job& opening, bool last);
    void identify(std::vector<std::uint8_t> bytes, detect::Store store, const Job& opening, Reading& reading) const;
    [[nodiscard]] std::optional<Reading> best_reading(const Carriages& carriages, Ticks pause, bool last);
    void check_seams(const Reading& reading) const;
    void accept(Reading reading, const Carriages& carriages);
    [[nodiscard]] bool may_be_within_packet(const Reading& reading, Ticks pause) const;
    [[nodiscard]] Bytes latest(std::size_t bytes) const;
    [[nodiscard]] transport::Format format() const;
    [[nodiscard]] std::vector<std::uint8_t> payloads(const transport::Settings& settings, std::size_t most) const;
    // The same, but so that cells of any size start where they do in all that is held.
    [[nodiscard]] std::vector<std::uint8_t> payloads_in_step(const transport::Settings& settings,
                                                             std::size_t most) const;
    [[nodiscard]] std::vector<std::uint8_t> packets(const Carriage& carriage) const;
    [[nodiscard]] bool recording_is_ready(const Opening& opening, Ticks pause);
    [[nodiscard]] bool is_sure(const detect::Findings& findings, bool is_recording, Ticks pause);

    std::string name_;
    Job* job_;
    std::vector<std::uint8_t> held_;
    std::vector<std::size_t> starts_;  // Of each datagram in it.
    SetupTally setup_;                 // Of what is held.
    std::uint64_t discarded_ = 0;
    bool discarded_setup_ = false;
    std::optional<Ticks> first_;
    Ticks last_{};
    Ticks tried_{};
    std::size_t pauses_tried_ = 0;  // Since the last datagram.
    std::size_t attempts_ = 0;
    bool packets_ahead_ = false;
    bool has_seen_dump_ = false;
    bool starts_by_arrival_ = false;
    std::optional<Ticks> promising_since_;
    std::string refusal_;
    bool idle_ = false;  // It has frames, and waits only for traffic; or packets, and waits only for the time.
    std::optional<Identified> found_;
};

// Calls `take` with the payloads of one sender's arrivals, in order.
class Unwrapper final : private transport::StreamSink {
public:
    Unwrapper(const transport::Settings& settings, std::function<void(Bytes)> take)
        : take_(std::move(take)), receiver_(settings, *this) {}

    void push(Bytes arrivals) {
        for_each_arrival(arrivals, [&](const Arrival& arrival, Bytes payload) { receiver_.push(arrival, payload); });
    }
    void finish() { receiver_.finish(); }

private:
    void take(Bytes payload) override { take_(payload); }
    void cut() override {}

    std::function<void(Bytes)> take_;
    transport::Receiver receiver_;
};

}  // namespace rebus::station
