#include "harness.h"
#include "station/input/profile_spec.h"
#include "station/output/output_spec.h"
#include "telemetry/chapter10/bus_body.h"
#include "telemetry/chapter10/marks_body.h"
#include "telemetry/chapter10/packet.h"

namespace rebus::fuzz {
namespace {

// Mutation cannot find a marks packet's CRC, so this makes a recording in which the bytes are the records after it.
std::vector<std::uint8_t> with_records_as_marks(Bytes records) {
    constexpr std::uint16_t bus = 2;
    constexpr std::uint16_t marks_channel = 200;
    constexpr std::size_t most_records = 4096;  // Bytes.
    mil1553::Message head{.errors = mil1553::error::link};
    head.add(mil1553::Role::Command, mil1553::Command::make(5, false, 1, 2).word);
    std::vector<mil1553::Message> messages;
    for (const std::size_t data_words : {0U, 3U, 40U})
        mil1553::append_pieces(head, std::vector<mil1553::Word>(data_words, {mil1553::Role::Data, 0}), messages);
    std::vector<std::uint8_t> body;
    append_little<4>(body, chapter10::bus_channel_data_word(3));
    mil1553::for_each_message(messages,
                              [&](const mil1553::MessageView& one) { chapter10::append_bus_message(one, 0, body); });
    std::vector<std::uint8_t> marks = chapter10::marks_body({.packet = chapter10::MarkedPacket::of(bus, body)});
    records = records.first(std::min(records.size(), most_records));
    marks.insert(marks.end(), records.begin(), records.end());
    std::vector<std::uint8_t> recording;
    chapter10::append_packet({.channel = marks_channel, .type = chapter10::DataType::UserDefined}, marks, recording);
    chapter10::append_packet({.channel = bus, .type = chapter10::DataType::Mil1553}, body, recording);
    return recording;
}

}  // namespace

// Mutation seldom keeps a checksum right, so half of the time the headers' are put right and the data's taken off.
void run(FuzzedDataProvider& data) {
    const bool mend = data.ConsumeBool();
    const input::ProfileSpec spec =
        spec_with({data.ConsumeBool() ? "chapter10.damaged=mark" : "chapter10.damaged=skip", "pcm.sync=FAF320"});
    std::vector<std::uint8_t> bytes = data.ConsumeRemainingBytes<std::uint8_t>();
    for (std::size_t at = 0; mend && at + chapter10::Header::size <= bytes.size(); ++at) {
        if (bytes[at] != 0x25 || bytes[at + 1] != 0xEB) continue;
        bytes[at + 14] &= 0xFC;
        unsigned sum = 0;
        for (std::size_t n = 0; n < 22; n += 2) sum += load_little<std::uint16_t>(&bytes[at + n]);
        std::memcpy(&bytes[at + 22], &sum, 2);
    }
    if (!chapter10::looks_like_chapter10(bytes)) bytes = with_records_as_marks(bytes);
    play_file(std::move(bytes), spec);
}

}  // namespace rebus::fuzz
