#include "station/cut/recording_cutter.h"

#include <algorithm>
#include <chrono>
#include <cstdint>
#include <functional>
#include <optional>
#include <set>
#include <string>
#include <variant>
#include <vector>

#include <fmt/format.h>

#include "base/bytes.h"
#include "base/text.h"
#include "base/time.h"
#include "telemetry/chapter10/frame_notes.h"
#include "telemetry/chapter10/marks_body.h"
#include "telemetry/chapter10/packet.h"
#include "telemetry/chapter10/packet_reader.h"
#include "telemetry/chapter10/settings.h"
#include "telemetry/chapter10/time_packet.h"
#include "telemetry/chapter10/timeline.h"

namespace rebus::cut {
namespace {

using chapter10::DataType;
using chapter10::Header;
using chapter10::Packet;
using chapter10::Rtc;
using chapter10::rtc_difference;

constexpr DataType recording_index{0x03};
constexpr Ticks longest_packet = 100ms;
constexpr Ticks time_channel_timeout = 10s;  // As the decoder has it.

Extent bytes_of_packet(const Packet& packet) {
    return {packet.offset, packet.offset + (packet.stored.empty() ? packet.header.packet_size : packet.stored.size())};
}

bool is_cut_short(const Packet& packet) {
    return bytes_of_packet(packet).end < packet.offset + packet.header.packet_size;
}

// Calls `visit` for each packet from this offset on, while it returns true. A long setup packet comes once.
void for_each_packet(io::Input& file, std::uint64_t offset, const std::function<bool(const Packet&)>& visit) {
    struct Visitor final : chapter10::PacketSink {
        void push(const Packet& packet) override {
            Packet in_file = packet;
            in_file.offset += origin;
            if (goes_on && !packet.is_later_piece) goes_on = (*visit)(in_file);
        }
        void finish() override {}

        const std::function<bool(const Packet&)>* visit = nullptr;
        std::uint64_t origin = 0;
        bool goes_on = true;
    } visitor;
    visitor.visit = &visit;
    visitor.origin = offset;
    chapter10::PacketReader packets(visitor);
    while (visitor.goes_on) {
        const Bytes block = file.read(offset);
        if (block.empty()) return packets.finish();
        offset += block.size();
        packets.push(block);
    }
}

// The time that the packets of the stretch cover, by the recorder's counter. Each channel's packets are written with a
// delay of their own, so others' for that time may lie before and after them.
struct CounterSpan {
    Rtc first = 0;
    Rtc last = 0;

    [[nodiscard]] bool may_start_with(const Header& header) const {
        return rtc_difference(header.rtc, first) > -longest_packet;
    }
    [[nodiscard]] bool may_end_with(const Header& header) const {
        return rtc_difference(header.rtc, last) < longest_packet;
    }
    // Whether no packet beyond this one can be of the stretch.
    [[nodiscard]] static bool is_far(const Header& header, Rtc edge) {
        return header.holds_data() && !header.holds_time() &&
               std::chrono::abs(rtc_difference(header.rtc, edge)) > 2 * chapter10::longest_packet_delay;
    }
};

// What a reader must have seen before the first packet of data.
struct Opening {
    Extent setup;
    std::uint8_t last_setup_sequence = 0;
    std::uint16_t setup_channel = 0;
    std::optional<Extent> time_packet;
    std::uint16_t time_channel = 0;
    std::uint64_t data = 0;  // Where the first packet lies that may be of the stretch.
};

// Is shown a recording's packets from its start, until it has the opening for a cut at `begin`.
class OpeningFinder {
public:
    OpeningFinder(std::uint64_t begin, const CounterSpan& span, const chapter10::TimeSettings& settings)
        : begin_(begin), span_(span), settings_(&settings) {}

    // Returns whether it needs more.
    bool take(const Packet& packet) {
        const Header& header = packet.header;
        const bool is_setup = header.type == DataType::Setup;
        const bool continues_setup = is_setup && follows_setup_;
        follows_setup_ = is_setup;
        has_reached_cut_ = has_reached_cut_ || (!is_setup && bytes_of_packet(packet).end > begin_);
        if (has_reached_cut_) {
            if (!opening_.time_packet) take_time(packet);
            return !opening_.time_packet && packet.offset < begin_ + io::Input::rereadable;
        }
        if (is_setup) {
            take_setup(packet, continues_setup);
        } else if (CounterSpan::is_far(header, span_.first)) {
            has_data_ = false;
        } else if (tells_of_traffic(packet) && span_.may_start_with(header)) {
            has_data_ = true;
        }
        take_time(packet);
        if (!has_data_) {
            opening_.data = bytes_of_packet(packet).end;
            keep_latest_time();
        }
        return true;
    }

