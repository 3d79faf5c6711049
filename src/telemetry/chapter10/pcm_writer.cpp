#include "telemetry/chapter10/pcm_writer.h"

#include <algorithm>
#include <array>
#include <utility>

#include <fmt/format.h>

#include "telemetry/chapter10/setup_attributes.h"

namespace rebus::chapter10 {
namespace {

constexpr std::uint16_t time_channel = 1;

constexpr std::uint64_t most_packet_bits = 128 << 10;
constexpr std::uint16_t frame_locked = 0xF000;
constexpr std::uint16_t frame_being_checked = 0xA000;

}  // namespace

PcmWriter::PcmWriter(const Settings& settings, const pcm::FrameFormat& format, std::string attributes, ByteSink& out,
                     Medium medium)
    : layout_{settings.mode, settings.alignment / 8, settings.mode != PcmMode::Throughput},
      swap_bytes_(settings.swap_bytes),
      long_words_(settings.long_words),
      recorder_(medium, out) {
    change_format(format, std::move(attributes));
}

void PcmWriter::change_format(const pcm::FrameFormat& format, std::string attributes) {
    end_packet();
    packet_.reset();
    frame_bits_ = format.frame_bits();
    period_ = BitPeriod(format.bit_rate.value_or(1));
    pieces_ = unpacked_pieces(format, long_words_);
    attributes_ = std::move(attributes);
    if (layout_.mode != PcmMode::Packed) return;
    pieces_.assign(frame_bits_ / 16, 16);
    if (frame_bits_ % 16 != 0) pieces_.push_back(static_cast<std::uint8_t>(frame_bits_ % 16));
}

void PcmWriter::push(const BitBlock& bits) {
    bytes_.insert(bytes_.end(), bits.bytes.begin(), bits.bytes.end());
    for (; !frames_.empty() && frames_.front().position + frame_bits_ <= end(); frames_.pop_front())
        take(frames_.front());
}

void PcmWriter::finish() {
    if (!packet_) {
        write_setup();
        recorder_.start_segment({}, 0);
        return;
    }
    bytes_.resize(layout_.whole_units(bytes_.size()));
    close_packet(end());
}

void PcmWriter::end_packet() { close_packet(end()); }

bool PcmWriter::fits_open_packet(const Start& frame) const {
    if (!packet_ || body_.empty() || frame.time.timestamp.segment != packet_->time.timestamp.segment) return false;
    const Ticks span = frame.time.timestamp.time - packet_->time.timestamp.time;
    return span < recorder_.packet_span() / 2 && frame.position - packet_->position < most_packet_bits;
}

void PcmWriter::take(const Start& frame) {
    if (!fits_open_packet(frame)) open_packet(frame);
    // In throughput mode too, so that the counter runs on from here after a step.
    const Rtc stamp = recorder_.stamp(frame.time.timestamp.time);
    if (!layout_.has_stamps) return;
    append_little<PcmLayout::stamp_size>(body_, stamp);
    append_little<2>(body_, frame.locked ? frame_locked : frame_being_checked);
    body_.resize(body_.size() + layout_.unit - 2);
    store_frame(frame);
}

void PcmWriter::open_packet(const Start& frame) {
    Start start = frame;
    if (!layout_.has_stamps) {
        start.position -= frame.position % (8 * layout_.unit);
        start.time.timestamp.time -= period_.of(static_cast<std::int64_t>(frame.position - start.position));
    }
    if (packet_) {
        close_packet(start.position);
    } else {
        write_setup();
    }
    const auto [timestamp, year_days] = start.time;
    if (!packet_ || packet_->time.timestamp.segment != timestamp.segment)
        recorder_.start_segment(timestamp.time, year_days);
    recorder_.run_to(timestamp.time, year_days);
    packet_ = start;
    packet_rtc_ = recorder_.stamp(timestamp.time);
    append_little<PcmLayout::word_size>(body_, layout_.word());
}

void PcmWriter::close_packet(std::uint64_t end) {
    if (body_.empty()) return;
    if (before_packet_) before_packet_(recorder_, packet_rtc_);
    if (!layout_.has_stamps) {
        body_.insert(body_.end(), bytes_.begin(), bytes_.begin() + static_cast<std::ptrdiff_t>((end - begin_) / 8));
        if (swap_bytes_) swap_units(std::span(body_).subspan(PcmLayout::word_size), layout_.unit);
        drop_to(end);
    }
    recorder_.write(channel, DataType::Pcm, packet_rtc_, body_);
    body_.clear();
}

void PcmWriter::store_frame(const Start& frame) {
    const std::size_t first = body_.size();
    const std::size_t held = bytes_.size();
    bytes_.resize(held + sizeof(std::uint64_t));
    std::uint64_t offset = frame.position - begin_;
    for (const unsigned bits : pieces_) {
        const unsigned padding = layout_.mode == PcmMode::Packed ? 16 - bits : 0;
        const std::uint64_t slot = read_bits(bytes_.data(), offset, bits) << padding;
        offset += bits;
        body_.insert(body_.end(), {static_cast<std::uint8_t>(slot >> 8), static_cast<std::uint8_t>(slot)});
    }
    bytes_.resize(held);
    body_.resize(first + layout_.whole_units(body_.size() - first));
    if (swap_bytes_) swap_units(std::span(body_).subspan(first), layout_.unit);
    drop_to(frame.position + frame_bits_);
}

void PcmWriter::drop_to(std::uint64_t position) {
    const std::uint64_t count = (position - begin_) / 8;
    bytes_.erase(bytes_.begin(), bytes_.begin() + static_cast<std::ptrdiff_t>(count));
    begin_ += 8 * count;
}

void PcmWriter::write_setup() {
    constexpr std::array modes{"PFS", "UN", "TM"};
    recorder_.write_setup(
        setup_opening(2, time_channel) + setup_channel(2, channel, "PCMIN", link_name) +
            fmt::format("R-1\\PDTF-2:1;\r\nR-1\\PDP-2:{};\r\n", modes[static_cast<std::size_t>(layout_.mode)]) +
            attributes_,
        time_channel);
}

}  // namespace rebus::chapter10
