#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

#include "bus/mil1553/message.h"
#include "station/decode/link_status.h"
#include "telemetry/chapter10/packet.h"
#include "telemetry/chapter10/setup_record.h"

namespace rebus::decode {

// Watches a recording's packets for setup records, and for the channels that are not read.
class RecordingLog {
public:
    // The buses' names at the start, and the setup record that was read before the run.
    RecordingLog(mil1553::BusNames names, std::string_view surveyed_record)
        : counts_{.bus_names = std::move(names)}, surveyed_hash_(std::hash<std::string_view>{}(surveyed_record)) {}

    // Whether what this record says is already in the resolved profile.
    [[nodiscard]] bool was_surveyed(const chapter10::SetupRecord& record) const {
        return record.is_first && std::hash<std::string_view>{}(record.text) == surveyed_hash_;
    }

    // Each gives a record that has just ended and differs from the last. One that cannot be used has no text, and
    // has been noted.
    [[nodiscard]] std::optional<chapter10::SetupRecord> take(const chapter10::Packet& packet, bool is_read);
    [[nodiscard]] std::optional<chapter10::SetupRecord> finish() { return vet(records_.finish()); }

    // Adds a warning: the record's name, and then the text.
    void note(std::uint64_t record_offset, std::string_view text);
    // The same for one that must not be left out, however many there have been.
    void note_last(std::uint64_t record_offset, std::string_view text);
    // Takes the names that a record gives, and notes those that it changes.
    void name_buses(const chapter10::SetupRecord& record, const mil1553::BusNames& names);
    void note_format_change() { counts_.format_changed = true; }

    [[nodiscard]] const RecordingCounts& counts() const { return counts_; }

private:
    [[nodiscard]] std::optional<chapter10::SetupRecord> vet(std::optional<chapter10::SetupRecord> record);

    chapter10::SetupCollector records_;
    RecordingCounts counts_;
    std::size_t surveyed_hash_;
};

// As "the setup record at byte 4,096".
[[nodiscard]] std::string setup_record_at(std::uint64_t offset);

// Why a record of this form is of no use, to follow its name. Nothing for text.
[[nodiscard]] std::optional<std::string> why_not_used(chapter10::SetupRecord::Form form);

}  // namespace rebus::decode
