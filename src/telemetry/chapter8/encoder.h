#pragma once

#include <array>
#include <cstdint>
#include <deque>
#include <map>
#include <queue>
#include <vector>

#include "bus/mil1553/message.h"
#include "telemetry/chapter8/format.h"
#include "telemetry/pcm/frame_maker.h"

namespace rebus::chapter8 {

// Gives each bus one of `count` labels. Buses keep their numbers if all fit, and are otherwise numbered from 1.
[[nodiscard]] std::map<mil1553::BusNumber, unsigned> label_buses(const mil1553::Buses& buses, unsigned count);

// The airborne side: messages in time order go through a first-in first-out buffer into frames.
// A full buffer loses words, and says so with overflow words. A message marked `link` is left out and counted,
// since a stream has no way to say that.
class Encoder final : public pcm::FrameMaker, public mil1553::MessageSink {
public:
    // `format` has a bit rate.
    Encoder(const Settings& settings, const pcm::FrameFormat& format, const mil1553::Buses& buses, pcm::WordSink& next);

    void push(std::span<const mil1553::Message> messages) override;
    void push_gap(const mil1553::Gap& /*gap*/) override {}
    void set_watermark(Timestamp watermark) override { run_to(watermark); }
    void finish() override { end(); }

    [[nodiscard]] const std::map<mil1553::BusNumber, unsigned>& labels() const { return labels_; }

private:
    // A bus word with the time words that go with it.
    struct Group {
        Ticks ready{};  // When the bus word ends.
        std::uint64_t order = 0;
        // At most a response time, the word, and a tag.
        std::array<std::uint32_t, 2 + full_tag_words> words{};
        std::size_t size = 0;

        void add(std::uint32_t word) { words[size++] = word; }
        // Reversed, so that a priority queue gives the earliest first.
        friend bool operator<(const Group& a, const Group& b) {
            return std::tie(b.ready, b.order) < std::tie(a.ready, a.order);
        }
    };

    [[nodiscard]] std::optional<unsigned> label_for(mil1553::BusNumber bus);
    void enqueue(const mil1553::MessageView& message, unsigned label);
    [[nodiscard]] std::uint32_t response_word(unsigned label, Ticks response) const;
    [[nodiscard]] std::array<std::uint32_t, 3> time_words(unsigned label, Ticks time) const;
    void admit(const Group& group);
    [[nodiscard]] std::uint32_t next_word(Ticks now);
    void fill(std::span<const std::uint32_t> offsets, std::vector<std::uint32_t>& units) override;
    [[nodiscard]] bool holds_words() const override {
        return !on_the_bus_.empty() || !buffer_.empty() || overflowed_ != 0;
    }

    Settings settings_;
    WordLayout layout_;
    std::map<mil1553::BusNumber, unsigned> labels_;
    std::array<Ticks, 2 * most_buses> side_free_{};  // When the last word on each side of each bus ends.
    std::priority_queue<Group> on_the_bus_;
    std::uint64_t groups_ = 0;
    std::deque<std::uint32_t> buffer_;
    std::uint32_t overflowed_ = 0;  // One bit for each label.
};

}  // namespace rebus::chapter8
