#include "telemetry/aerospatiale/byte_reader.h"

#include <algorithm>
#include <bit>
#include <utility>

namespace rebus::aerospatiale {
namespace {

namespace error = mil1553::error;

// How many bits of noise would have to come out right to give each item, and how many show the phase.
constexpr int blank_evidence = 8;
constexpr int sound_word_evidence = 7;
constexpr int faulty_word_evidence = 3;
constexpr int enough_evidence = 24;

// Noise shows late: so many words before it may be noise too.
constexpr std::size_t doubted_words = 2;
// A short fade may leave the flags right. So many words either side of any damage prove no fault of the bus.
constexpr std::size_t nearby_words = 4;
// Words of one message are less than this share of a silence apart.
constexpr std::uint64_t guards_in_a_silence = 4;

}  // namespace

ByteReader::ByteReader(const Settings& settings, bool pcm_parity)
    : layout_(settings),
      blank_(settings.blank),
      pcm_parity_(pcm_parity && settings.spread != ErrorSpread::Pair),
      pairs_(settings.spread == ErrorSpread::Pair),
      echoes_(settings.spread == ErrorSpread::Randomizer),
      gauge_(settings) {}

void ByteReader::push(const pcm::WordFrame& frame, std::uint64_t position, std::uint64_t quiet_bits) {
    quiet_bits_ = quiet_bits;
    // A blank that has slipped two bits is still a blank, so nothing tells where in its frame a slip was.
    const bool slipped = frame.stamp.ending == pcm::Ending::Slip || frame.stamp.ending == pcm::Ending::Splice;
    const std::size_t first = bytes_.size();
    const std::size_t count = frame.words.size();
    bytes_.resize(first + count);
    positions_.resize(first + count);
    doubts_.resize(first + count, slipped ? misplaced : none);
    std::ranges::transform(frame.words, bytes_.data() + first,
                           [](std::uint32_t unit) { return static_cast<std::uint8_t>(unit); });
    std::ranges::transform(frame.offsets.first(count), positions_.data() + first,
                           [&](std::uint32_t offset) { return position + offset; });
    for (const std::uint32_t n : frame.failed) doubts_[first + n] |= failed_parity;
    for (const std::uint32_t n : frame.erased) doubts_[first + n] |= misplaced;
    counts_.bytes += count;
    counts_.parity_errors += frame.failed.size();
    if (slipped) {
        gauge_.cut();
    } else {
        gauge_.push(std::span(bytes_).subspan(first), std::span(doubts_).subspan(first),
                    quiet_bits * count / std::max(frame.bits, 1U) / guards_in_a_silence);
    }
    read(false);
    if (slipped || frame.stamp.ending == pcm::Ending::Lost) {
        read(true);
        doubt_nearby_words();
        damage_.note_long(bytes_read_);
        lose_phase();
    }
}

void ByteReader::cut() {
    gauge_.cut();
    read(true);
    fading_ = false;
    unproven_ = 0;
    lose_phase();
}

void ByteReader::read(bool last) {
    std::size_t at = 0;
    while (at < bytes_.size()) {
        if (!in_phase_) {
            const auto holds = phase_holds_from(at, last);
            if (!holds) break;
            in_phase_ = *holds;
            if (in_phase_) fading_ = false;
        }
        const Item item = in_phase_ ? item_at(at, after_word_) : Item::Nonsense;
        if (item == Item::NeedMore && !last) break;
        if (item == Item::Blank) {
            at = take_blanks(at);
        } else if (item == Item::Word) {
            take_word(std::exchange(at, at + word_bytes));
        } else if (item == Item::Date) {
            take_date(std::exchange(at, at + date_bytes));
        } else {
            if (in_phase_ && item == Item::Nonsense) {
                ++counts_.phase_losses;
                note_damage(at);
                lose_phase();
                fading_ = true;
            }
            if (fading_) damage_.note(bytes_read_ + at);
            in_phase_ = false;
            ++counts_.discarded_bytes;
            ++at;
        }
    }
    bytes_read_ += at;
    const auto done = static_cast<std::ptrdiff_t>(at);
    bytes_.erase(bytes_.begin(), bytes_.begin() + done);
    doubts_.erase(doubts_.begin(), doubts_.begin() + done);
    positions_.erase(positions_.begin(), positions_.begin() + done);
}

ByteReader::Item ByteReader::item_at(std::size_t at, bool after_word) const {
    const std::size_t left = bytes_.size() - at;
    if (left == 0) return Item::NeedMore;
    const std::uint8_t* byte = &bytes_[at];
    if (!layout_.flag(byte[0])) return byte[0] == blank_ || is_near_blank(byte[0]) ? Item::Blank : Item::Nonsense;
    if (left < date_bytes) return Item::NeedMore;
    if (layout_.flag(byte[1])) return after_word ? Item::Date : Item::Nonsense;
    if (left < word_bytes) return Item::NeedMore;
    if (layout_.flag(byte[2])) return Item::Word;
    const bool blank_with_wrong_flag =
        is_near_blank(byte[0]) && (pairs_ ? is_near_blank(byte[1]) : byte[1] == blank_) && byte[2] == blank_;
    return blank_with_wrong_flag ? Item::Blank : Item::Nonsense;
}

bool ByteReader::is_near_blank(std::uint8_t byte) const {
    const unsigned wrong = byte ^ blank_;
    return std::popcount(wrong) <= 1 || (pairs_ && wrong >> std::countr_zero(wrong) == 0b11);
}

std::optional<bool> ByteReader::phase_holds_from(std::size_t at, bool last) const {
    bool after_word = false;
    for (int evidence = 0; evidence < enough_evidence;) {
        const Item item = item_at(at, after_word);
        if (item == Item::NeedMore) return last ? std::optional(false) : std::nullopt;
        if (item == Item::Nonsense || (item == Item::Blank && bytes_[at] != blank_)) return false;
        after_word = item == Item::Word;
        if (item == Item::Word) {
            const Seen seen = layout_.word(&bytes_[at]);
            evidence += seen.faults == 0 && !seen.bad_parity ? sound_word_evidence : faulty_word_evidence;
        }
        if (item == Item::Blank) evidence += blank_evidence;
        at += item == Item::Word ? word_bytes : item == Item::Date ? date_bytes : 1;
    }
    return true;
}

std::size_t ByteReader::take_blanks(std::size_t at) {
    if (!busy_position_) busy_position_ = positions_[at];
    const std::size_t end = at + 1 + leading_blanks({bytes_.data() + at + 1, bytes_.size() - at - 1}, blank_);
    counts_.blanks += end - at;
    if (echoes_ && end - at > 2) echo_due_ = false;
    after_word_ = false;
    if (bytes_[at] != blank_) {
        note_damage(at);
        // It may be the last echo of an error that the word before it hides.
        if (echoes_ && !pcm_parity_ && blanks_in_a_row_ < 2 && exposed_ > 0) words_.back().suspect = true;
    }
    blanks_in_a_row_ = bytes_[at] == blank_ ? blanks_in_a_row_ + end - at : end - at - 1;
    // One wrong bit in a blank loses nothing, but proves nothing either.
    if (echoes_ && bytes_[at] != blank_) echo_due_ = end - at <= 2;
    if (bytes_[end - 1] != blank_ || (doubts_[end - 1] & misplaced) != 0) return end;
    unproven_ = 0;
    blank_position_ = positions_[end - 1];
    if (blanks_in_a_row_ * blank_evidence >= enough_evidence) exposed_ = 0;
    const bool silence = blank_position_ - *busy_position_ >= quiet_bits_;
    if (silence) exposed_ = wary_ = 0;
    if (silence && !closed_) {
        if (!after_loss_ && !words_.empty()) close_with(words_.back());
        closed_ = true;
    }
    return end;
}

void ByteReader::close_with(Word& last) const {
    last.closes = true;
    // A short fade can make one word of three blanks and pass every check, but seldom a sound command.
    const bool is_stray = last.opens && (last.is_faulty() || !last.command_sync);
    if (is_stray && damage_.has_any(bytes_read_)) last.near_damage = true;
}

void ByteReader::take_word(std::size_t at) {
    const Seen seen = layout_.word(&bytes_[at]);
    const unsigned doubt = doubts_[at] | doubts_[at + 1] | doubts_[at + 2];
    Word word{.position = positions_[at],
              .blank_position = blank_position_,
              .value = seen.value,
              .command_sync = seen.command_sync,
              .faults = seen.faults,
              .suspect = doubt != none,
              .near_damage = wary_ > 0,
              .opens = std::exchange(closed_, false),
              .after_loss = std::exchange(after_loss_, false)};
    if ((doubt & failed_parity) != 0) {
        word.faults = error::link;
    } else if (seen.bad_parity && seen.faults == 0) {
        word.faults = pcm_parity_ ? error::invalid_word : error::invalid_word | error::link;
        if (!pcm_parity_) ++counts_.parity_errors;
    }
    // The rest of the same error may lie in the words either side, and pass their parity.
    const bool may_echo =
        echoes_ && !pcm_parity_ && (seen.bad_parity || (word.is_faulty() && damage_.has_any(bytes_read_)));
    if (may_echo && !words_.empty()) words_.back().suspect = true;
    if (std::exchange(echo_due_, may_echo)) word.suspect = true;
    // The first word after damage may be the last of the noise.
    if (word.after_loss && !word.opens && word.is_faulty()) word.suspect = true;
    words_.push_back(word);
    exposed_ = std::min(exposed_ + 1, nearby_words);
    if (wary_ > 0) --wary_;
    if ((doubt & failed_parity) != 0) {
        note_damage(at);
    } else if ((word.faults & error::link) != 0 && damage_.has_any(bytes_read_)) {
        // Bad 1553 parity may be the vehicle's, so it says nothing against a link that is otherwise clean.
        doubt_nearby_words();
    }
    blanks_in_a_row_ = 0;
    ++counts_.words;
    ++unproven_;
    busy_position_ = word.position;
    after_word_ = true;
}

void ByteReader::take_date(std::size_t at) {
    ++counts_.dates;
    if ((doubts_[at] | doubts_[at + 1]) == none) {
        words_.back().date = layout_.date(&bytes_[at]);
    } else {
        note_damage(at);
    }
    words_.back().closes = closed_ = true;
    after_word_ = false;
}

void ByteReader::note_damage(std::size_t at) {
    damage_.note(bytes_read_ + at);
    doubt_nearby_words();
}

void ByteReader::doubt_nearby_words() {
    for (Word& word : std::span(words_).last(std::min(exposed_, words_.size()))) word.near_damage = true;
    wary_ = nearby_words;
}

void ByteReader::lose_phase() {
    for (Word& word : std::span(words_).last(std::min({unproven_, doubted_words, words_.size()}))) {
        word.suspect = true;
        word.date.reset();
    }
    in_phase_ = after_word_ = closed_ = false;
    after_loss_ = true;
    unproven_ = exposed_ = blanks_in_a_row_ = 0;
    busy_position_.reset();
}

LinkState ByteReader::link() const {
    LinkState link{.signs = damage_.stretches() + counts_.parity_errors};
    if (damage_.has_short(bytes_read_))
        link.errors = gauge_.errors_are_scattered() ? LinkErrors::Scattered : LinkErrors::Clustered;
    return link;
}

std::span<Word> ByteReader::settled() {
    // Until the next word or a silence, even the last word before a blank may have more of its message to come.
    const std::size_t open = closed_ || after_loss_ ? 0 : 1;
    const std::size_t held = std::max({open, exposed_, std::min(unproven_, doubted_words)});
    return std::span(words_).first(words_.size() - std::min(held, words_.size()));
}

void ByteReader::drop(std::size_t count) {
    words_.erase(words_.begin(), words_.begin() + static_cast<std::ptrdiff_t>(count));
}

}  // namespace rebus::aerospatiale
