#include "telemetry/chapter10/bus_body.h"

#include <algorithm>

#include "bus/mil1553/transfer.h"

namespace rebus::chapter10 {
namespace {

using mil1553::Message;
using mil1553::Role;
namespace error = mil1553::error;

// The channel-specific data word, which opens the body.
constexpr std::size_t data_word_size = 4;
constexpr std::uint32_t message_count_mask = 0xFF'FFFF;
constexpr unsigned stamp_position_shift = 30;

// The header before each message starts with its stamp.
constexpr std::size_t message_header_size = 14;
constexpr std::size_t block_status_at = 8;
constexpr std::size_t gaps_at = 10;
constexpr std::size_t length_at = 12;

// The block status word.
constexpr unsigned side_b = 0x2000;
constexpr unsigned message_error = 0x1000;
constexpr unsigned rt_to_rt = 0x0800;
constexpr std::array<std::pair<unsigned, mil1553::Errors>, 5> error_bits{{{0x0400, error::format},
                                                                          {0x0200, error::no_response},
                                                                          {0x0020, error::word_count},
                                                                          {0x0010, error::sync},
                                                                          {0x0008, error::invalid_word}}};

mil1553::Errors errors_in(unsigned status) {
    mil1553::Errors errors = 0;
#pragma GCC unroll 5
    for (const auto& [bit, meaning] : error_bits) {
        if ((status & bit) != 0) errors |= meaning;
    }
    if (errors == 0 && (status & message_error) != 0) return error::unspecified;
    return errors;
}

unsigned block_status(const mil1553::MessageView& message) {
    const Message& head = message.head();
    mil1553::Errors errors = head.errors;
    if (!head.has(error::sync) && message.count(Role::Faulty) > 0) errors |= error::invalid_word;
    // As a monitor would record it with no unit on the bus.
    if (head.muted) errors |= error::no_response;
    // Damage in transit must not be read as a terminal's fault.
    if (head.has(error::in_transit)) errors = error::sync;
    unsigned status = 0;
    if (head.side == mil1553::Side::B) status |= side_b;
    if (head.command(1)) status |= rt_to_rt;
    if (errors != 0) status |= message_error;
    for (const auto& [bit, meaning] : error_bits) {
        if ((errors & meaning) != 0) status |= bit;
    }
    return status;
}

// A message's capacity of `value`, and then as many zeros.
template <class Item>
constexpr std::array<Item, 2 * Message::capacity> then_zeros(Item value) {
    std::array<Item, 2 * Message::capacity> items{};
    std::fill_n(items.begin(), Message::capacity, value);
    return items;
}

// Gives the message its size in data words, from the start of `bytes`. Whole arrays are copied and then cut to length,
// which is several times quicker than copying a number of words that varies.
void fill_as_data(Message& message, Bytes bytes) {
    static constexpr auto masks = then_zeros<std::uint16_t>(0xFFFF);
    static constexpr auto roles = then_zeros(Role::Data);
    const std::size_t unused = Message::capacity - message.size;
    std::memcpy(message.roles.data(), &roles[unused], sizeof message.roles);
    if (bytes.size() < sizeof message.words) {
        std::memcpy(message.words.data(), bytes.data(), std::size_t{2} * message.size);
        return;
    }
    decltype(message.words) words;
    std::memcpy(words.data(), bytes.data(), sizeof words);
#pragma GCC unroll 9
    for (std::size_t n = 0; n < words.size(); ++n) message.words[n] = words[n] & masks[unused + n];
}

}  // namespace

mil1553::Side StoredMessage::side() const { return (status & side_b) != 0 ? mil1553::Side::B : mil1553::Side::A; }
mil1553::Errors StoredMessage::errors() const { return errors_in(status); }
bool StoredMessage::is_rt_to_rt() const { return (status & rt_to_rt) != 0; }

BusBody::BusBody(Bytes body) {
    if (body.size() < data_word_size) return;
    const auto data_word = load_little<std::uint32_t>(body.data());
    left_ = data_word & message_count_mask;
    // The fourth code is reserved.
    const auto declared = static_cast<StampPosition>(data_word >> stamp_position_shift);
    if (declared <= StampPosition::CommandEnd) reading_.stamps = declared;
    rest_ = body.subspan(data_word_size);
}

std::optional<std::uint64_t> BusBody::next_stamp() const {
    if (left_ == 0 || rest_.size() < message_header_size) return {};
    if (message_header_size + load_little<std::uint16_t>(&rest_[length_at]) > rest_.size()) return {};
    return load_little<std::uint64_t>(rest_.data());
}

StoredMessage BusBody::take_stored() {
    const StoredMessage stored{load_little<std::uint16_t>(&rest_[block_status_at]),
                               {rest_[gaps_at], rest_[gaps_at + 1]},
                               rest_.subspan(message_header_size, load_little<std::uint16_t>(&rest_[length_at]))};
    rest_ = rest_.subspan(message_header_size + stored.bytes.size());
    --left_;
    return stored;
}

void BusBody::take(std::vector<Message>& out) {
    Message& head = out.back();
    const StoredMessage stored = take_stored();
    const auto& gaps = stored.gaps;
    const std::size_t count = stored.size();
    const auto word = [&](std::size_t n) { return stored.word(n, reading_.high_byte_first); };
    std::optional<mil1553::Command> second;
    if (stored.is_rt_to_rt()) second = {word(1), head.revision};
    const auto transfer = mil1553::Transfer::of({word(0), head.revision}, second);

    head.side = stored.side();
    head.errors |= stored.errors();
    more_.clear();
    head.size = static_cast<std::uint8_t>(std::min(count, Message::capacity));
    fill_as_data(head, {stored.bytes.data(), stored.bytes.size() + rest_.size()});
    for (std::size_t n = 0; reading_.high_byte_first && n < head.size; ++n) head.words[n] = word(n);
    if (count > 0) head.roles[0] = Role::Command;
    if (count > 1 && second) head.roles[1] = Role::Command;
    std::size_t statuses = 0;
    const auto mark_status = [&](std::size_t n) {
        if (n >= head.size) return;
        head.roles[n] = Role::Status;
        if (gaps[statuses] != 0) head.response[statuses] = gaps[statuses];
        ++statuses;
    };
    if (transfer.transmitter_answers) mark_status(transfer.commands);
    if (transfer.receiver_answers) mark_status(transfer.size() - 1);
    for (std::size_t n = head.size; n < count; ++n) more_.push_back({Role::Data, word(n)});
    if (reading_.stamps == StampPosition::CommandEnd) head.time -= mil1553::word_time;
    if (reading_.stamps == StampPosition::LastBit)
        head.time -= mil1553::MessageView(head).duration() + std::ssize(more_) * mil1553::word_time;
    if (more_.empty()) return;
    const Message first_piece = head;
    out.pop_back();
    mil1553::append_pieces(first_piece, more_, out);
}

std::uint32_t bus_channel_data_word(std::uint32_t messages) {
    return static_cast<std::uint32_t>(StampPosition::FirstBit) << stamp_position_shift | messages;
}

mil1553::Errors errors_as_stored(const mil1553::MessageView& message) { return errors_in(block_status(message)); }

void append_bus_message(const mil1553::MessageView& message, Rtc stamp, std::vector<std::uint8_t>& body) {
    append_little<8>(body, stamp);
    append_little<2>(body, block_status(message));
    for (const std::int32_t response : message.head().response)
        body.push_back(static_cast<std::uint8_t>(std::clamp(response, 0, 255)));
    append_little<2>(body, 2 * message.size());
    for (const Message& piece : message.pieces()) {
        const auto* words = reinterpret_cast<const std::uint8_t*>(piece.words.data());
        body.insert(body.end(), words, words + std::size_t{2} * piece.size);
    }
}

}  // namespace rebus::chapter10
