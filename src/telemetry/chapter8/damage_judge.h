#pragma once

#include <array>
#include <cstdint>

#include "telemetry/chapter8/link_meter.h"
#include "telemetry/chapter8/message_builder.h"
#include "telemetry/chapter8/verdicts.h"

namespace rebus::chapter8 {

// Decides whose fault a faulty message is. It is shown each sign of damage as it comes, and notes on the builder's
// messages what that may have cost them. Once a message has ended, those doubts and the state of the link give its
// verdict.
class DamageJudge {
public:
    explicit DamageJudge(const Settings& settings);

    [[nodiscard]] LinkMeter& meter() { return meter_; }
    [[nodiscard]] const LinkMeter& meter() const { return meter_; }
    // Whether a CRC vouches for the words from here on, so that no misfit among them is the link's doing.
    void set_proven(bool proven) { proven_ = proven; }

    // A word that passed every check.
    void take(MessageBuilder& builder, std::uint32_t word, std::uint64_t position);
    // The same for one that the builder has taken already, and found not to be due.
    void weigh(MessageBuilder& builder, Fit fit, std::uint32_t word, std::uint64_t position);
    // A word that may be noise. It is kept only on a bus that is known to exist, unless `any_bus`.
    void take_suspect(MessageBuilder& builder, std::uint32_t word, std::uint64_t position, bool any_bus);
    // A word with a wrong bit, which may be in its labels.
    void take_bad(MessageBuilder& builder, std::uint32_t word, std::uint64_t position);
    // Unknown words are missing here, or will not be believed from here on, or were not up to here.
    static void interrupt(MessageBuilder& builder, std::uint64_t position);
    // The same, and what follows cannot belong to a message before it.
    static void cut(MessageBuilder& builder, std::uint64_t position);

    // Gives their verdicts to the ended messages that nothing after `position` can bear on, and hands them on.
    void hand_on(MessageBuilder& builder, std::uint64_t position, mil1553::MessageSink& next);

    // Those that were taken for noise.
    [[nodiscard]] std::uint64_t discarded_words() const { return discarded_words_ + verdicts_.discarded_words(); }

private:
    struct Misfit {
        std::uint32_t word = 0;
        std::uint64_t position = 0;
        bool is_damage = false;  // No fault of the vehicle's could have made it.
    };

    void doubt_around_stray(MessageBuilder& builder, Fit fit, std::uint32_t word, std::uint64_t position);
    void doubt_labels_near(MessageBuilder& builder, std::uint32_t word, std::uint64_t position);
    void doubt_label(MessageBuilder& builder, std::uint32_t word, std::uint64_t position);
    static void doubt_every_bus(MessageBuilder& builder, std::uint64_t from, std::uint64_t to, const Trace* spared);
    static void doubt_unfinished(MessageBuilder& builder);
    static void doubt_step(MessageBuilder& builder, const Trace& tagged);
    void mark_neighbours(MessageBuilder& builder, std::uint64_t position);
    void weigh_missing_tags(MessageBuilder& builder, std::uint64_t position);
    bool is_usual(std::uint32_t word);
    bool is_in_burst_with_last_sign(const Misfit& misfit);
    [[nodiscard]] bool is_near(std::uint64_t earlier, std::uint64_t position) const {
        return earlier != 0 && position - earlier <= 2 * neighbourhood_;
    }

    Words words_;
    ErrorSpread spread_;
    unsigned label_bits_;
    std::uint64_t neighbourhood_;  // Bits from a word to just past the start of the next on the line.
    LinkMeter meter_;
    Verdicts verdicts_;

    bool proven_ = false;
    std::uint64_t suspect_until_ = 0;
    std::uint64_t last_bad_at_ = 0;
    Misfit last_misfit_;
    std::array<std::uint16_t, 256> asides_{};  // By their labels.
    std::uint64_t last_aside_at_ = 0;
    std::uint64_t discarded_words_ = 0;
};

}  // namespace rebus::chapter8
