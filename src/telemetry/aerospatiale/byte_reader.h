#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "telemetry/aerospatiale/blank_gauge.h"
#include "telemetry/aerospatiale/format.h"
#include "telemetry/aerospatiale/link_state.h"
#include "telemetry/aerospatiale/word.h"
#include "telemetry/pcm/frame.h"

namespace rebus::aerospatiale {

struct ByteCounts {
    std::uint64_t bytes = 0;
    std::uint64_t blanks = 0;
    std::uint64_t words = 0;
    std::uint64_t dates = 0;
    std::uint64_t parity_errors =
        0;  // Bytes that failed PCM parity, and words whose own parity fault may be the link's.
    std::uint64_t phase_losses = 0;     // The flags stopped making sense.
    std::uint64_t discarded_bytes = 0;  // While looking for the phase.

    friend bool operator==(const ByteCounts&, const ByteCounts&) = default;
};

// Tells words, dates and blanks apart by their flags. A blank is also a legal middle byte, so bytes are read by
// position, and after damage the phase is taken up again only where several items in a row make sense.
class ByteReader {
public:
    ByteReader(const Settings& settings, bool pcm_parity);

    // `position` stands in for the frame's own. `quiet_bits` of blanks are a silence.
    void push(const pcm::WordFrame& frame, std::uint64_t position, std::uint64_t quiet_bits);
    // Bytes are missing from here, or there are no more.
    void cut();

    // The words that nothing still to come can change.
    [[nodiscard]] std::span<Word> settled();
    void drop(std::size_t count);

    // Where the encoder last had nothing to send, with no word in hand here; or 0.
    [[nodiscard]] std::uint64_t drained_at() const { return words_.empty() ? blank_position_ : 0; }
    [[nodiscard]] const ByteCounts& counts() const { return counts_; }
    [[nodiscard]] const BlankGauge& gauge() const { return gauge_; }
    [[nodiscard]] LinkState link() const;

private:
    enum class Item : std::uint8_t { Blank, Word, Date, Nonsense, NeedMore };
    enum SuspectSpan : std::uint8_t { none, failed_parity, misplaced };

    void read(bool last);
    [[nodiscard]] Item item_at(std::size_t at, bool after_word) const;
    // But for what one error on the line can do.
    [[nodiscard]] bool is_near_blank(std::uint8_t byte) const;
    // Whether enough of what follows makes sense; nothing if it cannot yet be told.
    [[nodiscard]] std::optional<bool> phase_holds_from(std::size_t at, bool last) const;
    std::size_t take_blanks(std::size_t at);
    void close_with(Word& last) const;
    void take_word(std::size_t at);
    void take_date(std::size_t at);
    // For damage that is surely the link's.
    void note_damage(std::size_t at);
    void doubt_nearby_words();
    void lose_phase();

    Layout layout_;
    std::uint8_t blank_;
    bool pcm_parity_;  // That can be relied on.
    bool pairs_;
    bool echoes_;
    bool echo_due_ = false;
    std::uint64_t quiet_bits_ = 0;

    std::vector<std::uint8_t> bytes_;
    std::vector<std::uint8_t> doubts_;
    std::vector<std::uint64_t> positions_;

    bool in_phase_ = false;
    bool after_word_ = false;
    bool after_loss_ = true;
    bool closed_ = false;
    std::optional<std::uint64_t> busy_position_;  // Of the latest word, or where the phase was found.
    std::uint64_t blank_position_ = 0;
    std::size_t unproven_ = 0;  // Words since the last blank.
    std::size_t blanks_in_a_row_ = 0;
    std::size_t exposed_ = 0;       // The latest words, which damage just after them would put in doubt.
    std::size_t wary_ = 0;          // The words to come that the latest damage puts in doubt.
    std::uint64_t bytes_read_ = 0;  // Before those in hand.
    bool fading_ = false;           // The phase was lost to damage, not to a break.
    DamageLog damage_;
    BlankGauge gauge_;
    std::vector<Word> words_;
    ByteCounts counts_;
};

}  // namespace rebus::aerospatiale
