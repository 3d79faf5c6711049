#include "bus/mil1553/gap.h"

#include <fmt/format.h>

namespace rebus::mil1553 {
namespace {

std::string_view reason_for(GapCause cause) {
    switch (cause) {
        case GapCause::Lock: return "frame lock was lost";
        case GapCause::Damage: return "damaged words were discarded";
        case GapCause::Packet: return "a packet is missing or damaged";
        case GapCause::Datagram: return "a datagram is missing";
        case GapCause::Track: return "a track dropped out";
        case GapCause::Silence: return "the link was silent";
        case GapCause::RecorderOverflow: return "the recorder overflowed";
        case GapCause::EncoderOverflow: return "the vehicle's encoder overflowed";
        case GapCause::BetweenInputs: return "no input covers this time";
    }
    return "";
}

}  // namespace

std::string describe(const Gap& gap) {
    const std::string where = gap.bus ? fmt::format(" on bus {}", *gap.bus) : "";
    return fmt::format("data lost for {}{}: {}", length_text(gap.length()), where, reason_for(gap.cause));
}

std::string length_text(Ticks length) {
    if (length < 1ms) return fmt::format("{:.0f} us", in_microseconds(length));
    if (length < 1s) return fmt::format("{:.1f} ms", 1e3 * in_seconds(length));
    return fmt::format("{:.3f} s", in_seconds(length));
}

}  // namespace rebus::mil1553
