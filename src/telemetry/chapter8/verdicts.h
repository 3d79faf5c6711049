#pragma once

#include <array>
#include <cstdint>

#include "telemetry/chapter8/fault_record.h"
#include "telemetry/chapter8/link_meter.h"
#include "telemetry/chapter8/message_builder.h"

namespace rebus::chapter8 {

// Gives each ended message its errors. On a clean link every fault is the vehicle's. Where a doubt that the judge has
// noted can explain a fault, it is the link's. On a link that hides errors, it is the link's unless there is evidence.
class Verdicts {
public:
    explicit Verdicts(const Settings& settings) : has_crc_(settings.crc.present) {}

    // Hands on the ended messages that nothing after `position` can bear on.
    void hand_on(MessageBuilder& builder, LinkMeter& meter, std::uint64_t position, mil1553::MessageSink& next);

    [[nodiscard]] std::uint64_t discarded_words() const { return discarded_words_; }

private:
    // What has been handed on from one bus.
    struct BusHistory {
        bool in_use = false;
        std::uint16_t marked = 0;
        std::uint64_t last_marked_at = 0;
    };

    mil1553::Errors verdict(const MessageBuilder& builder, const LinkMeter& meter, const mil1553::Message& message,
                            const Trace& trace);
    [[nodiscard]] mil1553::Errors losses_in_transit(const MessageBuilder& builder, const LinkMeter& meter,
                                                    const mil1553::Message& message, const Trace& trace) const;
    void count_losses(mil1553::Message& message, const Trace& trace);

    bool has_crc_;
    bool responses_expected_ = true;
    FaultRecord faults_;
    std::array<BusHistory, most_buses> buses_{};
    std::uint64_t discarded_words_ = 0;
};

}  // namespace rebus::chapter8
