#pragma once

#include <array>
#include <cstdint>

#include "bus/mil1553/message.h"
#include "telemetry/chapter8/link_meter.h"
#include "telemetry/chapter8/lost_commands.h"
#include "telemetry/chapter8/message_builder.h"
#include "telemetry/chapter8/verdicts.h"
#include "telemetry/chapter8/word_doubt.h"
#include "telemetry/pcm/gap_finder.h"

namespace rebus::chapter8 {

// Stands between the decoder and the MessageBuilder. It is shown each sign of damage as it comes: a bad word, or a
// misfit, which is a word that passed its checks but was not due. It marks the messages that the damage surely touched,
// and notes on the others which words it may have cost them. Verdicts turns those notes into errors.
// Where a whole message may have been lost, it tells the GapFinder.
class DamageJudge {
public:
    explicit DamageJudge(const Settings& settings);

    [[nodiscard]] LinkMeter& meter() { return meter_; }
    [[nodiscard]] const LinkMeter& meter() const { return meter_; }
    [[nodiscard]] pcm::GapFinder& gaps() { return gaps_; }
    // Whether the words from here on have passed a CRC, so that no misfit among them is the link's doing.
    void set_crc_passed(bool passed) { crc_passed_ = passed; }

    // Gives the builder a word that passed every check.
    Fit take(MessageBuilder& builder, std::uint32_t word, std::uint64_t position);
    // The same, for one that has a doubt. Its message takes on the risk, and is marked if that comes to too much.
    void take(MessageBuilder& builder, std::uint32_t word, std::uint64_t position, const WordDoubt& doubt);
    // For such a word that the builder has taken already, and found not to be due.
    void judge_misfit(MessageBuilder& builder, Fit fit, std::uint32_t word, std::uint64_t position);
    // A word that may be noise. It is kept only on a bus that is known to exist, unless `any_bus`.
    void take_suspect(MessageBuilder& builder, std::uint32_t word, std::uint64_t position, bool any_bus);
    // A word with a wrong bit, which may be in its labels.
    void take_bad(MessageBuilder& builder, std::uint32_t word, std::uint64_t position);
    // A word that is discarded as noise.
    void note_noise(const MessageBuilder& builder, std::uint64_t position, mil1553::GapCause cause);
    // For a place where words of any bus may be missing, such as either edge of a burst. See MessageBuilder::break_off.
    static void break_off_all(MessageBuilder& builder, std::uint64_t position);
    // The same, and what follows cannot belong to a message before it.
    static void end_all(MessageBuilder& builder, std::uint64_t position);

    void end_frame(MessageBuilder& builder) { lost_commands_.settle(builder, verdicts_, meter_, gaps_); }
    // Gives their verdicts to the ended messages that nothing after `position` can affect, and passes them on.
    void emit_ready(MessageBuilder& builder, std::uint64_t position, mil1553::MessageSink& next);

    // Those that were taken for noise.
    [[nodiscard]] std::uint64_t discarded_words() const { return discarded_words_ + verdicts_.discarded_words(); }

private:
    struct Misfit {
        std::uint32_t word = 0;
        std::uint64_t position = 0;
        bool is_damage = false;  // No fault of the vehicle's could have made it.
    };

    void add_doubt(Draft& draft, const WordDoubt& doubt) const;
    [[nodiscard]] bool shows_damage(Fit fit, std::uint32_t word) const;
    void note_overflow(MessageBuilder& builder, std::uint32_t word, std::uint64_t position);
    // Whether a misfit shows that damage took a command before it.
    [[nodiscard]] bool is_orphan(const MessageBuilder& builder, Fit fit, std::uint32_t word,
                                 std::uint64_t position) const;
    // The same, where there is known to be damage.
    [[nodiscard]] bool lacks_command(const MessageBuilder& builder, Fit fit, std::uint32_t word,
                                     bool is_in_burst) const;
    // Whether a bad word may be all that will show of a command.
    [[nodiscard]] bool may_hide_command(const MessageBuilder& builder, std::uint32_t word, bool is_in_burst) const;
    void note_damage_around_stray(MessageBuilder& builder, Fit fit, std::uint32_t word, std::uint64_t position);
    // The word that was sent here may have had any labels within one line error of this word's.
    void note_loss_of_similar_labels(MessageBuilder& builder, std::uint32_t word, std::uint64_t position);
    // A word with exactly these labels may have been lost here.
    void note_loss_of_label(MessageBuilder& builder, std::uint32_t word, std::uint64_t position);
    // A word of any message but `spared` may have been lost between these positions.
    static void note_loss_on_every_bus(MessageBuilder& builder, std::uint64_t from, std::uint64_t to,
                                       const Trace* spared);
    static void note_loss_in_unfinished(MessageBuilder& builder);
    static void note_clock_step(MessageBuilder& builder, const Trace& tagged);
    void mark_neighbours(MessageBuilder& builder, std::uint64_t position);
    void check_missing_tags(MessageBuilder& builder, std::uint64_t position);
    // Each of these also records the word.
    bool is_routine_ancillary(std::uint32_t word);
    bool continues_a_burst(const Misfit& misfit);
    [[nodiscard]] bool is_near(std::uint64_t earlier, std::uint64_t position) const {
        return earlier != 0 && position - earlier <= 2 * neighbourhood_;
    }

    WordLayout layout_;
    ErrorSpread spread_;
    unsigned label_bits_;
    double risk_limit_;
    std::uint64_t neighbourhood_;  // Bits from a word to just past the start of the next on the line.
    LinkMeter meter_;
    Verdicts verdicts_;
    LostCommands lost_commands_;
    pcm::GapFinder gaps_;

    bool crc_passed_ = false;
    std::uint64_t suspect_until_ = 0;  // A burst may have run on to this position.
    std::uint64_t last_bad_at_ = 0;
    std::uint64_t last_noise_at_ = 0;
    Misfit last_misfit_;
    // How often words that belong to no message have come, by bus label and content label.
    std::array<std::uint16_t, most_buses * content_count> ancillary_counts_{};
    std::uint64_t last_ancillary_at_ = 0;  // In words.
    std::uint64_t discarded_words_ = 0;
};

}  // namespace rebus::chapter8
