#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "base/bits.h"
#include "base/bytes.h"
#include "base/datagram.h"
#include "base/diagnostic.h"
#include "base/time.h"
#include "setup/detect/dump.h"
#include "setup/detect/findings.h"
#include "station/input/encapsulation.h"
#include "station/input/held_arrivals.h"
#include "station/input/input_spec.h"
#include "station/input/resolved_input.h"
#include "station/io/input.h"
#include "telemetry/transport/settings.h"

namespace rebus::input {

// Holds what arrives from a network or a capture until its format is clear. When it tries depends only on the arrivals,
// so a capture is read as the live run was.
class NetworkProbe {
public:
    NetworkProbe(std::string name, InputSpec spec) : name_(std::move(name)), spec_(std::move(spec)) {}

    // For a capture file, before `take`: it may start within a long Chapter 10 packet, which a live run cannot know.
    void look_ahead(io::Reader& capture);
    // Returns whether the format is clear now.
    bool take(Bytes arrivals);
    // At the end of the input: makes the best of what there is. Throws Failure or UsageError.
    void conclude();

    // Its backlog is all that was held.
    [[nodiscard]] ResolvedInput result() &&;
    // Why nothing has been found, once there has been time to.
    [[nodiscard]] std::optional<Diagnostic> problem() const;
    [[nodiscard]] bool has_heard_anything() const { return first_.has_value(); }

private:
    // How likely a stream is to be the one that the user wants, the least first.
    enum class Merit : std::uint8_t { Nothing, SomethingRepeats, FramesOrPattern, Bus };

    // What one stream turned out to be.
    struct Reading {
        Encapsulation encapsulation;
        ResolvedInput input;
        bool is_recording = false;
        bool starts_by_arrival = false;

        [[nodiscard]] Merit merit() const;
    };
    struct Opening;

    void hold(const Arrival& arrival, Bytes payload);
    // `pause` is how long the link has been quiet.
    void try_now(Ticks pause);
    void attempt(Ticks pause, bool last);
    // Nothing for a recording that has yet to show its channels and its time.
    [[nodiscard]] std::optional<Reading> read(const Encapsulation& encapsulation, Ticks pause, bool last);
    [[nodiscard]] Reading read_bits(const Encapsulation& encapsulation, const InputSpec& spec, bool last);
    void resolve(std::vector<std::uint8_t> bytes, detect::Store store, const InputSpec& spec, Reading& reading) const;
    [[nodiscard]] std::optional<Reading> best_reading(const DatagramStreams& streams, Ticks pause, bool last);
    [[nodiscard]] bool needs_frames(const Reading& reading) const {
        return reading.input.holds_bits() && spec_.need != Need::Bits;
    }
    [[nodiscard]] bool is_wanted(const Reading& reading) const {
        return !reading.input.profile.bus_unknown || spec_.takes_any_frames();
    }
    [[nodiscard]] const transport::Settings& given() const { return spec_.profile.partial.network; }
    void check_seams(const Reading& reading) const;
    void accept(Reading reading, const DatagramStreams& streams, Ticks now);
    [[nodiscard]] bool may_be_within_packet(const Reading& reading, Ticks pause) const;
    [[nodiscard]] transport::Format format() const;
    [[nodiscard]] bool recording_is_ready(const Opening& opening, Ticks pause);
    [[nodiscard]] bool is_sure(const detect::Findings& findings, bool is_recording, Ticks pause);

    std::string name_;
    InputSpec spec_;
    HeldArrivals held_;
    std::optional<Ticks> first_;
    Ticks last_{};
    Ticks tried_{};
    std::size_t pauses_tried_ = 0;  // Since the last datagram.
    std::size_t attempts_ = 0;
    bool packets_ahead_ = false;
    bool has_seen_dump_ = false;
    std::optional<Ticks> promising_since_;
    std::optional<Diagnostic> refusal_;
    bool idle_ = false;  // It has frames, and waits only for traffic; or packets, and waits only for the time.
    std::optional<ResolvedInput> found_;
};

}  // namespace rebus::input
