#include <limits>

#include "setup/profile/key_groups.h"
#include "setup/profile/tape.h"
#include "telemetry/signal/line_code.h"

namespace rebus::profile {

std::vector<Key> archive_keys() {
    return {
        {"archive.notes", [](V v, P p) { p.archive.has_notes = v.flag(); }},
        // It only makes one part's setup record differ from the next.
        {"archive.part", [](V v, P) { v.check_range(1, std::numeric_limits<std::uint32_t>::max()); }},
        {"archive.code",
         [](V v, P p) { p.archive.code = static_cast<signal::LineCode>(v.index_in(signal::line_code_names)); }},
        {"archive.tracks", [](V v, P p) { p.archive.tracks = v.integer(1, Tape::most_tracks); }},
        {"archive.dqe", [](V v, P p) { p.archive.had_dqe = v.flag(); }},
        {"archive.start_time", [](V v, P p) { p.clock.start = p.clock.start.value_or(v.clock_time()); }},
    };
}

}  // namespace rebus::profile
