#include "bus/unite/copy.h"

#include <algorithm>
#include <bit>
#include <cstring>
#include <tuple>
#include <utility>

namespace rebus::unite {
namespace {

using mil1553::Message;

Print print_of(const mil1553::MessageView& message) {
    constexpr std::uint64_t golden_ratio = 0x9E3779B97F4A7C15;
    constexpr std::size_t at_once = sizeof(std::uint64_t) / sizeof(std::uint16_t);
    std::uint64_t hash = golden_ratio * (message.size() + 1);
    const auto stir = [&](std::uint64_t value) {
        hash = (hash ^ value) * golden_ratio;
        hash ^= hash >> 32U;
    };
    for (const Message& piece : message.pieces()) {
        std::size_t at = 0;
        for (std::uint64_t words = 0; at + at_once <= piece.size; at += at_once) {
            std::memcpy(&words, &piece.words[at], sizeof words);
            stir(words);
        }
        std::uint64_t last_words = 0;
        for (; at < piece.size; ++at) last_words = last_words << 16U | piece.words[at];
        stir(last_words);
    }
    return Print{message.head().words[0]} << print_hash_bits | (hash * golden_ratio) >> (64 - print_hash_bits);
}

// A faulty word has no value that two monitors need agree on.
bool begin_alike(const Message& a, const Message& b) {
    for (std::size_t n = 0; n < std::min(a.size, b.size); ++n)
        if (a.words[n] != b.words[n] && a.roles[n] != mil1553::Role::Faulty && b.roles[n] != mil1553::Role::Faulty)
            return false;
    return true;
}

bool is_cut_from(const Witness& part, const Witness& whole) {
    return part.may_be_cut && part.copy->head.size < whole.copy->head.size;
}

bool witnesses_agree(const Witness& a, const Witness& b) {
    const Message& first = a.copy->head;
    const Message& second = b.copy->head;
    if (first.side != second.side && a.knows_sides && b.knows_sides) return false;
    if (a.copy->print == b.copy->print) return true;
    // Monitors differ in how much of a faulty message they keep.
    const bool both_faulty = first.errors != 0 && second.errors != 0;
    return (both_faulty || is_cut_from(a, b) || is_cut_from(b, a)) && begin_alike(first, second);
}

bool tells_more(const Witness& a, const Witness& b) {
    const auto detail = [](const Copy& copy) {
        const bool names_the_error = (copy.head.errors & ~mil1553::error::unspecified) != 0;
        return std::tuple(copy.rest.size(), copy.head.size, copy.head.errors != 0, names_the_error);
    };
    return detail(*a.copy) > detail(*b.copy);
}

Verdict count_votes(std::span<const Witness> witnesses) {
    Verdict verdict{.kind = Verdict::Kind::Disputed};
    InputSet all_voters = 0;
    for (const Witness& witness : witnesses) all_voters |= just(witness.voter);
    int most_votes = 0;
    for (const Witness& candidate : witnesses) {
        InputSet agreeing = 0;
        InputSet voters = 0;
        const Witness* fullest = &candidate;
        for (const Witness& other : witnesses) {
            if (&other != &candidate && !witnesses_agree(candidate, other)) continue;
            agreeing |= just(other.input);
            voters |= just(other.voter);
            if (tells_more(other, *fullest)) fullest = &other;
        }
        if (std::cmp_equal(std::popcount(agreeing), witnesses.size()))
            return {Verdict::Kind::Agreed, fullest->copy, agreeing};
        if (std::popcount(voters) <= most_votes) continue;
        most_votes = std::popcount(voters);
        verdict.chosen = fullest->copy;
        verdict.agreeing = agreeing;
    }
    if (most_votes > 1 && 2 * most_votes > std::popcount(all_voters)) verdict.kind = Verdict::Kind::Voted;
    return verdict;
}

void add_detail(Message& message, const Message& other) {
    if (other.side == mil1553::Side::B) message.side = other.side;
    message.dating = message.dating || other.dating;
    message.year_days = std::max(message.year_days, other.year_days);
    if (message.size != other.size) return;
    message.repaired = std::min(message.repaired, other.repaired);
    for (std::size_t n = 0; n < Message::max_statuses; ++n)
        if (message.response[n] == Message::unknown_response && other.response[n] != Message::unknown_response &&
            message.places_of(mil1553::Role::Status) == other.places_of(mil1553::Role::Status))
            message.response[n] = other.response[n];
}

}  // namespace

Copy::Copy(const mil1553::MessageView& message)
    : print(print_of(message)), head(message.head()), rest(message.pieces().begin() + 1, message.pieces().end()) {}

std::vector<std::uint16_t> Copy::words() const {
    std::vector<std::uint16_t> all(head.words.begin(), head.words.begin() + head.size);
    for (const Message& piece : rest) all.insert(all.end(), piece.words.begin(), piece.words.begin() + piece.size);
    return all;
}

std::size_t count_differing_words(const Copy& a, const Copy& b) {
    const auto [shorter, longer] = std::minmax(a.head.size, b.head.size);
    std::size_t count = longer - shorter;
    for (std::size_t n = 0; n < shorter; ++n) count += a.head.words[n] != b.head.words[n] ? 1U : 0U;
    return count;
}

Verdict settle(std::span<const Witness> witnesses, std::vector<Message>& out) {
    const Verdict verdict = witnesses.size() == 1
                                ? Verdict{Verdict::Kind::Agreed, witnesses[0].copy, just(witnesses[0].input)}
                                : count_votes(witnesses);
    Message& message = out.emplace_back(verdict.chosen->head);
    std::size_t outvoted_words = 0;
    for (const Witness& witness : witnesses) {
        if (witness.copy == verdict.chosen) continue;
        if ((verdict.agreeing & just(witness.input)) != 0)
            add_detail(message, witness.copy->head);
        else  // At least one, since it may be the side that differs.
            outvoted_words =
                std::max({outvoted_words, count_differing_words(*verdict.chosen, *witness.copy), std::size_t{1}});
    }
    if (verdict.kind == Verdict::Kind::Voted)
        message.repaired = std::max(message.repaired, static_cast<std::uint8_t>(outvoted_words));
    if (verdict.kind == Verdict::Kind::Disputed) {
        message.errors |= mil1553::error::link;
        message.repaired = 0;
    }
    out.insert(out.end(), verdict.chosen->rest.begin(), verdict.chosen->rest.end());
    return verdict;
}

}  // namespace rebus::unite
