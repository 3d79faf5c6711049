#include "bus/mil1553/transfer.h"

#include <bit>

namespace rebus::mil1553 {
namespace {

// Walks a message's words in the order that its transfer calls for.
class WordCursor {
public:
    WordCursor(const Message& message, std::size_t at) : message_(message), at_(at) {}

    [[nodiscard]] bool ended() const { return at_ == message_.size; }
    [[nodiscard]] Errors errors() const { return errors_; }

    // Returns whether the terminal declined to send data.
    bool take_status(Command command) {
        const Role role = message_.roles[at_];
        if (role != Role::Status && role != Role::Faulty) {
            errors_ |= error::format;
            return false;
        }
        const std::uint16_t word = message_.words[at_++];
        if (role == Role::Faulty) return true;
        if (status::rt(word) != command.rt()) errors_ |= error::format;
        return status::declines(word);
    }

    // Takes the words up to the next status word or the end, and returns how many they are.
    unsigned take_data(const Transfer& transfer) {
        const std::uint64_t stops = message_.places_of(Role::Status) | std::uint64_t{1} << message_.size;
        auto count = static_cast<unsigned>(std::countr_zero(stops >> at_));
        // One word too many, which is faulty and the last, is the receiver's status word.
        const bool faulty_status = transfer.receiver_answers && count == transfer.data_words + 1 &&
                                   at_ + count == message_.size && message_.roles[at_ + count - 1] == Role::Faulty;
        if (faulty_status) --count;
        at_ += count;
        return count;
    }

private:
    const Message& message_;
    std::size_t at_;
    Errors errors_ = 0;
};

ProtocolResult check_against(const Message& message, const Transfer& transfer, Command receiver, Command transmitter) {
    WordCursor cursor(message, transfer.commands);
    bool declined = false;
    if (transfer.transmitter_answers) {
        if (cursor.ended()) return {error::no_response, false};
        declined = cursor.take_status(transmitter);
    }
    const unsigned data = cursor.take_data(transfer);
    if (declined && data == 0 && cursor.ended()) return {cursor.errors(), transfer.data_words == 0};
    const Errors count_error = data == transfer.data_words ? 0 : error::word_count;
    if (transfer.receiver_answers) {
        // A terminal is right to keep silent after a wrong count.
        if (cursor.ended()) {
            const Errors cause = count_error != 0 ? count_error : error::no_response;
            return {static_cast<Errors>(cursor.errors() | cause), false};
        }
        cursor.take_status(receiver);
    }
    const Errors surplus = cursor.ended() ? 0 : error::format;
    const bool complete = transfer.receiver_answers || data >= transfer.data_words;
    return {static_cast<Errors>(cursor.errors() | count_error | surplus), complete};
}

// Nearly every message is one command, the data that it calls for and one status word.
// This fast path avoids the branches that a processor would mispredict.
bool is_ordinary(const Message& message) {
    const Command command{message.words[0], message.revision};
    const unsigned size = command.data_words() + 2;
    const unsigned status_at = 1 + (size - 2) * (command.transmit() ? 0 : 1);
    const std::uint64_t after_command = (std::uint64_t{1} << size) - 2;
    const std::uint64_t data = after_command ^ (std::uint64_t{1} << status_at);
    return message.size == size && message.places_of(Role::Data) == data && message.roles[0] == Role::Command &&
           message.roles[status_at] == Role::Status && status::rt(message.words[status_at]) == command.rt() &&
           !command.broadcast();
}

}  // namespace

bool is_rt_rt_pair(Command receive, Command transmit) {
    return !receive.transmit() && !receive.mode() && transmit.transmit() && !transmit.mode();
}

[[gnu::flatten]] ProtocolResult check_protocol(const Message& message) {
    if (is_ordinary(message)) return {0, true};
    const auto roles = std::span(message.roles).first(message.size);
    const Errors invalid = message.places_of(Role::Faulty) == 0 ? 0 : error::invalid_word;
    const auto first = message.command();
    if (!first) {
        const bool faulty_command = !roles.empty() && roles[0] == Role::Faulty;
        return {faulty_command ? invalid : static_cast<Errors>(invalid | error::format), false};
    }

    auto second = message.command(1);
    const bool faulty_second_command =
        roles.size() > 3 && roles[1] == Role::Faulty && roles[2] == Role::Status && !first->transmit();
    // In that RT-to-RT transfer, the status word tells which terminal was told to transmit.
    if (faulty_second_command) second = Command::make(status::rt(message.words[2]), true, 1, first->word_count());

    ProtocolResult verdict = check_against(message, Transfer::of(*first, second), *first, second.value_or(*first));
    verdict.errors |= invalid;
    // Nobody can answer a broadcast request for data, so the silence after it is not a wrong count.
    if (first->broadcast() && first->transmit() && first->data_words() > 0) verdict.errors = invalid | error::format;
    return verdict;
}

}  // namespace rebus::mil1553
