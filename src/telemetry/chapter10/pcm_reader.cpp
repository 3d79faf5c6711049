#include "telemetry/chapter10/pcm_reader.h"

#include <algorithm>
#include <utility>

#include "telemetry/chapter10/archive_reader.h"
#include "telemetry/chapter10/frame_notes.h"

namespace rebus::chapter10 {
namespace {

using mil1553::GapCause;

constexpr std::size_t intervals_kept = 16;
constexpr Ticks stamp_jitter = 2us;
// Far more than is allowed, and far less than other bytes read as a stamp would give.
constexpr Ticks longest_packet = 1h;
// The frame clock keeps only so many time references, so their bits must not wait for the end of a long packet.
constexpr std::size_t frames_between_flushes = 256;
constexpr unsigned blank_sync_bits = 64;  // More than any sync has.

bool is_out_of_step(Ticks interval, Ticks usual) {
    return usual > Ticks{} && std::chrono::abs(interval - usual) > usual / 2 + stamp_jitter;
}

// The least distance that divides the data evenly, and at which the first frame's first two bytes keep coming back.
std::size_t stored_frame_size(const PcmLayout& layout, Bytes data) {
    const std::size_t header = layout.frame_header_size();
    for (std::size_t size = header + layout.unit; size <= data.size(); size += layout.unit) {
        bool repeats = data.size() % size == 0;
        for (std::size_t at = size; repeats && at < data.size(); at += size)
            repeats = std::ranges::equal(data.subspan(header, 2), data.subspan(at + header, 2));
        if (repeats) return size - header;
    }
    return 0;
}

}  // namespace

PcmReader::PcmReader(const Settings& settings, const pcm::FrameFormat& format, std::uint16_t channel,
                     const Timeline& timeline, BitSink& next, pcm::ClockSink& clock)
    : swap_bytes_(settings.swap_bytes),
      frame_bits_(format.frame_bits()),
      pieces_(unpacked_pieces(format, settings.long_words)),
      timeline_(timeline),
      next_(&next),
      writer_(next),
      clock_(&clock),
      counts_{.channel = channel} {}

void PcmReader::restart(const Settings& settings, const pcm::FrameFormat& format) {
    writer_.finish();
    writer_ = BitWriter(*next_);
    swap_bytes_ = settings.swap_bytes;
    frame_bits_ = format.frame_bits();
    pieces_ = unpacked_pieces(format, settings.long_words);
    next_sequence_.reset();
    first_segment_.reset();
    last_stamp_.reset();
    intervals_.clear();
}

void PcmReader::push(const Packet& packet) {
    if (packet.header.type == DataType::Pcm && packet.header.channel == counts_.channel) return take(packet);
    if (packet.header.type == DataType::Mil1553) ++counts_.bus_packets;
    if (is_notes_packet(packet)) take_notes(packet);
    timeline_.observe(packet);
}

void PcmReader::take_notes(const Packet& packet) {
    if (archive_) return archive_->take_notes(packet);
    ++counts_.unused_notes;
}

void PcmReader::take(const Packet& packet) {
    const Header& header = packet.header;
    ++counts_.pcm_packets;
    const bool in_sequence = next_sequence_.value_or(header.sequence) == header.sequence;
    next_sequence_ = static_cast<std::uint8_t>(header.sequence + 1);
    if (!in_sequence) ++counts_.sequence_gaps;
    if (header.recorder_overflowed()) ++counts_.recorder_overflows;
    const GapCause cause = std::exchange(missing_packets_cause_, GapCause::Packet);
    if (!in_sequence || header.recorder_overflowed())
        cut({header.recorder_overflowed() ? GapCause::RecorderOverflow : cause});

    const bool readable = !packet.damaged && packet.body.size() >= PcmLayout::word_size;
    const auto layout = readable ? PcmLayout::parse(load_little<std::uint32_t>(packet.body.data())) : std::nullopt;
    if (!layout) {
        ++counts_.skipped_packets;
        // A recording that stops in mid-packet only ends there.
        const bool is_cut_short = packet.body.size() < header.body_size;
        return cut({GapCause::Packet, is_cut_short ? 0 : 8 * packet.body.size()});
    }
    timeline_.enter(packet);
    const Bytes data = packet.body.subspan(PcmLayout::word_size);
    if (archive_) {
        if (archive_->take_frames(packet)) return;
        ++counts_.unnoted_packets;
        cut({GapCause::Packet, 8 * data.size()});
    } else if (layout->mode == PcmMode::Throughput) {
        add_time_reference(header.rtc);
        load(*layout, data);
        writer_.put_bytes(Bytes(bytes_).first(data.size()));
    } else if (!take_frames(packet, *layout, data)) {
        if (counts_.wrong_length_packets == 0) counts_.stored_frame_bytes = stored_frame_size(*layout, data);
        ++counts_.wrong_length_packets;
        cut({GapCause::Packet, 8 * data.size()});
    }
    writer_.flush();
}

bool PcmReader::take_frames(const Packet& packet, const PcmLayout& layout, Bytes data) {
    const std::size_t frame_size =
        layout.whole_units(layout.mode == PcmMode::Packed ? (frame_bits_ + 7) / 8 : 2 * pieces_.size());
    const std::size_t record_size = layout.frame_header_size() + frame_size;
    counts_.expected_frame_bytes = frame_size;
    if (data.size() % record_size != 0) return false;
    if (layout.has_stamps && !read_stamps(packet, data, record_size)) return false;
    if (!layout.has_stamps) add_time_reference(packet.header.rtc);
    const Ticks usual = layout.has_stamps ? median_interval() : Ticks{};
    for (std::size_t n = 0; n * record_size < data.size(); ++n) {
        if (layout.has_stamps) {
            if (last_stamp_ && is_out_of_step(rtc_difference(stamps_[n], *last_stamp_), usual)) {
                // The recorder missed a sync here, so the frame before may hold a slip.
                // Zeros make the frame synchronizer miss it too.
                ++counts_.stamp_gaps;
                writer_.put(0, blank_sync_bits);
                cut({GapCause::Lock});
            }
            last_stamp_ = stamps_[n];
            add_time_reference(stamps_[n]);
        }
        put_frame(layout, data.subspan(n * record_size + layout.frame_header_size(), frame_size));
        if ((n + 1) % frames_between_flushes == 0) writer_.flush();
    }
    return true;
}

bool PcmReader::read_stamps(const Packet& packet, Bytes data, std::size_t record_size) {
    stamps_.clear();
    for (std::size_t at = 0; at < data.size(); at += record_size) {
        stamps_.push_back(
            stamp_as_rtc(packet, load_little<std::uint64_t>(&data[at]), load_little<std::uint64_t>(data.data())));
        if (std::chrono::abs(rtc_difference(stamps_.back(), packet.header.rtc)) > longest_packet) return false;
    }
    return true;
}

// By the stamps themselves: the bit rate that a setup record gives may be wrong.
Ticks PcmReader::median_interval() {
    if (intervals_.size() > intervals_kept) intervals_.erase(intervals_.begin(), intervals_.end() - intervals_kept);
    std::optional<Rtc> last = last_stamp_;
    for (const Rtc stamp : stamps_) {
        if (last) intervals_.push_back(rtc_difference(stamp, *last));
        last = stamp;
    }
    if (intervals_.empty()) return {};
    std::vector<Ticks> sorted = intervals_;
    const auto middle = sorted.begin() + (std::ssize(sorted) - 1) / 2;
    std::ranges::nth_element(sorted, middle);
    return *middle;
}

void PcmReader::put_frame(const PcmLayout& layout, Bytes stored) {
    load(layout, stored);
    if (layout.mode == PcmMode::Unpacked) {
        for (std::size_t n = 0; n < pieces_.size(); ++n)
            writer_.put(unsigned{bytes_[2 * n]} << 8 | bytes_[2 * n + 1], pieces_[n]);
        return;
    }
    writer_.put_bytes(Bytes(bytes_).first(frame_bits_ / 8));
    const unsigned rest = frame_bits_ % 8;
    if (rest != 0) writer_.put(bytes_[frame_bits_ / 8] >> (8 - rest), rest);
}

void PcmReader::load(const PcmLayout& layout, Bytes stored) {
    bytes_.assign(stored.begin(), stored.end());
    if (swap_bytes_) swap_units(bytes_, layout.unit);
}

void PcmReader::add_time_reference(Rtc rtc) {
    Timestamp timestamp = timeline_.place(rtc);
    if (!first_segment_) first_segment_ = timestamp.segment;
    timestamp.segment -= std::min(timestamp.segment, *first_segment_);
    clock_->add_time_reference(writer_.position(), {timestamp, timeline_.year_days()});
}

void PcmReader::cut(const pcm::Interruption& interruption) {
    if (archive_) return archive_->interrupt(interruption);
    writer_.cut();
    clock_->add_interruption(writer_.position(), interruption);
    last_stamp_.reset();
}

PcmReaderCounts PcmReader::counts() const {
    PcmReaderCounts counts = counts_;
    counts.time = timeline_.counts();
    // An archive's messages are timed by its notes, so no time packet can put them out of order.
    if (archive_) counts.time.steps_back = 0;
    return counts;
}

}  // namespace rebus::chapter10
