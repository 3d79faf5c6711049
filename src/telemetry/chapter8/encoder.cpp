#include "telemetry/chapter8/encoder.h"

#include <algorithm>
#include <bit>

#include "bus/mil1553/waveform.h"

namespace rebus::chapter8 {

using mil1553::Role;
namespace error = mil1553::error;

namespace {

// Whether a tag follows word `n`, which goes out in this role.
bool is_tagged(TagPlace place, const mil1553::MessageView& message, std::size_t n, Role role) {
    const std::size_t commands = message.head().command(1) ? 2 : 1;
    const bool may_be_command = role == Role::Command || role == Role::Faulty;
    switch (place) {
        case TagPlace::FirstCommand: return may_be_command && n == 0;
        case TagPlace::LastCommand: return may_be_command && n + 1 == commands;
        case TagPlace::EachCommand: return may_be_command && n < commands;
        case TagPlace::FirstStatus:
            return n == static_cast<std::size_t>(std::countr_zero(message.head().places_of(Role::Status)));
        case TagPlace::LastWord: break;
    }
    return n + 1 == message.size();
}

}  // namespace

std::map<mil1553::BusNumber, unsigned> label_buses(const mil1553::Buses& buses, unsigned count) {
    std::map<mil1553::BusNumber, unsigned> labels;
    const bool all_fit = buses.empty() || (*buses.begin() >= 1 && *buses.rbegin() <= count);
    for (const mil1553::BusNumber bus : buses) {
        if (labels.size() < count) labels.emplace(bus, all_fit ? bus - 1U : labels.size());
    }
    return labels;
}

Encoder::Encoder(const Settings& settings, const pcm::FrameFormat& format, const mil1553::Buses& buses,
                 pcm::WordSink& next)
    : FrameMaker(format, word_bits, settings.overhead(), settings.quiet, next),
      settings_(settings),
      layout_(settings),
      labels_(label_buses(buses, settings.bus_count())) {}

void Encoder::push(std::span<const mil1553::Message> messages) {
    mil1553::for_each_message(messages, [&](const mil1553::MessageView& message) {
        const mil1553::Message& head = message.head();
        const auto label = label_for(head.bus);
        if (!label) {
            ++mutable_counts().messages_without_label;
            return;
        }
        if (head.has(error::link)) {
            ++mutable_counts().marked_messages_left_out;
            return;
        }
        if (advance_to(head.timestamp(), head.year_days, Ticks{})) side_free_.fill(head.time);
        enqueue(message, *label);
    });
}

std::optional<unsigned> Encoder::label_for(mil1553::BusNumber bus) {
    if (const auto known = labels_.find(bus); known != labels_.end()) return known->second;
    // A bus that was not announced gets the first free label from its own number on.
    for (unsigned n = 0; n < settings_.bus_count(); ++n) {
        const unsigned label = (bus + settings_.bus_count() - 1 + n) % settings_.bus_count();
        if (std::ranges::any_of(labels_, [&](const auto& entry) { return entry.second == label; })) continue;
        labels_[bus] = label;
        return label;
    }
    return {};
}

void Encoder::enqueue(const mil1553::MessageView& message, unsigned label) {
    const mil1553::Message& head = message.head();
    // Two messages that overlap on one side must not have their words shuffled together.
    Ticks& free = side_free_[2 * label + static_cast<unsigned>(head.side)];
    const Ticks wait = std::max(free - head.time, Ticks{});
    const bool last_is_faulty = mil1553::has_unplaced_fault(message);
    std::size_t statuses = 0;
    message.for_each_word([&](std::size_t n, mil1553::Word word, Ticks start) {
        free = start + wait + mil1553::word_time;
        Group group{.ready = free, .order = groups_++};
        if (word.role == Role::Status) {
            const std::int32_t response = head.response[statuses++];
            if (response != mil1553::Message::unknown_response && settings_.response_time)
                group.add(response_word(label, Ticks(response)));
        }
        const Role role = last_is_faulty && n + 1 == message.size() ? Role::Faulty : word.role;
        group.add(layout_.make(label, content_of(role, head.side), word.value));
        if (settings_.message_time && is_tagged(settings_.tag_place, message, n, role)) {
            const auto tag =
                time_words(label, (settings_.tag_marks_message ? head.time : start) + settings_.tag_offset);
            for (const std::uint32_t time : std::span(tag).last(settings_.tag_words)) group.add(time);
        }
        on_the_bus_.push(group);
    });
    if (head.has(error::overflow)) {
        Group group{.ready = free, .order = groups_++};
        group.add(layout_.make(label, Content::Overflow, 0));
        on_the_bus_.push(group);
    }
}

std::uint32_t Encoder::response_word(unsigned label, Ticks response) const {
    constexpr Ticks half_for_rounding = Ticks(1us) / 2;
    const std::int64_t micros = (response - settings_.response_offset + half_for_rounding) / 1us;
    const auto value = static_cast<std::uint16_t>(std::clamp<std::int64_t>(micros, 0, pcm::largest_micro_word));
    return layout_.make(label, Content::Response, value);
}

std::array<std::uint32_t, 3> Encoder::time_words(unsigned label, Ticks time) const {
    time = time_of_year(time, year_days());
    const pcm::TimeWords words = settings_.weighting == pcm::Weighting::Bcd
                                     ? pcm::write_bcd(time)
                                     : pcm::write_binary(time - settings_.time_zero);
    return {layout_.make(label, Content::TimeHigh, words.high), layout_.make(label, Content::TimeLow, words.low),
            layout_.make(label, Content::TimeMicro, words.micro)};
}

void Encoder::admit(const Group& group) {
    note_load(group.ready, group.size);
    if (overflowed_ != 0 || buffer_.size() + group.size > settings_.buffer_words) {
        overflowed_ |= 1U << layout_.bus_label(group.words[0]);
        mutable_counts().lost_words += group.size;
        return;
    }
    buffer_.insert(buffer_.end(), group.words.begin(), group.words.begin() + group.size);
    mutable_counts().peak_buffer_words = std::max<std::uint64_t>(mutable_counts().peak_buffer_words, buffer_.size());
}

std::uint32_t Encoder::next_word(Ticks now) {
    while (!on_the_bus_.empty() && on_the_bus_.top().ready <= now) {
        admit(on_the_bus_.top());
        on_the_bus_.pop();
    }
    // Taking words again only when half empty keeps most messages whole.
    while (overflowed_ != 0 && buffer_.size() <= settings_.buffer_words / 2) {
        const auto label = static_cast<unsigned>(std::countr_zero(overflowed_));
        buffer_.push_back(layout_.make(label, Content::Overflow, 0));
        overflowed_ &= ~(1U << label);
    }
    if (buffer_.empty()) {
        ++mutable_counts().fill_words;
        return layout_.make(0, Content::Fill, fill_value);
    }
    const std::uint32_t word = buffer_.front();
    buffer_.pop_front();
    return word;
}

void Encoder::fill(std::span<const std::uint32_t> offsets, std::vector<std::uint32_t>& units) {
    if (settings_.frame_time) std::ranges::copy(time_words(0, time_at(0)), std::back_inserter(units));
    while (units.size() + (settings_.crc.present ? 1 : 0) < offsets.size())
        units.push_back(next_word(time_at(offsets[units.size()])));
    if (settings_.crc.present) units.push_back(layout_.make(0, Content::User1, frame_crc(settings_.crc, units)));
}

}  // namespace rebus::chapter8
