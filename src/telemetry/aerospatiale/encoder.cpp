#include "telemetry/aerospatiale/encoder.h"

#include <algorithm>

#include "bus/mil1553/waveform.h"

namespace rebus::aerospatiale {

using mil1553::Role;
namespace error = mil1553::error;

Encoder::Encoder(const Settings& settings, const pcm::FrameFormat& format, pcm::WordSink& next)
    : FrameMaker(format, unit_bits, 0, settings.quiet, next), settings_(settings), layout_(settings) {}

void Encoder::push(std::span<const mil1553::Message> messages) {
    mil1553::for_each_message(messages, [&](const mil1553::MessageView& message) {
        const mil1553::Message& head = message.head();
        if (head.has(error::in_transit)) {
            ++tally().marked_messages_left_out;
            return;
        }
        // Only the blanks before it can show that the first word is a command.
        reach(head.timestamp(), head.year_days, lead_in());
        if (head.side == mil1553::Side::B) ++counts_.side_b_messages;
        enqueue(message);
    });
}

void Encoder::enqueue(const mil1553::MessageView& message) {
    const mil1553::Message& head = message.head();
    // The monitor hears one side at a time.
    const Ticks wait = std::max(bus_free_ - since_first_bit(head.time), Ticks{});
    const bool last_is_faulty = mil1553::has_unplaced_fault(message);
    const auto flagged = static_cast<mil1553::Errors>(head.errors & (error::sync | error::invalid_word));
    message.for_each_word([&](std::size_t n, mil1553::Word word, Ticks start) {
        const bool is_last = n + 1 == message.size();
        Seen seen{word.value, word.role == Role::Faulty ? n == 0 : word.role != Role::Data};
        if (word.role == Role::Faulty || (is_last && last_is_faulty))
            seen.faults = flagged != 0 ? flagged : error::invalid_word;
        bus_free_ = since_first_bit(start) + wait + mil1553::word_time;
        on_the_bus_.push_back({bus_free_, seen, n == 0 ? message.size() : 0, is_last});
    });
}

void Encoder::admit(const OnTheBus& next) {
    note_load(next.ready, word_bytes + (next.is_last && next.ready >= next_request_ ? date_bytes : 0));
    if (next.opens > 0) dropping_ = buffer_.size() + next.opens * word_bytes + date_bytes > buffer_bytes;
    if (dropping_) {
        ++tally().lost_words;
        return;
    }
    std::ranges::copy(layout_.bytes_of(next.word), std::back_inserter(buffer_));
    if (next.is_last && next.ready >= next_request_) {
        const bool room = buffer_.size() <= settings_.threshold;
        ++(room ? counts_.dates : counts_.dates_withheld);
        if (room) {
            std::ranges::copy(layout_.bytes_of_date(static_cast<std::uint16_t>(next.ready % date_turn / date_step)),
                              std::back_inserter(buffer_));
            next_request_ = floor_to(next.ready, date_request) + date_request;
        }
    }
    tally().peak_buffer_words = std::max<std::uint64_t>(tally().peak_buffer_words, buffer_.size() / word_bytes);
}

void Encoder::fill(std::span<const std::uint32_t> offsets, std::vector<std::uint32_t>& units) {
    for (const std::uint32_t offset : offsets) {
        const Ticks now = since_first_bit(time_at(offset));
        for (; !on_the_bus_.empty() && on_the_bus_.front().ready <= now; on_the_bus_.pop_front())
            admit(on_the_bus_.front());
        units.push_back(buffer_.empty() ? settings_.blank : buffer_.front());
        if (buffer_.empty()) {
            ++tally().fill_words;
        } else {
            buffer_.pop_front();
        }
    }
}

EncoderCounts Encoder::counts() const {
    EncoderCounts counts = counts_;
    static_cast<pcm::EncoderCounts&>(counts) = FrameMaker::counts();
    return counts;
}

}  // namespace rebus::aerospatiale
