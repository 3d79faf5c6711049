#pragma once

#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "telemetry/aerospatiale/damage_log.h"
#include "telemetry/aerospatiale/format.h"
#include "telemetry/aerospatiale/link_meter.h"
#include "telemetry/aerospatiale/link_state.h"
#include "telemetry/aerospatiale/word.h"
#include "telemetry/pcm/frame.h"

namespace rebus::aerospatiale {

struct ByteCounts {
    std::uint64_t bytes = 0;
    std::uint64_t blanks = 0;
    std::uint64_t words = 0;
    std::uint64_t dates = 0;
    // Bytes that failed PCM parity, and words whose own parity fault may be the link's.
    std::uint64_t parity_errors = 0;
    std::uint64_t phase_losses = 0;     // The flags stopped making sense.
    std::uint64_t discarded_bytes = 0;  // While looking for the phase.

    friend bool operator==(const ByteCounts&, const ByteCounts&) = default;
};

// Takes frames of bytes, and gives bus words, each with its date and the signs of damage around it.
// Words, dates and blanks are told apart by their flags. A blank is also a legal middle byte of a word, so the reader
// must know its phase: where each item begins. After damage it finds that again only where several items in a row make
// sense.
class ByteReader {
public:
    // Bytes in a row that made no sense. Positions are bits into the stream.
    struct Discarded {
        std::uint64_t begin;  // Of the words before them that may be noise too.
        std::uint64_t end;
        std::uint64_t last_blank;
    };

    ByteReader(const Settings& settings, bool pcm_parity);

    // `position` stands in for the frame's own. `quiet_bits` of blanks are a silence.
    void push(const pcm::WordFrame& frame, std::uint64_t position, std::uint64_t quiet_bits);
    // Bytes are missing from here, or there are no more.
    void cut();

    // The words that nothing still to come can change.
    [[nodiscard]] std::span<Word> final_words();
    // Forgets the first `count` of them.
    void drop(std::size_t count);
    // Those since the last call. The bytes before the phase was first found are not among them.
    [[nodiscard]] std::vector<Discarded> take_discarded() { return std::exchange(discarded_, {}); }

    // Where the encoder last had nothing to send, with no word in hand here; or 0.
    [[nodiscard]] std::uint64_t last_idle_position() const { return words_.empty() ? blank_position_ : 0; }
    [[nodiscard]] std::uint64_t last_blank() const { return blank_position_; }
    [[nodiscard]] const ByteCounts& counts() const { return counts_; }
    [[nodiscard]] const LinkMeter& meter() const { return meter_; }
    [[nodiscard]] LinkState link() const;

private:
    enum class Item : std::uint8_t { Blank, Word, Date, Invalid, NeedMore };
    // The bits of a byte's entry in `marks_`. A misplaced byte lies in a slipped frame, or where there was no signal.
    enum ByteMark : std::uint8_t {
        none = 0,
        failed_parity = 1,
        misplaced = 2,
        damaged = failed_parity | misplaced,
        disputed = 4
    };

    // With `no_more_bytes`, an unfinished item is discarded instead of waiting for its other bytes.
    void read(bool no_more_bytes);
    void discard_byte(std::size_t at, Item item);
    [[nodiscard]] Item item_at(std::size_t at, bool after_word) const;
    // Whether it is a blank, or would be but for one error on the line.
    [[nodiscard]] bool is_near_blank(std::uint8_t byte) const;
    // Whether enough of what follows makes sense; nothing if it cannot yet be told.
    [[nodiscard]] std::optional<bool> phase_holds_from(std::size_t at, bool no_more_bytes) const;
    // Returns the index of the byte after them.
    std::size_t take_blanks(std::size_t at);
    void end_message_at(Word& last) const;
    void take_word(std::size_t at);
    void take_date(std::size_t at);
    // For damage that is surely the link's.
    void note_damage(std::size_t at);
    void mark_nearby_words();
    void lose_phase();

    Layout layout_;
    std::uint8_t blank_;
    bool pcm_parity_;  // There is PCM parity, and the line code does not defeat it.
    bool errors_come_in_pairs_;
    bool errors_are_multiplied_;
    bool error_copy_due_ = false;  // The derandomizer's copies of an error may lie in the next word.
    std::uint64_t quiet_bits_ = 0;

    // The bytes not yet read. The three vectors have the same length.
    std::vector<std::uint8_t> bytes_;
    std::vector<std::uint8_t> marks_;
    std::vector<std::uint64_t> positions_;

    bool in_phase_ = false;
    bool after_word_ = false;
    bool after_loss_ = true;
    bool closed_ = false;                         // A date or a silence has come since the latest word.
    std::optional<std::uint64_t> busy_position_;  // Of the latest word, or where the phase was found.
    std::uint64_t blank_position_ = 0;
    std::size_t words_since_blank_ = 0;  // Each blank proves the phase.
    std::size_t blanks_in_a_row_ = 0;
    std::size_t words_within_reach_ = 0;       // The latest words, which damage here would be near.
    std::size_t words_still_near_damage_ = 0;  // The words to come that are near the latest damage.
    std::uint64_t bytes_read_ = 0;             // Before those in hand.
    bool in_fade_ = false;                     // The phase was lost to damage, not to a break.
    DamageLog damage_;
    LinkMeter meter_;
    std::vector<Word> words_;
    std::vector<Discarded> discarded_;
    ByteCounts counts_;
};

}  // namespace rebus::aerospatiale
