#include "bus/replay/fault.h"

#include <cmath>
#include <limits>
#include <optional>
#include <span>

#include "bus/mil1553/shown_errors.h"
#include "bus/replay/draft.h"

namespace rebus::replay {
namespace {

using mil1553::Role;

std::vector<mil1553::Message> pieces_of(const Draft& draft) {
    std::vector<mil1553::Message> all;
    mil1553::append_pieces(draft.head, draft.words, all);
    return all;
}

std::optional<std::size_t> place_of(WordName name, std::span<const mil1553::Word> words) {
    for (std::size_t n = 0; n < words.size(); ++n) {
        if (words[n].role == name.role && name.index-- == 0) return n;
    }
    return {};
}

// Just after the last data word or, if there is none, where one would go.
std::size_t end_of_data(std::span<const mil1553::Word> words) {
    const bool is_received = !words.empty() && !mil1553::Command{words[0].value}.transmit();
    const bool ends_with_receivers_status = is_received && words.size() > 1 && words.back().role == Role::Status &&
                                            !(words.size() == 3 && words[1].role == Role::Command);
    return words.size() - (ends_with_receivers_status ? 1 : 0);
}

// The marks of spoilt words move with the words.
void replace_words(Draft& draft, std::size_t first, std::size_t count, std::initializer_list<mil1553::Word> others) {
    const auto at = draft.words.begin() + static_cast<std::ptrdiff_t>(first);
    draft.words.insert(draft.words.erase(at, at + static_cast<std::ptrdiff_t>(count)), others);
    for (std::uint8_t* mark : {&draft.head.bad_parity_word, &draft.head.bad_sync_word}) {
        if (*mark <= first) continue;
        *mark = *mark <= first + count ? 0 : static_cast<std::uint8_t>(*mark - count + others.size());
    }
    draft.forget_lost_responses();
}

// It wraps as a 16-bit register does.
std::uint16_t as_word(double value) {
    constexpr double turn = 65536;
    return static_cast<std::uint16_t>(static_cast<std::int32_t>(std::fmod(std::round(value), turn)));
}

void change_answer(const Rule& rule, std::size_t status, Draft& draft) {
    if (rule.action == Action::NoResponse) return replace_words(draft, status, draft.words.size() - status, {});
    if (rule.action == Action::Response) draft.head.response[0] = static_cast<std::int32_t>(rule.response.count());
    draft.words[status].value |= rule.status_bits;
    if (rule.action == Action::Busy) replace_words(draft, status + 1, draft.words.size() - status - 1, {});
}

void change_word(const Rule& rule, double value, std::size_t place, Draft& draft) {
    if (place >= std::numeric_limits<std::uint8_t>::max()) return;
    const auto number = static_cast<std::uint8_t>(place + 1);
    if (rule.action == Action::BadParity) draft.head.bad_parity_word = number;
    if (rule.action == Action::BadSync) draft.head.bad_sync_word = number;
    if (rule.action == Action::SetWord && std::isfinite(value)) draft.words[place].value = as_word(value);
}

void change(const Rule& rule, double value, Draft& draft) {
    const std::size_t data_end = end_of_data(draft.words);
    switch (rule.action) {
        case Action::NoResponse:
        case Action::Busy:
        case Action::StatusBits:
        case Action::Response:
            if (const auto status = place_of({Role::Status}, draft.words)) change_answer(rule, *status, draft);
            break;
        case Action::SetWord:
        case Action::BadParity:
        case Action::BadSync:
            if (const auto place = place_of(rule.word, draft.words)) change_word(rule, value, *place, draft);
            break;
        case Action::OtherSide:
            draft.head.side = draft.head.side == mil1553::Side::A ? mil1553::Side::B : mil1553::Side::A;
            break;
        case Action::ExtraWord:
            if (data_end > 0) replace_words(draft, data_end, 0, {{Role::Data, 0}});
            break;
        case Action::MissingWord:
            if (data_end > 0 && draft.words[data_end - 1].role == Role::Data) replace_words(draft, data_end - 1, 1, {});
            break;
        case Action::Drop: break;
    }
}

mil1553::Errors errors_shown_by(const mil1553::Message& head) {
    mil1553::Errors errors = mil1553::errors_shown_by_words(head);
    if (Ticks(head.response[0]) > mil1553::response_timeout) errors |= mil1553::error::format;
    return errors;
}

}  // namespace

bool apply_fault(const Rule& rule, double value, std::vector<mil1553::Message>& pieces) {
    if (rule.action == Action::Drop) {
        pieces.clear();
        return true;
    }
    Draft draft{mil1553::MessageView(pieces)};
    const std::vector<mil1553::Message> unchanged = pieces_of(draft);
    change(rule, value, draft);
    std::vector<mil1553::Message> changed = pieces_of(draft);
    if (changed == unchanged) return false;

    // What the recorder flagged stays, but for what the fault has made or unmade.
    const mil1553::Errors before = errors_shown_by(pieces[0]);
    const mil1553::Errors after = errors_shown_by(changed[0]);
    const auto errors = static_cast<mil1553::Errors>((pieces[0].errors & ~(before & ~after)) | (after & ~before));
    for (mil1553::Message& piece : changed) {
        piece.errors = errors;
        piece.injected = true;
    }
    pieces = std::move(changed);
    return true;
}

}  // namespace rebus::replay
