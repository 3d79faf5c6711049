#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "setup/profile/value.h"
#include "station/input/input_spec.h"
#include "station/input/resolved_profile.h"
#include "telemetry/chapter10/packet.h"

namespace rebus::decode {

// What a profile's setup record says of its frames, less the keys that the user gave.
[[nodiscard]] std::map<std::string, std::string> keys_from_setup(const input::ResolvedProfile& profile);

// A format that a setup record gives a PCM channel in mid-recording. The packets after the record wait here, until
// there are enough to try that format on and to find what it leaves out.
class FormatChange {
public:
    // `stated` has been resolved with that record. It is null for a record that could not be read.
    FormatChange(std::shared_ptr<const input::ResolvedProfile> stated, std::uint16_t channel,
                 std::uint64_t record_offset)
        : stated_(std::move(stated)), channel_(channel), record_offset_(record_offset) {}

    // Returns whether it now has enough.
    bool hold(const chapter10::Packet& packet);
    [[nodiscard]] bool has_bits() const { return !stored_.empty(); }

    // A settled profile, completed by detection. Throws UsageError.
    [[nodiscard]] input::ResolvedProfile resolve(input::ResolvedProfile stated, input::Need need) const;
    [[nodiscard]] bool locks_with(std::span<const profile::Value> values) const;
    void release(chapter10::PacketSink& next) const;

    [[nodiscard]] const input::ResolvedProfile* stated() const { return stated_.get(); }
    [[nodiscard]] std::uint64_t record_offset() const { return record_offset_; }

private:
    struct Held {
        chapter10::Packet packet;  // Without its bytes.
        std::vector<std::uint8_t> body;
    };

    std::shared_ptr<const input::ResolvedProfile> stated_;
    std::uint16_t channel_;
    std::uint64_t record_offset_;
    std::vector<Held> held_;
    std::size_t held_bytes_ = 0;
    std::vector<std::uint8_t> stored_;  // The channel's sound packets, as a recording.
    chapter10::Rtc first_rtc_ = 0;
};

}  // namespace rebus::decode
