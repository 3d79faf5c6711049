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
            ++mutable_counts().marked_messages_left_out;
            return;
        }
        // Only the blanks before it can show that the first word is a command.
        advance_to(head.timestamp(), head.year_days, lead_in());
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
        // A faulty word's sync is not known. The first of a message is taken to have had a command's.
        const bool command_sync = word.role == Role::Faulty ? n == 0 : word.role != Role::Data;
        MonitoredWord monitored{.value = word.value, .command_sync = command_sync};
        if (word.role == Role::Faulty || (is_last && last_is_faulty))
            monitored.faults = flagged != 0 ? flagged : error::invalid_word;
        bus_free_ = since_first_bit(start) + wait + mil1553::word_time;
        on_the_bus_.push_back({bus_free_, monitored, n == 0 ? message.size() : 0, is_last});
    });
}

void Encoder::admit(const BusWord& next) {
    const bool is_due_a_date = next.is_last && next.ready >= next_request_;
    note_load(next.ready, word_bytes + (is_due_a_date ? date_bytes : 0));
    if (next.message_size > 0) dropping_ = buffer_.size() + next.message_size * word_bytes + date_bytes > buffer_bytes;
    if (dropping_) {
        ++mutable_counts().lost_words;
        return;
    }
    std::ranges::copy(layout_.bytes_of(next.word), std::back_inserter(buffer_));
    if (is_due_a_date) add_date(next.ready);
    mutable_counts().peak_buffer_words =
        std::max<std::uint64_t>(mutable_counts().peak_buffer_words, buffer_.size() / word_bytes);
}

void Encoder::add_date(Ticks message_end) {
    if (buffer_.size() > settings_.threshold) {
        ++counts_.dates_withheld;
        return;
    }
    ++counts_.dates;
    const auto count = static_cast<std::uint16_t>(message_end % date_period / date_step);
    std::ranges::copy(layout_.bytes_of_date(count), std::back_inserter(buffer_));
    next_request_ = floor_to(message_end, date_interval) + date_interval;
}

void Encoder::fill(std::span<const std::uint32_t> offsets, std::vector<std::uint32_t>& units) {
    for (const std::uint32_t offset : offsets) {
        const Ticks now = since_first_bit(time_at(offset));
        while (!on_the_bus_.empty() && on_the_bus_.front().ready <= now) {
            admit(on_the_bus_.front());
            on_the_bus_.pop_front();
        }
        if (buffer_.empty()) {
            units.push_back(settings_.blank);
            ++mutable_counts().fill_words;
        } else {
            units.push_back(buffer_.front());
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
