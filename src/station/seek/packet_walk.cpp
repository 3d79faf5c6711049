#include "station/seek/packet_walk.h"

#include <algorithm>
#include <cstdint>
#include <map>
#include <utility>
#include <variant>

#include "base/bytes.h"
#include "bus/mil1553/gap.h"
#include "bus/mil1553/word.h"
#include "station/input/resolved_input.h"
#include "station/seek/header_reader.h"
#include "telemetry/chapter10/bus_body.h"
#include "telemetry/chapter10/bus_evidence.h"
#include "telemetry/chapter10/contents.h"
#include "telemetry/chapter10/marks_body.h"
#include "telemetry/chapter10/packet.h"
#include "telemetry/chapter10/setup_record.h"
#include "telemetry/chapter10/time_packet.h"
#include "telemetry/chapter10/timeline.h"

namespace rebus::seek {
namespace {

using chapter10::DataType;
using chapter10::Header;
using chapter10::Packet;

// Past these, the walk is given up.
constexpr std::size_t most_walked_channels = 1024;
constexpr std::size_t most_walked_breaks = 1000;

constexpr std::uint64_t most_walked_places = 65'536;
constexpr Ticks least_place_interval = 500ms;

const chapter10::Contents& contents_of(const input::InputContent& content) {
    if (const auto* pcm = std::get_if<input::RecordedPcm>(&content)) return *pcm->contents;
    return *std::get<input::RecordedBuses>(content).contents;
}

class PacketWalk {
public:
    explicit PacketWalk(const Subject& subject)
        : profile_(subject.input.profile),
          contents_(contents_of(subject.input.content)),
          pcm_(std::get_if<input::RecordedPcm>(&subject.input.content)),
          clock_(contents_.first_time_reference().value_or(chapter10::TimeReference{}).time_channel),
          least_place_distance_(subject.size() / most_walked_places),
          headers_(subject.file),
          timeline_(profile_.clock, contents_.first_time_reference(), profile_.chapter10.time),
          evidence_(contents_.bus_evidence()) {
        evidence_.rewind();
    }

    std::optional<std::vector<Place>> run(Ticks until) {
        while (is_steady_ && now() <= until) {
            const std::optional<Packet> packet = headers_.next();
            if (headers_.follows_break()) note_break();
            if (!packet) break;
            take(*packet);
        }
        check(records_.finish());
        for (const auto& [number, channel] : channels_) {
            if (channel.overflowed) forget_places_after(channel.latest);
        }
        // The walk also ends where it is stopped.
        if (!is_steady_ || headers_.was_stopped() || places_.size() < 2) return {};
        return std::move(places_);
    }

private:
    // One whose losses show only in its next packet, however much later that comes.
    struct Channel {
        std::uint8_t next_sequence = 0;
        std::uint64_t latest = 0;  // The offsets of its last two packets.
        std::uint64_t before_latest = 0;
        Ticks time{};
        Ticks interval{};
        bool overflowed = false;
        std::uint64_t messages = 0;
        std::optional<chapter10::BusReading> reading;
    };

    [[nodiscard]] Ticks now() const { return timeline_.latest().value_or(chapter10::Moment{}).timestamp.time; }

    void take(const Packet& packet) {
        const Header& header = packet.header;
        if (header.type == DataType::Setup) {
            headers_.read_whole([&](const Packet& piece) { check(records_.take(piece)); });
            return;
        }
        check(records_.take(packet));
        const bool is_bus = pcm_ == nullptr && header.type == DataType::Mil1553;
        if (header.holds_time()) {
            headers_.read_whole([&](const Packet& whole) { take_time(whole); });
        } else if (is_bus || (pcm_ != nullptr && header.type == DataType::Pcm && header.channel == pcm_->channel)) {
            take_data(packet);
            if (is_bus) take_bus(packet);
        } else if (pcm_ == nullptr && header.type == DataType::UserDefined) {
            headers_.read_whole([&](const Packet& whole) { take_marks(whole); });
        } else {
            timeline_.observe(packet);
        }
        const chapter10::TimeCounts& time = timeline_.counts();
        require(timeline_.latest().value_or(chapter10::Moment{}).timestamp.segment == 0 && time.steps_back == 0);
    }

    // A fresh source has the right time from the first packet on only if that is a time packet.
    void take_time(const Packet& packet) {
        timeline_.observe(packet);
        const auto reading = chapter10::read_time_packet(packet, profile_.chapter10.time);
        if (!reading) return;
        require(clock_.has_value());
        if (clock_ != packet.header.channel) return;
        // Not so after a leap second or the year's end, or once another channel has taken over.
        require(timeline_.place(packet.header.rtc).time == reading->time);
        add_place(packet.offset);
    }

