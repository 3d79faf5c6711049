#include "bus/replay/settings.h"
#include "setup/profile/key_groups.h"

namespace rebus::profile {

std::vector<Key> replay_keys() {
    return {
        {"replay.response_us",
         [](V v, P p) {
             if (v.is("recorded")) return;
             if (v.text().find_first_of("0123456789") == std::string::npos)
                 v.refuse("recorded, or a number from 2 to 25.5");
             p.replay.response = v.duration(1us, 2, 25.5);
         }},
        {"replay.link", [](V v, P p) { p.replay.omit_damaged = v.flag("mark", "omit"); }},
        {"replay.max_delay_ms", [](V v, P p) { p.replay.max_delay = v.duration(1ms, 0, 3'600'000); }},
        {"dating.when",
         [](V v, P p) {
             p.replay.dating.when = v.choice<replay::DatingWhen>({"idle", "always", "never"});
         }},
        {"dating.rt", [](V v, P p) { p.replay.dating.rt = v.integer(0, 30); }},
        {"dating.subaddress", [](V v, P p) { p.replay.dating.subaddress = v.integer(1, 30); }},
        {"dating.interval_us", [](V v, P p) { p.replay.dating.interval = v.duration(1us, 0, 3'600'000'000); }},
    };
}

}  // namespace rebus::profile
