#include "bus/replay/mute.h"

#include "bus/mil1553/shown_errors.h"
#include "bus/mil1553/transfer.h"
#include "bus/replay/draft.h"

namespace rebus::replay {
namespace {

using mil1553::Role;
namespace error = mil1553::error;

// The time that an answer of this many words takes after the slowest legal response.
Ticks room_for(unsigned words) {
    return mil1553::response_timeout - mil1553::gap_measurement_offset + words * mil1553::word_time;
}

// Where the receiver's answer starts, or the end if there is none.
std::size_t receiver_start(std::span<const mil1553::Word> words, const mil1553::Transfer& transfer) {
    if (!transfer.receiver_answers) return words.size();
    for (std::size_t n = transfer.data_start(); n < words.size(); ++n) {
        if (words[n].role == Role::Status || (words[n].role == Role::Faulty && n + 1 == transfer.size())) return n;
    }
    return words.size();
}

// Of a word, counted from 1, once the message has gone from `before` words to `after`. It is 0 if the word has gone.
std::uint8_t number_after_muting(std::uint8_t number, std::size_t before, std::size_t after, bool keeps_last) {
    if (keeps_last && number == before) return static_cast<std::uint8_t>(after);
    return number + (keeps_last ? 1U : 0U) <= after ? number : 0;
}

}  // namespace

void append_muted(const mil1553::MessageView& message, const std::set<unsigned>& terminals,
                  std::vector<mil1553::Message>& out) {
    const mil1553::Message& recorded = message.head();
    const auto first = recorded.command();
    const bool opens_with_status = recorded.size > 0 && recorded.roles[0] == Role::Status;
    if (opens_with_status && terminals.contains(mil1553::status::rt(recorded.words[0]))) return;
    const auto transfer = first ? mil1553::Transfer::of(*first, recorded.command(1)) : mil1553::Transfer{};
    const bool transmitter_muted =
        transfer.transmitter_answers && terminals.contains(recorded.command(transfer.commands - 1)->rt());
    const bool receiver_muted = transfer.receiver_answers && terminals.contains(first->rt());
    if (!transmitter_muted && !receiver_muted) {
        out.insert(out.end(), message.pieces().begin(), message.pieces().end());
        return;
    }

    Draft draft(message);
    auto& [head, words] = draft;
    const std::size_t last_answer = receiver_start(words, transfer);
    // Words after a muted transmitter need a gap before them, which only a status word can have.
    const bool keeps_last_answer =
        !receiver_muted && last_answer + 1 == words.size() && words.back().role == Role::Status;
    const bool data_came = last_answer > transfer.commands;
    Ticks room = transfer.receiver_answers && !keeps_last_answer ? room_for(1) : Ticks{};
    if (keeps_last_answer) {
        const Ticks last_response = head.response_time(message.count(Role::Status) - 1);
        head.response[0] = static_cast<std::int32_t>((room_for(1 + transfer.data_words) + last_response).count());
        words.erase(words.begin() + transfer.commands, words.end() - 1);
    } else {
        if (transmitter_muted) room += room_for(1 + transfer.data_words);
        words.resize(transmitter_muted ? transfer.commands : last_answer);
    }

    // Faults go with the words that had them. Those of words that are still sent stay.
    mil1553::Errors kept = error::in_transit;
    if (!transmitter_muted) kept |= error::word_count;
    if (draft.count(Role::Faulty) > 0) kept |= error::invalid_word | error::sync;
    head.bad_parity_word = number_after_muting(head.bad_parity_word, message.size(), words.size(), keeps_last_answer);
    head.bad_sync_word = number_after_muting(head.bad_sync_word, message.size(), words.size(), keeps_last_answer);
    kept |= mil1553::errors_of_spoilt_words(head);
    if (!transmitter_muted && transfer.transmitter_answers && !data_came) kept |= error::no_response;
    head.errors &= kept;
    draft.forget_lost_responses();
    head.muted = true;
    head.room = static_cast<std::uint16_t>(room.count());
    mil1553::append_pieces(head, words, out);
}

}  // namespace rebus::replay
