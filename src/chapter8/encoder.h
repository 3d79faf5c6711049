#pragma once

#include <array>
#include <cstdint>
#include <deque>
#include <map>
#include <queue>
#include <vector>

#include "chapter8/format.h"
#include "pcm/frame.h"

namespace rebus::chapter8 {

struct EncoderCounts {
    std::uint64_t frames = 0;
    std::uint64_t words = 0;
    std::uint64_t fill_words = 0;
    std::uint64_t lost_words = 0;  // To a full buffer.
    std::uint64_t peak_buffer_words = 0;
    std::uint64_t needed_bit_rate = 0;  // For the busiest tenth of a second.
    std::uint64_t link_messages_left_out = 0;
    std::uint64_t messages_without_label = 0;
};

// The airborne side: messages in time order go through a first-in first-out buffer into frames.
// A full buffer loses words, and says so with overflow words. A message marked `link` is left out and counted,
// since a stream has no way to say that.
class Encoder final : public mil1553::MessageSink {
public:
    // `format` has a bit rate. `buses` keep their numbers if all fit the label, and are otherwise numbered from 1.
    Encoder(const Settings& settings, const pcm::FrameFormat& format, const mil1553::Buses& buses, pcm::WordSink& next);

    void push(std::span<const mil1553::Message> messages) override;
    void advance(Mark mark) override;
    void finish() override;

    [[nodiscard]] const EncoderCounts& counts() const { return counts_; }
    [[nodiscard]] const std::map<mil1553::BusNumber, unsigned>& labels() const { return labels_; }

private:
    // A bus word with the time words that go with it.
    struct Group {
        Ticks ready{};
        std::uint64_t order = 0;
        std::array<std::uint32_t, 4> words{};
        std::size_t size = 0;

        void add(std::uint32_t word) { words[size++] = word; }
        friend bool operator<(const Group& a, const Group& b) {
            return std::tie(b.ready, b.order) < std::tie(a.ready, a.order);
        }
    };

    [[nodiscard]] std::optional<unsigned> label_for(mil1553::BusNumber bus);
    void enqueue(const mil1553::Whole& message, unsigned label);
    [[nodiscard]] std::array<std::uint32_t, 3> time_words(unsigned label, Ticks time) const;
    void admit(const Group& group);
    [[nodiscard]] std::uint32_t next_word(Ticks now);
    void send_frame();
    void drain();
    [[nodiscard]] Ticks time_at(std::uint64_t position) const;

    Settings settings_;
    Words words_;
    std::uint64_t frame_bits_;
    BitPeriod period_;
    std::vector<std::uint32_t> offsets_;
    pcm::WordSink* next_;
    std::map<mil1553::BusNumber, unsigned> labels_;

    std::optional<Mark> origin_;  // The segment's start, and the stream position there.
    std::uint64_t origin_position_ = 0;
    std::uint16_t year_days_ = 0;
    std::uint64_t position_ = 0;
    std::array<Ticks, 2 * most_buses> side_free_{};

    std::priority_queue<Group> on_the_bus_;
    std::uint64_t groups_ = 0;
    std::deque<std::uint32_t> buffer_;
    std::uint32_t overflowed_ = 0;  // One bit for each label.
    Ticks window_start_{};
    std::uint64_t window_words_ = 0;
    std::vector<std::uint32_t> frame_;
    EncoderCounts counts_;
};

}  // namespace rebus::chapter8
