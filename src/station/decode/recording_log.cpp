#include "station/decode/recording_log.h"

#include <fmt/format.h>

#include "base/text.h"

namespace rebus::decode {
namespace {

constexpr std::size_t most_skipped_channels = 1024;
constexpr std::size_t most_setup_notes = 10;

}  // namespace

std::optional<chapter10::SetupRecord> RecordingLog::take(const chapter10::Packet& packet, bool is_read) {
    const chapter10::Header& header = packet.header;
    if (!is_read && header.holds_data() && !header.holds_time()) {
        const std::pair key(header.channel, header.type);
        auto& skipped = counts_.skipped_packets;
        if (skipped.size() < most_skipped_channels || skipped.contains(key)) ++skipped[key];
    }
    return vet(records_.take(packet));
}

std::optional<chapter10::SetupRecord> RecordingLog::vet(std::optional<chapter10::SetupRecord> record) {
    if (!record) return {};
    ++counts_.setup_records;
    if (const auto why = why_not_used(record->form)) note(record->offset, *why);
    // Half of a first record is better than none, but must not replace a whole one.
    if (!record->is_cut_short || record->is_first) return record;
    return {};
}

void RecordingLog::note(std::uint64_t record_offset, std::string_view text) {
    if (counts_.notes.size() >= most_setup_notes) return void(++counts_.further_notes);
    note_last(record_offset, text);
}

void RecordingLog::note_last(std::uint64_t record_offset, std::string_view text) {
    counts_.notes.push_back(fmt::format("{} {}", setup_record_at(record_offset), text));
}

void RecordingLog::name_buses(const chapter10::SetupRecord& record, const mil1553::BusNames& names) {
    for (const auto& [bus, name] : names) {
        const auto [known, is_new] = counts_.bus_names.try_emplace(bus, name);
        if (is_new || known->second == name) continue;
        if (!record.is_first) {
            note(record.offset,
                 fmt::format("renames bus {} from {} to {}; its messages before and after may be those of two buses",
                             bus, printable(known->second), printable(name)));
        }
        known->second = name;
    }
}

std::string setup_record_at(std::uint64_t offset) {
    return offset == 0 ? "the setup record" : "the setup record at byte " + grouped(offset);
}

std::optional<std::string> why_not_used(chapter10::SetupRecord::Form form) {
    using Form = chapter10::SetupRecord::Form;
    if (form == Form::Text) return {};
    return fmt::format(
        "{}, so its bus names and PCM formats were not used; give them with -p, as CODE:value; TMATS or as TOML",
        form == Form::Xml ? "is TMATS in XML, which rebus does not read"
                          : fmt::format("has over {} MiB on channels and formats alone",
                                        chapter10::Header::largest_setup_record >> 20));
}

}  // namespace rebus::decode