    void take_data(const Packet& packet) {
        timeline_.place(packet.header.rtc);
        if (clock_) return;
        // A clock that secondary headers set depends on all of them so far.
        require(!packet.header.has_secondary());
        add_place(packet.offset);
    }

    void take_bus(const Packet& packet) {
        Channel& channel = follow(packet);
        if (channel.messages >= chapter10::BusEvidence::enough_messages && !evidence_.needs_more_traffic()) return;
        // What the stamps mark, and the order of the bytes, must be as they were found before the run.
        headers_.read_whole([&](const Packet& whole) {
            const bool is_revision_a = profile_.chapter10.revision_a.contains(whole.header.channel);
            const chapter10::BusReading reading =
                evidence_.add_packet(whole, is_revision_a ? mil1553::Revision::A : mil1553::Revision::B).reading;
            if (whole.damaged) return;
            const chapter10::BusReading first = channel.reading.value_or(reading);
            require(reading.stamps == first.stamps && reading.high_byte_first == first.high_byte_first);
            channel.reading = first;
            channel.messages += chapter10::BusBody(whole.body).messages_left();
        });
    }

    // A gap that rebus kept is told once, in a packet that may lie anywhere within it.
    void take_marks(const Packet& packet) {
        if (!chapter10::is_marks_packet(packet)) return;
        follow(packet);
        const auto marks = packet.damaged ? std::nullopt : chapter10::read_marks_body(packet.body);
        if (!marks) return;
        require(!marks->starts_segment);
        for (const mil1553::Gap& gap : marks->gaps) {
            const Ticks zero = timeline_.place(packet.header.rtc).time;
            while (!places_.empty() && places_.back().time > zero + gap.start.time) places_.pop_back();
            no_place_before_ = std::max(no_place_before_, zero + gap.end);
        }
    }

    Channel& follow(const Packet& packet) {
        const Header& header = packet.header;
        const Channel fresh{header.sequence, packet.offset, packet.offset, now()};
        Channel& channel = channels_.try_emplace(header.channel, fresh).first->second;
        require(channels_.size() <= most_walked_channels);
        if (channel.next_sequence != header.sequence || channel.overflowed || header.recorder_overflowed())
            forget_places_after(channel.latest);
        channel.next_sequence = static_cast<std::uint8_t>(header.sequence + 1);
        channel.overflowed = header.recorder_overflowed();
        channel.before_latest = std::exchange(channel.latest, packet.offset);
        channel.interval = now() - std::exchange(channel.time, now());
        return channel;
    }

    // Whether a break costs a bus anything is judged by its last two packets.
    void note_break() {
        require(++breaks_ <= most_walked_breaks);
        for (const auto& [number, channel] : channels_) {
            if (now() - channel.time <= 2 * channel.interval + chapter10::longest_packet_delay)
                forget_places_after(channel.before_latest);
        }
    }

    void check(const std::optional<chapter10::SetupRecord>& record) {
        require(!record || (record->is_first && record->text == contents_.setup()));
    }

    void add_place(std::uint64_t offset) {
        const bool is_near = !places_.empty() && (offset < places_.back().offset + least_place_distance_ ||
                                                  now() < places_.back().time + least_place_interval);
        if (!is_near && now() >= no_place_before_) places_.push_back({offset, now()});
    }

    void forget_places_after(std::uint64_t offset) {
        while (!places_.empty() && places_.back().offset > offset) places_.pop_back();
    }

    void require(bool holds) { is_steady_ = is_steady_ && holds; }

    const input::ResolvedProfile& profile_;
    const chapter10::Contents& contents_;
    const input::RecordedPcm* pcm_;       // Null if the run reads the 1553 channels.
    std::optional<std::uint16_t> clock_;  // The channel of the time packets.
    std::uint64_t least_place_distance_;
    HeaderReader headers_;
    chapter10::Timeline timeline_;
    chapter10::BusEvidence evidence_;
    chapter10::SetupCollector records_;
    std::map<std::uint16_t, Channel> channels_;
    std::vector<Place> places_;
    Ticks no_place_before_ = earliest_timestamp.time;
    std::size_t breaks_ = 0;
    bool is_steady_ = true;
};

}  // namespace

std::optional<std::vector<Place>> walk_packets(const Subject& subject, Ticks until) {
    return PacketWalk(subject).run(until);
}

}  // namespace rebus::seek
