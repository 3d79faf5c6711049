#include "chapter10/bus_body.h"

#include <algorithm>

#include "mil1553/transfer.h"

namespace rebus::chapter10 {
namespace {

using mil1553::Message;
using mil1553::Role;
namespace error = mil1553::error;

constexpr std::size_t message_header_size = 14;

enum StampPosition : std::uint8_t { last_bit, first_bit, end_of_command };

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
    for (const auto& [bit, meaning] : error_bits) errors |= (status & bit) != 0 ? meaning : mil1553::Errors{0};
    return errors == 0 && (status & message_error) != 0 ? error::unspecified : errors;
}

unsigned block_status(const mil1553::Whole& message) {
    const Message& head = message.head();
    mil1553::Errors errors = head.errors;
    if (!head.has(error::sync) && message.count(Role::Faulty) > 0) errors |= error::invalid_word;
    // As a monitor would record it with no unit on the bus.
    if (head.muted) errors |= error::no_response;
    // Damage in transit must not be read as a terminal's fault.
    if (head.has(error::in_transit)) errors = error::sync;
    unsigned status = (head.side == mil1553::Side::B ? side_b : 0) | (head.command(1) ? rt_to_rt : 0) |
                      (errors != 0 ? message_error : 0);
    for (const auto& [bit, meaning] : error_bits) status |= (errors & meaning) != 0 ? bit : 0;
    return status;
}

}  // namespace

BusBody::BusBody(Bytes body) {
    if (body.size() < 4) return;
    const auto opening = load_little<std::uint32_t>(body.data());
    left_ = opening & 0xFFFFFF;
    stamp_position_ = opening >> 30;
    rest_ = body.subspan(4);
}

std::optional<std::uint64_t> BusBody::next_stamp() const {
    if (left_ == 0 || rest_.size() < message_header_size) return {};
    if (message_header_size + load_little<std::uint16_t>(&rest_[12]) > rest_.size()) return {};
    return load_little<std::uint64_t>(rest_.data());
}

void BusBody::take(Message head, std::vector<Message>& out) {
    const unsigned status = load_little<std::uint16_t>(&rest_[8]);
    const std::array<std::uint8_t, 2> gaps{rest_[10], rest_[11]};
    const Bytes stored = rest_.subspan(message_header_size, load_little<std::uint16_t>(&rest_[12]));
    rest_ = rest_.subspan(message_header_size + stored.size());
    --left_;

    const std::size_t count = stored.size() / 2;
    const auto word = [&](std::size_t n) {
        return n < count ? load_little<std::uint16_t>(&stored[2 * n]) : std::uint16_t{0};
    };
    std::optional<mil1553::Command> second;
    if ((status & rt_to_rt) != 0) second = {word(1), head.revision};
    const auto transfer = mil1553::Transfer::of({word(0), head.revision}, second);

    head.side = (status & side_b) != 0 ? mil1553::Side::B : mil1553::Side::A;
    head.errors |= errors_in(status);
    more_.clear();
    head.size = static_cast<std::uint8_t>(std::min(count, Message::capacity));
    std::memcpy(head.words.data(), stored.data(), std::size_t{2} * head.size);
    std::fill_n(head.roles.begin(), head.size, Role::Data);
    // Only the first words and the last that is due can be anything else.
    std::size_t statuses = 0;
    const auto give_role = [&](std::size_t n) {
        if (n >= head.size) return;
        head.roles[n] = transfer.role_at(n);
        if (head.roles[n] == Role::Status && gaps[statuses++] != 0) head.response[statuses - 1] = gaps[statuses - 1];
    };
    for (std::size_t n = 0; n < transfer.data_start(); ++n) give_role(n);
    if (transfer.receiver_answers) give_role(transfer.size() - 1);
    for (std::size_t n = head.size; n < count; ++n) more_.push_back({Role::Data, word(n)});
    if (stamp_position_ == end_of_command) head.time -= mil1553::word_time;
    if (stamp_position_ == last_bit)
        head.time -= mil1553::Whole(head).duration() + std::ssize(more_) * mil1553::word_time;
    mil1553::append_pieces(head, more_, out);
}

std::uint32_t bus_body_opening(std::uint32_t messages) { return std::uint32_t{first_bit} << 30 | messages; }

void append_bus_message(const mil1553::Whole& message, Rtc stamp, std::vector<std::uint8_t>& body) {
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
