#pragma once

#include <algorithm>

#include "bus/traffic/merge.h"
#include "support/support.h"
#include "telemetry/chapter10/bus_reader.h"
#include "telemetry/chapter10/bus_writer.h"
#include "telemetry/chapter10/contents.h"
#include "telemetry/chapter10/packet_reader.h"

namespace rebus::test {

// A recording as its separate packets, so that a test can drop or spoil them.
struct PacketList final : ByteSink {
    void write(Bytes packet) override { packets.emplace_back(packet.begin(), packet.end()); }

    [[nodiscard]] chapter10::Header header(std::size_t n) const {
        return chapter10::Header::parse(packets[n].data()).value();
    }
    [[nodiscard]] ByteVector body(std::size_t n) const {
        const Bytes bytes = Bytes(packets[n]).subspan(chapter10::Header::size, header(n).body_size);
        return {bytes.begin(), bytes.end()};
    }
    // The places of the packets of a type, on one channel or on any.
    [[nodiscard]] std::vector<std::size_t> places_of(chapter10::DataType type,
                                                     std::optional<std::uint16_t> channel = {}) const {
        std::vector<std::size_t> places;
        for (std::size_t n = 0; n < packets.size(); ++n) {
            if (header(n).type == type && channel.value_or(header(n).channel) == header(n).channel) places.push_back(n);
        }
        return places;
    }
    // With checksums that hold.
    void replace_body(std::size_t n, const ByteVector& new_body) {
        const chapter10::Header old = header(n);
        packets[n].clear();
        chapter10::append_packet(old, new_body, packets[n]);
    }
    [[nodiscard]] ByteVector bytes() const {
        ByteVector all;
        for (const ByteVector& packet : packets) all.insert(all.end(), packet.begin(), packet.end());
        return all;
    }

    std::vector<ByteVector> packets;
};

// Each gap goes before the messages that start with it or later, as after a merge.
inline PacketList recorded(const Messages& messages, const std::vector<mil1553::Gap>& gaps = {},
                           chapter10::Medium medium = chapter10::Medium::File) {
    PacketList out;
    mil1553::Buses buses;
    for (const mil1553::Message& one : messages) buses.insert(one.bus);
    chapter10::BusWriter writer(buses, {}, out, medium);
    auto gap = gaps.begin();
    mil1553::for_each_message(messages, [&](const mil1553::MessageView& one) {
        for (; gap != gaps.end() && gap->start <= one.head().timestamp(); ++gap) writer.push_gap(*gap);
        writer.push(one.pieces());
    });
    for (; gap != gaps.end(); ++gap) writer.push_gap(*gap);
    writer.finish();
    return out;
}

// What the reader and a file's merge make of a recording.
struct ReadBack final : mil1553::MessageSink {
    explicit ReadBack(const ByteVector& file, const chapter10::Settings& settings = {},
                      const std::vector<std::size_t>& cuts = {}) {
        chapter10::Contents first({});
        chapter10::PacketReader survey(first);
        survey.push(file);
        survey.finish();
        traffic::Merge merge(ClockSettings::step_back, *this, 20'000);
        chapter10::BusReader buses(settings, chapter10::Timeline({}, first.first_time_reference()), merge);
        buses.apply({.text = first.setup()});
        chapter10::PacketReader packets(buses);
        in_blocks(file.size(), cuts,
                  [&](std::size_t offset, std::size_t size) { packets.push(Bytes(file).subspan(offset, size)); });
        packets.cut();
        if (packets.ends_badly()) buses.note_break(mil1553::GapCause::Packet);
        packets.finish();
        counts = buses.counts();
    }

    void push(std::span<const mil1553::Message> more) override {
        messages.insert(messages.end(), more.begin(), more.end());
    }
    void push_gap(const mil1553::Gap& gap) override {
        gaps.push_back(gap);
        if (!messages.empty() && messages.back().timestamp() > gap.start) ++late_gaps;
    }
    void set_watermark(Timestamp /*watermark*/) override {}
    void finish() override {}

    Messages messages;
    std::vector<mil1553::Gap> gaps;
    std::size_t late_gaps = 0;  // That came after a message later than their start.
    chapter10::BusReaderCounts counts;
};

}  // namespace rebus::test