    [[nodiscard]] const Opening& opening() const { return opening_; }

private:
    // Our marks and notes come before the messages or frames that they tell of.
    [[nodiscard]] static bool tells_of_traffic(const Packet& packet) {
        return (packet.header.holds_data() && !packet.header.holds_time()) || chapter10::is_marks_packet(packet) ||
               chapter10::is_notes_packet(packet);
    }

    void take_setup(const Packet& packet, bool continues) {
        // Half of a record must not replace a whole one.
        if (is_cut_short(packet) && opening_.setup.end > 0) return;
        opening_.setup = {continues ? opening_.setup.begin : packet.offset, bytes_of_packet(packet).end};
        opening_.setup_channel = packet.header.channel;
        opening_.last_setup_sequence = packet.header.sequence;
        has_data_ = false;
    }

    void take_time(const Packet& packet) {
        const Header& header = packet.header;
        if (!header.holds_time() || !chapter10::read_time_packet(packet, *settings_)) return;
        const bool is_of_other_clock =
            latest_time_ && latest_time_->header.channel != header.channel &&
            std::chrono::abs(rtc_difference(header.rtc, latest_time_->header.rtc)) <= time_channel_timeout;
        if (is_of_other_clock) return;
        latest_time_ = {header, bytes_of_packet(packet)};
        if (!opening_.time_packet) keep_latest_time();
    }

    void keep_latest_time() {
        if (!latest_time_) return;
        opening_.time_packet = latest_time_->bytes;
        opening_.time_channel = latest_time_->header.channel;
    }

    struct TimePacket {
        Header header;
        Extent bytes;
    };

    std::uint64_t begin_;
    CounterSpan span_;
    const chapter10::TimeSettings* settings_;
    Opening opening_;
    std::optional<TimePacket> latest_time_;
    bool follows_setup_ = false;
    bool has_data_ = false;
    bool has_reached_cut_ = false;
};

// Copies the opening, and then an unbroken run of each channel's packets, so that no sequence number shows a loss.
class PacketCopier {
public:
    PacketCopier(io::Input& file, const Opening& opening, Extent extent, const CounterSpan& span, bool reads_damaged,
                 ByteSink& out)
        : file_(&file), opening_(opening), extent_(extent), span_(span), reads_damaged_(reads_damaged), out_(&out) {
        copy_bytes(file, opening.setup, out);
        if (!opening.time_packet) return;
        copy_bytes(file, *opening.time_packet, out);
        started_.insert(opening.time_channel);
    }

    // Returns whether it needs more.
    bool take(const Packet& packet) {
        const Header& header = packet.header;
        const bool is_past = packet.offset >= extent_.end;
        if (is_past && (header.type == DataType::Setup || CounterSpan::is_far(header, span_.last))) return false;
        if (is_past && !span_.may_end_with(header)) ended_.insert(header.channel);
        if (is_wanted(packet)) copy(packet);
        return true;
    }

    [[nodiscard]] std::string contents() const {
        std::string text = fmt::format("{} of {}", counted(packets_, "packet"), counted(started_.size(), "channel"));
        if (opening_.time_packet) text = "a time packet and " + text;
        if (opening_.setup.end == 0) return text;
        return (opening_.time_packet ? "the setup record, " : "the setup record and ") + text;
    }

private:
    [[nodiscard]] bool is_wanted(const Packet& packet) const {
        const Header& header = packet.header;
        const Extent bytes = bytes_of_packet(packet);
        if (bytes == opening_.time_packet || ended_.contains(header.channel)) return false;
        if (header.type == DataType::Setup) return packet.offset >= opening_.setup.end;
        if (packet.offset < opening_.data) return header.holds_time() && header.channel == opening_.time_channel;
        return bytes.end > extent_.begin || started_.contains(header.channel) || span_.may_start_with(header);
    }

