#include "bus/replay/mute.h"

#include <algorithm>

#include "bus/mil1553/transfer.h"

namespace rebus::replay {
namespace {

using mil1553::Role;
namespace error = mil1553::error;

Ticks room_for(unsigned words) { return mil1553::response_timeout - mil1553::gap_excess + words * mil1553::word_time; }

// Where the receiver's answer starts, or the end if there is none.
std::size_t receiver_start(std::span<const mil1553::Word> words, const mil1553::Transfer& transfer) {
    if (!transfer.receiver_answers) return words.size();
    for (std::size_t n = transfer.data_start(); n < words.size(); ++n) {
        if (words[n].role == Role::Status || (words[n].role == Role::Faulty && n + 1 == transfer.size())) return n;
    }
    return words.size();
}

}  // namespace

void append_muted(const mil1553::MessageView& message, const std::set<unsigned>& terminals,
                  std::vector<mil1553::Message>& out) {
    mil1553::Message head = message.head();
    const auto first = head.command();
    if (!first && head.size > 0 && head.roles[0] == Role::Status &&
        terminals.contains(mil1553::status::rt(head.words[0])))
        return;
    const auto transfer = first ? mil1553::Transfer::of(*first, head.command(1)) : mil1553::Transfer{};
    const bool transmitter =
        transfer.transmitter_answers && terminals.contains(head.command(transfer.commands - 1)->rt());
    const bool receiver = transfer.receiver_answers && terminals.contains(first->rt());
    if (!transmitter && !receiver) {
        out.insert(out.end(), message.pieces().begin(), message.pieces().end());
        return;
    }

    std::vector<mil1553::Word> words;
    for (std::size_t n = 0; n < message.size(); ++n) words.push_back(message[n]);
    const std::size_t last_answer = receiver_start(words, transfer);
    // Words after a muted transmitter need a gap before them, which only a status word can have.
    const bool keeps_last_answer = !receiver && last_answer + 1 == words.size() && words.back().role == Role::Status;
    const bool data_came = last_answer > transfer.commands;
    Ticks room = transfer.receiver_answers && !keeps_last_answer ? room_for(1) : Ticks{};
    if (keeps_last_answer) {
        head.response[0] = static_cast<std::int32_t>(
            (room_for(1 + transfer.data_words) + head.response_time(message.count(Role::Status) - 1)).count());
        words.erase(words.begin() + transfer.commands, words.end() - 1);
    } else {
        if (transmitter) room += room_for(1 + transfer.data_words);
        words.resize(transmitter ? transfer.commands : last_answer);
    }

    // Faults go with the words that had them. Those of words that are still sent stay.
    const auto has = [&](Role role) { return std::ranges::count(words, role, &mil1553::Word::role); };
    mil1553::Errors kept = error::in_transit;
    if (!transmitter) kept |= error::word_count;
    if (has(Role::Faulty) > 0) kept |= error::invalid_word | error::sync;
    if (!transmitter && transfer.transmitter_answers && !data_came) kept |= error::no_response;
    head.errors &= kept;
    std::fill(head.response.begin() + has(Role::Status), head.response.end(), mil1553::Message::unknown_response);
    head.muted = true;
    head.room = static_cast<std::uint16_t>(room.count());
    head.continues = false;
    head.size = 0;
    head.words = {};
    head.roles = {};
    mil1553::append_pieces(head, words, out);
}

}  // namespace rebus::replay
