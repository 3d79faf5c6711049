#include <array>

#include "setup/profile/key_groups.h"
#include "telemetry/chapter10/settings.h"

namespace rebus::profile {

std::vector<Key> chapter10_keys() {
    return {
        {"chapter10.damaged", [](V v, P p) { p.chapter10.mark_damaged = v.flag("skip", "mark"); }},
        {"chapter10.mode",
         [](V v, P p) {
             p.chapter10.mode = v.choice<chapter10::PcmMode>({"packed", "unpacked", "throughput"});
         }},
        {"chapter10.alignment", [](V v, P p) { p.chapter10.alignment = v.flag("16", "32") ? 32 : 16; }},
        {"chapter10.long_words",
         [](V v, P p) {
             p.chapter10.long_words = v.choice<chapter10::LongWords>({"even", "short-first", "short-last"});
         }},
        {"chapter10.randomized", [](V v, P p) { p.chapter10.randomized = v.flag(); }},
        {"chapter10.swap_bytes", [](V v, P p) { p.chapter10.swap_bytes = v.flag(); }},
        {"chapter10.stamps",
         [](V v, P p) {
             using enum chapter10::StampPosition;
             constexpr std::array<std::optional<chapter10::StampPosition>, 4> positions{std::nullopt, FirstBit, LastBit,
                                                                                        CommandEnd};
             p.chapter10.stamps = positions[v.choice({"auto", "first-bit", "last-bit", "command-end"})];
         }},
        {"chapter10.bus_bytes",
         [](V v, P p) {
             constexpr std::array<std::optional<bool>, 3> high_first{std::nullopt, false, true};
             p.chapter10.high_byte_first = high_first[v.choice({"auto", "low-first", "high-first"})];
         }},
        {"chapter10.ptp_time",
         [](V v, P p) {
             p.chapter10.time.ptp = v.choice<chapter10::PtpScale>({"usual", "tai", "utc"});
         }},
        {"chapter10.tai_minus_utc_s",
         [](V v, P p) { p.chapter10.time.tai_lead = std::chrono::seconds(v.integer(0, 100)); }},
        {"chapter10.invalid_time", [](V v, P p) { p.chapter10.time.use_invalid = v.flag("skip", "use"); }},
    };
}

}  // namespace rebus::profile
