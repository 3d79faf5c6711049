#include "chapter8/encoder.h"

#include <algorithm>

#include "mil1553/waveform.h"
#include "pcm/decommutator.h"

namespace rebus::chapter8 {
namespace {

using mil1553::Role;
namespace error = mil1553::error;

constexpr Ticks load_window = 100ms;

}  // namespace

Encoder::Encoder(const Settings& settings, const pcm::FrameFormat& format, const mil1553::Buses& buses,
                 pcm::WordSink& next)
    : settings_(settings),
      words_(settings),
      frame_bits_(format.frame_bits()),
      period_(format.bit_rate.value_or(1)),
      offsets_(pcm::bus_word_offsets(format)),
      next_(&next) {
    const bool all_fit = buses.empty() || (*buses.begin() >= 1 && *buses.rbegin() <= settings.bus_count());
    for (const mil1553::BusNumber bus : buses) {
        if (labels_.size() < settings.bus_count()) labels_.emplace(bus, all_fit ? bus - 1U : labels_.size());
    }
}

void Encoder::push(std::span<const mil1553::Message> messages) {
    mil1553::for_each_whole(messages, [&](const mil1553::Whole& message) {
        const mil1553::Message& head = message.head();
        const auto label = label_for(head.bus);
        if (!label) ++counts_.messages_without_label;
        if (label && head.has(error::link)) ++counts_.link_messages_left_out;
        if (!label || head.has(error::link)) return;
        if (!origin_ || origin_->segment != head.segment) {
            drain();
            origin_ = Mark{head.segment, floor_to(head.time, 1us)};
            origin_position_ = position_;
            side_free_.fill(head.time);
        }
        year_days_ = head.year_days;
        advance(head.mark());
        enqueue(message, *label);
    });
}

void Encoder::advance(Mark mark) {
    while (origin_ && origin_->segment == mark.segment && time_at(position_ + frame_bits_) <= mark.time) send_frame();
}

void Encoder::finish() {
    drain();
    next_->finish();
}

std::optional<unsigned> Encoder::label_for(mil1553::BusNumber bus) {
    if (const auto known = labels_.find(bus); known != labels_.end()) return known->second;
    for (unsigned n = 0; n < settings_.bus_count(); ++n) {
        const unsigned label = (bus + settings_.bus_count() - 1 + n) % settings_.bus_count();
        if (std::ranges::none_of(labels_, [&](const auto& entry) { return entry.second == label; }))
            return labels_[bus] = label;
    }
    return {};
}

void Encoder::enqueue(const mil1553::Whole& message, unsigned label) {
    const mil1553::Message& head = message.head();
    // Two messages that overlap on one side must not have their words shuffled together.
    Ticks& free = side_free_[2 * label + static_cast<unsigned>(head.side)];
    const Ticks wait = std::max(free - head.time, Ticks{});
    const bool last_is_faulty = mil1553::has_unplaced_fault(message);
    std::size_t statuses = 0;
    message.for_each_word([&](std::size_t n, mil1553::Word word, Ticks start) {
        free = start + wait + mil1553::word_time;
        Group group{.ready = free, .order = groups_++};
        const std::int32_t response =
            word.role == Role::Status ? head.response[statuses++] : mil1553::Message::unknown_response;
        if (response != mil1553::Message::unknown_response && settings_.response_time) {
            const auto micros = (Ticks(response) - settings_.response_offset + Ticks(5)) / 1us;
            group.add(
                words_.make(label, Content::Response,
                            static_cast<std::uint16_t>(std::clamp<std::int64_t>(micros, 0, pcm::largest_micro_word))));
        }
        const Role role = last_is_faulty && n + 1 == message.size() ? Role::Faulty : word.role;
        group.add(words_.make(label, content_of(role, head.side), word.value));
        if (n == 0 && settings_.message_time && (role == Role::Command || role == Role::Faulty)) {
            for (const std::uint32_t time : time_words(label, head.time + settings_.tag_offset)) group.add(time);
        }
        on_the_bus_.push(group);
    });
    if (head.has(error::overflow)) on_the_bus_.push({free, groups_++, {words_.make(label, Content::Overflow, 0)}, 1});
}

std::array<std::uint32_t, 3> Encoder::time_words(unsigned label, Ticks time) const {
    time = time_of_year(time, year_days_);
    const pcm::TimeWords words = settings_.weighting == pcm::Weighting::Bcd
                                     ? pcm::write_bcd(time)
                                     : pcm::write_binary(time - settings_.time_zero);
    return {words_.make(label, Content::TimeHigh, words.high), words_.make(label, Content::TimeLow, words.low),
            words_.make(label, Content::TimeMicro, words.micro)};
}

void Encoder::admit(const Group& group) {
    if (group.ready < window_start_ || group.ready >= window_start_ + load_window) {
        window_start_ = group.ready;
        window_words_ = 0;
    }
    window_words_ += group.size;
    const std::size_t slots = offsets_.size() - (settings_.frame_time ? 3 : 0) - (settings_.crc.present ? 1 : 0);
    counts_.needed_bit_rate =
        std::max<std::uint64_t>(counts_.needed_bit_rate, window_words_ * frame_bits_ * (1s / load_window) / slots);

    if (overflowed_ != 0 || buffer_.size() + group.size > settings_.buffer_words) {
        overflowed_ |= 1U << words_.bus_label(group.words[0]);
        counts_.lost_words += group.size;
        return;
    }
    buffer_.insert(buffer_.end(), group.words.begin(), group.words.begin() + group.size);
    counts_.peak_buffer_words = std::max<std::uint64_t>(counts_.peak_buffer_words, buffer_.size());
}

std::uint32_t Encoder::next_word(Ticks now) {
    for (; !on_the_bus_.empty() && on_the_bus_.top().ready <= now; on_the_bus_.pop()) admit(on_the_bus_.top());
    // Taking words again only when half empty keeps most messages whole.
    for (; overflowed_ != 0 && buffer_.size() <= settings_.buffer_words / 2; overflowed_ &= overflowed_ - 1) {
        buffer_.push_back(words_.make(static_cast<unsigned>(std::countr_zero(overflowed_)), Content::Overflow, 0));
    }
    if (buffer_.empty()) {
        ++counts_.fill_words;
        return words_.make(0, Content::Fill, fill_value);
    }
    const std::uint32_t word = buffer_.front();
    buffer_.pop_front();
    return word;
}

void Encoder::send_frame() {
    frame_.clear();
    if (settings_.frame_time) std::ranges::copy(time_words(0, time_at(position_)), std::back_inserter(frame_));
    while (frame_.size() + (settings_.crc.present ? 1 : 0) < offsets_.size()) {
        frame_.push_back(next_word(time_at(position_ + offsets_[frame_.size()])));
    }
    if (settings_.crc.present) frame_.push_back(words_.make(0, Content::User1, frame_crc(settings_.crc, frame_)));
    ++counts_.frames;
    counts_.words += frame_.size();
    frame_.reserve(frame_.size() + pcm::WordFrame::readable_past_end);
    next_->push({{.position = position_}, frame_, offsets_});
    position_ += frame_bits_;
}

// Ends on fill, so that a decoder has the syncs that it needs to lock, and sees that the last message has stopped.
void Encoder::drain() {
    if (!origin_) return;
    while (!on_the_bus_.empty() || !buffer_.empty()) send_frame();
    const Ticks end = time_at(position_) + 2 * settings_.quiet;
    do {
        send_frame();
    } while (time_at(position_) < end);
}

Ticks Encoder::time_at(std::uint64_t position) const {
    return origin_.value_or(Mark{}).time + period_.of(static_cast<std::int64_t>(position - origin_position_));
}

}  // namespace rebus::chapter8
