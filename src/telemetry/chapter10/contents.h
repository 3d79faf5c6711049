#pragma once

#include <optional>
#include <set>
#include <string>

#include "telemetry/chapter10/bus_evidence.h"
#include "telemetry/chapter10/packet.h"
#include "telemetry/chapter10/setup_record.h"
#include "telemetry/chapter10/timeline.h"

namespace rebus::chapter10 {

// Takes the packets at the start of a recording, and gives its setup record, its channels and its first time reference.
class Contents final : public PacketSink {
public:
    // `start` is the time of the earliest data, in a recording without a clock.
    explicit Contents(Ticks start, Settings settings = {}) : start_(start), settings_(std::move(settings)) {}

    void push(const Packet& packet) override;
    void finish() override;

    // The first record's text, as far as it came; empty if there is none that can be read.
    [[nodiscard]] const std::string& setup() const { return setup_; }
    [[nodiscard]] SetupRecord::Form setup_form() const { return setup_form_; }
    // Of the first packet that is no setup record.
    [[nodiscard]] std::optional<std::uint64_t> data_offset() const { return data_offset_; }
    [[nodiscard]] const std::set<std::uint16_t>& bus_channels() const { return bus_channels_; }
    [[nodiscard]] const std::set<std::uint16_t>& pcm_channels() const { return pcm_channels_; }
    [[nodiscard]] const BusEvidence& bus_evidence() const { return evidence_; }
    // From the first 1553 packet to the latest.
    [[nodiscard]] Ticks bus_span() const { return bus_span_; }
    [[nodiscard]] bool has_time_packet() const { return from_time_packet_ || from_network_time_; }
    // From the first valid time packet, format 1 before format 2; failing that, a secondary header; failing that,
    // the earliest message.
    [[nodiscard]] std::optional<TimeReference> first_time_reference() const;

private:
    void note_record(SetupRecord record);
    void note_messages(const Packet& packet);

    Ticks start_;
    Settings settings_;
    SetupCollector records_;
    std::string setup_;
    SetupRecord::Form setup_form_ = SetupRecord::Form::Text;
    bool setup_changed_ = false;
    std::optional<std::uint64_t> data_offset_;
    std::set<std::uint16_t> bus_channels_;
    std::set<std::uint16_t> pcm_channels_;
    BusEvidence evidence_;
    std::optional<Rtc> first_bus_packet_;
    Ticks bus_span_{};
    std::optional<TimeReference> from_time_packet_;
    std::optional<TimeReference> from_network_time_;
    std::optional<TimeReference> from_secondary_;
    std::optional<TimeReference> from_message_;
};

}  // namespace rebus::chapter10
