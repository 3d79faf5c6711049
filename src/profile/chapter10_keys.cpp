#include "profile/key_groups.h"

namespace rebus::profile {

std::vector<Key> chapter10_keys() {
    return {
        {"chapter10.damaged",
         [](V v, P p) {
             p.chapter10.mark_damaged = v.choice({"skip", "mark"}) == 1;
         }},
        {"chapter10.mode",
         [](V v, P p) {
             p.chapter10.mode = v.choice<chapter10::PcmMode>({"packed", "unpacked", "throughput"});
         }},
        {"chapter10.alignment",
         [](V v, P p) {
             p.chapter10.alignment = 16U << v.choice({"16", "32"});
         }},
        {"chapter10.long_words",
         [](V v, P p) {
             p.chapter10.long_words = v.choice<chapter10::LongWords>({"even", "short-first", "short-last"});
         }},
        {"chapter10.randomized", [](V v, P p) { p.chapter10.randomized = v.flag(); }},
        {"chapter10.swap_bytes", [](V v, P p) { p.chapter10.swap_bytes = v.flag(); }},
    };
}

}  // namespace rebus::profile
