#pragma once

#include <deque>
#include <functional>
#include <utility>

#include "bus/mil1553/message.h"
#include "bus/unite/part.h"

namespace rebus::unite {

// Keeps what one input gives until it is merged, a part for each of its segments.
class Inlet final : public mil1553::MessageSink {
public:
    Inlet(std::size_t input, std::function<void(Inlet&)> on_arrival)
        : input_(input), on_arrival_(std::move(on_arrival)) {}

    void push(std::span<const mil1553::Message> messages) override;
    void push_gap(const mil1553::Gap& gap) override;
    void set_watermark(Timestamp watermark) override;
    void finish() override;

    [[nodiscard]] std::size_t input() const { return input_; }
    // The earliest part. It stays where it is until it is removed.
    [[nodiscard]] Part* part() { return parts_.empty() ? nullptr : &parts_.front(); }
    void remove_part() { parts_.pop_front(); }
    // Drops all that it holds, and all that comes.
    void shut();

    [[nodiscard]] bool is_finished() const { return is_finished_; }
    [[nodiscard]] std::size_t parts() const { return parts_.size(); }
    [[nodiscard]] std::uint64_t messages() const { return messages_; }
    [[nodiscard]] std::uint64_t sound() const { return sound_; }

private:
    Part& part_at(Timestamp timestamp);

    std::size_t input_;
    std::function<void(Inlet&)> on_arrival_;
    std::deque<Part> parts_;
    bool is_finished_ = false;
    bool is_shut_ = false;
    std::uint64_t messages_ = 0;
    std::uint64_t sound_ = 0;
};

}  // namespace rebus::unite
