#include "telemetry/aerospatiale/byte_reader.h"

#include <algorithm>
#include <bit>

#include "bus/mil1553/message.h"

namespace rebus::aerospatiale {
namespace {

namespace error = mil1553::error;

// Evidence of the phase, as the number of bits of noise that would have to come out right to give each item.
constexpr int blank_evidence = 8;
constexpr int valid_word_evidence = 7;
constexpr int faulty_word_evidence = 3;
constexpr int enough_evidence = 24;

// Noise can keep the flags right for a while, so this many words before a loss of phase are suspect.
constexpr std::size_t suspect_words_before_loss = 2;
// A short fade may leave the flags right. So many words either side of any damage prove no fault of the bus.
constexpr std::size_t nearby_words = 4;
// The blanks between two words of one message are shorter than a silence divided by this.
constexpr std::uint64_t guards_in_a_silence = 4;

}  // namespace

ByteReader::ByteReader(const Settings& settings, bool pcm_parity)
    : layout_(settings),
      blank_(settings.blank),
      pcm_parity_(pcm_parity && settings.spread != ErrorSpread::Pair),
      errors_come_in_pairs_(settings.spread == ErrorSpread::Pair),
      errors_are_multiplied_(settings.spread == ErrorSpread::Randomizer),
      meter_(settings) {}

void ByteReader::push(const pcm::WordFrame& frame, std::uint64_t position, std::uint64_t quiet_bits) {
    quiet_bits_ = quiet_bits;
    // A blank that has slipped two bits is still a blank, so nothing tells where in its frame a slip was.
    const bool slipped = frame.stamp.ending == pcm::Ending::Slip || frame.stamp.ending == pcm::Ending::Splice;
    const std::size_t first = bytes_.size();
    const std::size_t count = frame.words.size();
    bytes_.resize(first + count);
    positions_.resize(first + count);
    marks_.resize(first + count, slipped ? misplaced : none);
    std::ranges::transform(frame.words, bytes_.data() + first,
                           [](std::uint32_t unit) { return static_cast<std::uint8_t>(unit); });
    std::ranges::transform(frame.offsets.first(count), positions_.data() + first,
                           [&](std::uint32_t offset) { return position + offset; });
    for (const std::uint32_t n : frame.failed) marks_[first + n] |= failed_parity;
    for (const std::uint32_t n : frame.erased) marks_[first + n] |= misplaced;
    counts_.bytes += count;
    counts_.parity_errors += frame.failed.size();
    if (slipped) {
        meter_.cut();
    } else {
        const std::uint64_t silence_bytes = quiet_bits * count / std::max(frame.bits, 1U);
        meter_.push(std::span(bytes_).subspan(first), std::span(marks_).subspan(first),
                    silence_bytes / guards_in_a_silence);
    }
    // The meter takes any mark for damage, which this is not.
    for (const std::uint32_t n : frame.disputed) marks_[first + n] |= disputed;
    read(/*no_more_bytes=*/false);
    if (slipped || frame.stamp.ending == pcm::Ending::Lost) {
        read(/*no_more_bytes=*/true);
        mark_nearby_words();
        damage_.note_long(bytes_read_);
        lose_phase();
    }
}

void ByteReader::cut() {
    meter_.cut();
    read(/*no_more_bytes=*/true);
    in_fade_ = false;
    words_since_blank_ = 0;
    lose_phase();
}

void ByteReader::read(bool no_more_bytes) {
    std::size_t at = 0;
    while (at < bytes_.size()) {
        if (!in_phase_) {
            const auto holds = phase_holds_from(at, no_more_bytes);
            if (!holds) break;
            in_phase_ = *holds;
            if (in_phase_) in_fade_ = false;
        }
        const Item item = in_phase_ ? item_at(at, after_word_) : Item::Invalid;
        if (item == Item::NeedMore && !no_more_bytes) break;
        if (item == Item::Blank) {
            at = take_blanks(at);
        } else if (item == Item::Word) {
            take_word(at);
            at += word_bytes;
        } else if (item == Item::Date) {
            take_date(at);
            at += date_bytes;
        } else {
            discard_byte(at, item);
            ++at;
        }
    }
    bytes_read_ += at;
    const auto done = static_cast<std::ptrdiff_t>(at);
    bytes_.erase(bytes_.begin(), bytes_.begin() + done);
    marks_.erase(marks_.begin(), marks_.begin() + done);
    positions_.erase(positions_.begin(), positions_.begin() + done);
}

void ByteReader::discard_byte(std::size_t at, Item item) {
    const std::uint64_t position = positions_[at];
    if (!in_phase_ && !discarded_.empty()) {
        discarded_.back().end = position + unit_bits;
    } else if (counts_.blanks + counts_.words > 0) {
        const std::size_t suspect = std::min({words_since_blank_, suspect_words_before_loss, words_.size()});
        const std::uint64_t begin = suspect > 0 ? words_[words_.size() - suspect].position : position;
        discarded_.push_back({begin, position + unit_bits, blank_position_});
    }
    if (in_phase_ && item == Item::Invalid) {
        ++counts_.phase_losses;
        note_damage(at);
        lose_phase();
        in_fade_ = true;
    }
    if (in_fade_) damage_.note(bytes_read_ + at);
    in_phase_ = false;
    ++counts_.discarded_bytes;
}

ByteReader::Item ByteReader::item_at(std::size_t at, bool after_word) const {
    const std::size_t left = bytes_.size() - at;
    if (left == 0) return Item::NeedMore;
    const std::uint8_t* byte = &bytes_[at];
    if (!layout_.flag(byte[0])) return byte[0] == blank_ || is_near_blank(byte[0]) ? Item::Blank : Item::Invalid;
    if (left < date_bytes) return Item::NeedMore;
    if (layout_.flag(byte[1])) return after_word ? Item::Date : Item::Invalid;
    if (left < word_bytes) return Item::NeedMore;
    if (layout_.flag(byte[2])) return Item::Word;
    const bool blank_with_wrong_flag = is_near_blank(byte[0]) &&
                                       (errors_come_in_pairs_ ? is_near_blank(byte[1]) : byte[1] == blank_) &&
                                       byte[2] == blank_;
    return blank_with_wrong_flag ? Item::Blank : Item::Invalid;
}

bool ByteReader::is_near_blank(std::uint8_t byte) const {
    const unsigned wrong = byte ^ blank_;
    return std::popcount(wrong) <= 1 || (errors_come_in_pairs_ && (wrong >> std::countr_zero(wrong)) == 0b11);
}

std::optional<bool> ByteReader::phase_holds_from(std::size_t at, bool no_more_bytes) const {
    bool after_word = false;
    for (int evidence = 0; evidence < enough_evidence;) {
        const Item item = item_at(at, after_word);
        if (item == Item::NeedMore) return no_more_bytes ? std::optional(false) : std::nullopt;
        if (item == Item::Invalid || (item == Item::Blank && bytes_[at] != blank_)) return false;
        after_word = item == Item::Word;
        if (item == Item::Word) {
            const MonitoredWord monitored = layout_.word(&bytes_[at]);
            evidence += monitored.faults == 0 && !monitored.bad_parity ? valid_word_evidence : faulty_word_evidence;
            at += word_bytes;
        } else if (item == Item::Date) {
            at += date_bytes;
        } else {
            evidence += blank_evidence;
            ++at;
        }
    }
    return true;
}

std::size_t ByteReader::take_blanks(std::size_t at) {
    if (!busy_position_) busy_position_ = positions_[at];
    const std::size_t end = at + 1 + leading_blanks({bytes_.data() + at + 1, bytes_.size() - at - 1}, blank_);
    counts_.blanks += end - at;
    if (errors_are_multiplied_ && end - at > 2) error_copy_due_ = false;
    after_word_ = false;
    if (bytes_[at] != blank_) {
        note_damage(at);
        // It may be the derandomizer's last copy of an error that the word before it hides.
        if (errors_are_multiplied_ && !pcm_parity_ && blanks_in_a_row_ < 2 && words_within_reach_ > 0)
            words_.back().suspect = true;
    }
    blanks_in_a_row_ = bytes_[at] == blank_ ? blanks_in_a_row_ + end - at : end - at - 1;
    // One wrong bit in a blank loses nothing, but proves nothing either.
    if (errors_are_multiplied_ && bytes_[at] != blank_) error_copy_due_ = end - at <= 2;
    if (bytes_[end - 1] != blank_ || (marks_[end - 1] & misplaced) != 0) return end;
    words_since_blank_ = 0;
    blank_position_ = positions_[end - 1];
    if (blanks_in_a_row_ * blank_evidence >= enough_evidence) words_within_reach_ = 0;
    const bool silence = blank_position_ - *busy_position_ >= quiet_bits_;
    if (!silence) return end;
    words_within_reach_ = 0;
    words_still_near_damage_ = 0;
    if (!closed_) {
        if (!after_loss_ && !words_.empty()) end_message_at(words_.back());
        closed_ = true;
    }
    return end;
}

void ByteReader::end_message_at(Word& last) const {
    last.ends_message = true;
    // A short fade can make one word of three blanks and pass every check, but seldom a valid command.
    const bool is_stray = last.starts_message && (last.is_faulty() || !last.command_sync);
    if (is_stray && damage_.has_any(bytes_read_)) last.near_damage = true;
}

void ByteReader::take_word(std::size_t at) {
    const MonitoredWord monitored = layout_.word(&bytes_[at]);
    const unsigned marks = marks_[at] | marks_[at + 1] | marks_[at + 2];
    Word word{.position = positions_[at],
              .blank_position = blank_position_,
              .value = monitored.value,
              .command_sync = monitored.command_sync,
              .faults = monitored.faults,
              .suspect = (marks & damaged) != 0,
              .near_damage = words_still_near_damage_ > 0,
              .starts_message = closed_,
              .after_loss = after_loss_,
              .disputed = (marks & disputed) != 0};
    closed_ = false;
    after_loss_ = false;
    if ((marks & failed_parity) != 0) {
        word.faults = error::link;
    } else if (monitored.bad_parity && monitored.faults == 0) {
        word.faults = pcm_parity_ ? error::invalid_word : error::invalid_word | error::link;
        if (!pcm_parity_) ++counts_.parity_errors;
    }
    // The rest of the same error may lie in the words either side, and pass their parity.
    const bool may_have_spread = errors_are_multiplied_ && !pcm_parity_ &&
                                 (monitored.bad_parity || (word.is_faulty() && damage_.has_any(bytes_read_)));
    if (may_have_spread && !words_.empty()) words_.back().suspect = true;
    if (error_copy_due_) word.suspect = true;
    error_copy_due_ = may_have_spread;
    // The first word after damage may be the last of the noise.
    if (word.after_loss && !word.starts_message && word.is_faulty()) word.suspect = true;
    words_.push_back(word);
    words_within_reach_ = std::min(words_within_reach_ + 1, nearby_words);
    if (words_still_near_damage_ > 0) --words_still_near_damage_;
    if ((marks & failed_parity) != 0) {
        note_damage(at);
    } else if ((word.faults & error::link) != 0 && damage_.has_any(bytes_read_)) {
        // Bad 1553 parity may be the vehicle's, so it says nothing against a link that is otherwise clean.
        mark_nearby_words();
    }
    blanks_in_a_row_ = 0;
    ++counts_.words;
    ++words_since_blank_;
    busy_position_ = word.position;
    after_word_ = true;
}

void ByteReader::take_date(std::size_t at) {
    ++counts_.dates;
    const unsigned marks = marks_[at] | marks_[at + 1];
    if ((marks & disputed) != 0) words_.back().disputed = true;
    if ((marks & damaged) == 0) {
        words_.back().date = layout_.date(&bytes_[at]);
    } else {
        note_damage(at);
    }
    words_.back().ends_message = true;
    closed_ = true;
    after_word_ = false;
}

void ByteReader::note_damage(std::size_t at) {
    damage_.note(bytes_read_ + at);
    mark_nearby_words();
}

void ByteReader::mark_nearby_words() {
    for (Word& word : std::span(words_).last(std::min(words_within_reach_, words_.size()))) word.near_damage = true;
    words_still_near_damage_ = nearby_words;
}

void ByteReader::lose_phase() {
    for (Word& word :
         std::span(words_).last(std::min({words_since_blank_, suspect_words_before_loss, words_.size()}))) {
        word.suspect = true;
        word.date.reset();
    }
    in_phase_ = false;
    after_word_ = false;
    closed_ = false;
    after_loss_ = true;
    words_since_blank_ = 0;
    words_within_reach_ = 0;
    blanks_in_a_row_ = 0;
    busy_position_.reset();
}

LinkState ByteReader::link() const {
    LinkState link{.damage_signs = damage_.bursts() + counts_.parity_errors};
    if (damage_.has_short(bytes_read_))
        link.errors = meter_.errors_are_scattered() ? LinkErrors::Scattered : LinkErrors::Clustered;
    return link;
}

std::span<Word> ByteReader::final_words() {
    // Until the next word or a silence, even the last word before a blank may have more of its message to come.
    const std::size_t open = closed_ || after_loss_ ? 0 : 1;
    const std::size_t held =
        std::max({open, words_within_reach_, std::min(words_since_blank_, suspect_words_before_loss)});
    return std::span(words_).first(words_.size() - std::min(held, words_.size()));
}

void ByteReader::drop(std::size_t count) {
    words_.erase(words_.begin(), words_.begin() + static_cast<std::ptrdiff_t>(count));
}

}  // namespace rebus::aerospatiale