    void copy(const Packet& packet) {
        const Header& header = packet.header;
        const Extent bytes = bytes_of_packet(packet);
        const bool is_renumbered = opening_.setup.end > 0 && header.channel == opening_.setup_channel;
        if (is_renumbered && !skipped_)
            skipped_ = static_cast<std::uint8_t>(header.sequence - opening_.last_setup_sequence - 1);
        // An index gives places in the original. A packet that the file's end cuts short would spoil the cut too.
        const bool is_useless = is_cut_short(packet) && bytes.end == file_->size() && !reads_damaged_;
        if (header.type == recording_index || is_useless) {
            if (is_renumbered) skipped_ = static_cast<std::uint8_t>(skipped_.value_or(0) + 1);
            return;
        }
        // A packet that lost its end claims the start of the next, which is then copied already.
        std::uint64_t from = std::max(bytes.begin, copied_until_);
        if (is_renumbered && from == bytes.begin) {
            write_renumbered_header(packet);
            from += Header::size;
        }
        if (packet.stored.empty()) {
            copy_bytes(*file_, {from, bytes.end}, *out_);
        } else if (from < bytes.end) {
            out_->write(packet.stored.subspan(from - bytes.begin));
        }
        copied_until_ = std::max(copied_until_, bytes.end);
        started_.insert(header.channel);
        ++packets_;
    }

    // The setup record shares its channel with the recorder's events, and their numbers must run on from its own.
    void write_renumbered_header(const Packet& packet) {
        constexpr std::size_t sequence_at = 13;
        constexpr std::size_t checksum_at = 22;
        std::vector<std::uint8_t> header(checksum_at);
        file_->fill(packet.offset, header);
        header[sequence_at] = static_cast<std::uint8_t>(packet.header.sequence - skipped_.value_or(0));
        std::uint64_t sum = 0;
        for (std::size_t at = 0; at < checksum_at; at += 2) sum += load_little<std::uint16_t>(&header[at]);
        append_little<2>(header, sum);
        out_->write(header);
    }

    io::Input* file_;
    Opening opening_;
    Extent extent_;
    CounterSpan span_;
    bool reads_damaged_;
    ByteSink* out_;
    std::set<std::uint16_t> started_;  // Channels.
    std::set<std::uint16_t> ended_;
    std::optional<std::uint8_t> skipped_;  // Packets of the setup record's channel.
    std::uint64_t copied_until_ = 0;
    std::uint64_t packets_ = 0;
};

class RecordingCutter final : public Cutter {
public:
    RecordingCutter(io::Input& file, const input::ResolvedInput& input) : file_(&file), input_(&input) {}

    [[nodiscard]] Margins margins() const override {
        constexpr std::uint64_t a_few_packets = 16 << 10;
        return {.step = a_few_packets};
    }

    Written write(Extent extent, ByteSink& out) override {
        const CounterSpan span = span_of(extent);
        OpeningFinder finder(extent.begin, span, input_->profile.chapter10.time);
        for_each_packet(*file_, 0, [&](const Packet& packet) { return finder.take(packet); });
        const Opening& opening = finder.opening();
        PacketCopier copier(*file_, opening, extent, span, input_->profile.chapter10.mark_damaged, out);
        const std::uint64_t first = std::min(opening.data, opening.time_packet.value_or(extent).begin);
        for_each_packet(*file_, first, [&](const Packet& packet) { return copier.take(packet); });
        return {copier.contents(), back_from(opening.data, opening.setup.end - opening.setup.begin)};
    }

private:
    [[nodiscard]] bool is_decoded(const Header& header) const {
        const auto* pcm = std::get_if<input::RecordedPcm>(&input_->content);
        if (pcm == nullptr) return header.type == DataType::Mil1553;
        return header.type == DataType::Pcm && header.channel == pcm->channel;
    }

    [[nodiscard]] CounterSpan span_of(Extent extent) const {
        std::optional<CounterSpan> span;
        // An earlier reading than this allows is from after a restart of the counter.
        const auto is_just_before = [](Rtc rtc, Rtc other) {
            const Ticks lead = rtc_difference(other, rtc);
            return lead > Ticks{} && lead <= chapter10::longest_packet_delay;
        };
        for_each_packet(*file_, back_from(extent.begin, Header::largest_packet), [&](const Packet& packet) {
            if (packet.offset >= extent.end && span) return false;
            const Rtc rtc = packet.header.rtc;
            if (!is_decoded(packet.header) || bytes_of_packet(packet).end <= extent.begin) return true;
            if (!span) span = {rtc, rtc};
            if (is_just_before(rtc, span->first)) span->first = rtc;
            if (!is_just_before(rtc, span->last)) span->last = rtc;
            return true;
        });
        return span.value_or(CounterSpan{});
    }

    io::Input* file_;
    const input::ResolvedInput* input_;
};

}  // namespace

std::unique_ptr<Cutter> recording_cutter(io::Input& file, const input::ResolvedInput& input) {
    return std::make_unique<RecordingCutter>(file, input);
}

}  // namespace rebus::cut
