#pragma once

#include <array>
#include <cstdint>

#include "bus/mil1553/message.h"
#include "telemetry/chapter8/fault_history.h"
#include "telemetry/chapter8/link_meter.h"
#include "telemetry/chapter8/message_builder.h"

namespace rebus::chapter8 {

// Takes the ended messages from the builder, gives each its errors, and passes it on. On a clean link every fault is
// the vehicle's. A fault is the link's if a possible loss that DamageJudge noted can explain it. On a link that hides
// errors, it is the link's unless there is evidence.
class Verdicts {
public:
    explicit Verdicts(const Settings& settings) : has_crc_(settings.crc.present) {}

    // Passes on the ended messages that nothing after `position` can affect.
    void emit_ready(MessageBuilder& builder, LinkMeter& meter, std::uint64_t position, mil1553::MessageSink& next);

    // Whether it will be taken for noise, if it is marked and the link hides errors.
    [[nodiscard]] bool may_discard(const mil1553::Message& message) const;
    [[nodiscard]] bool is_in_use(mil1553::BusNumber bus) const { return buses_[bus - 1U].in_use; }
    [[nodiscard]] std::uint64_t discarded_words() const { return discarded_words_; }

private:
    // What has been passed on from one bus.
    struct BusHistory {
        bool in_use = false;       // It has had a message without `link`.
        std::uint16_t marked = 0;  // Messages with `link` or `overflow`.
        std::uint64_t last_marked_at = 0;
    };

    mil1553::Errors verdict(const MessageBuilder& builder, const LinkMeter& meter, const mil1553::Message& message,
                            const Trace& trace);
    [[nodiscard]] mil1553::Errors losses_in_transit(const MessageBuilder& builder, const LinkMeter& meter,
                                                    const mil1553::Message& message, const Trace& trace) const;
    void count_losses(mil1553::Message& message, const Trace& trace);

    bool has_crc_;
    bool responses_expected_ = true;  // The latest undamaged status word had a response time.
    FaultHistory faults_;
    std::array<BusHistory, most_buses> buses_{};
    std::uint64_t discarded_words_ = 0;
};

}  // namespace rebus::chapter8
