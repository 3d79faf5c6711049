#include "station/report/wire_report.h"

#include <fmt/format.h>

#include "bus/mil1553/message.h"
#include "station/report/summary_row.h"

namespace rebus::report {
namespace {

char side_letter(std::size_t side) { return letter(static_cast<mil1553::Side>(side)); }

}  // namespace

std::string wire_rows(const wire::Counts& counts) {
    std::string text;
    for (std::size_t n = 0; n < counts.sides.size(); ++n) {
        const wire::SideCounts& side = counts.sides[n];
        if (!side.is_heard) continue;
        Row row(fmt::format("side {}", side_letter(n)));
        row.add(side.words, "word");
        if (side.is_inverted) row.add("inverted");
        text += row.if_any(side.bad_syncs, "word", " with a bad sync")
                    .if_any(side.bad_manchester, "word", " with bad Manchester code")
                    .if_any(side.bad_parity, "word", " with bad parity")
                    .if_any(side.glitches, "stray pulse")
                    .if_any(side.crosstalk_words, "word", " of crosstalk left out")
                    .text();
    }
    return text;
}

void warn_of_wire(const wire::Counts& counts, Warnings& warn) {
    // A probe may be either way round, but a logic analyzer's wires are named.
    for (std::size_t n = 0; n < counts.sides.size(); ++n) {
        warn.when(counts.sides[n].has_one_wire, {"one-wire", side_letter(n)},
                  "only one wire of side {} moves, so an idle bus looks like a level, and faulty messages are marked "
                  "link; capture both wires",
                  side_letter(n));
        warn.when(!counts.is_analog && counts.sides[n].is_inverted, {"wires-swapped", side_letter(n)},
                  "side {} was read inverted: its two wires are swapped, in the capture or on the bus", side_letter(n));
    }
    warn.when(2 * counts.twin_words > counts.sides[1].words, "sides-alike",
              "both sides carry words at the same moments, so each message is listed twice; if these are the two "
              "legs of one side, read only one, as with --set tape.tracks=1");
    warn.count(counts.cut_messages, "message", "capture-cuts-message",
               "{} marked link, since the capture may have started or ended within it");
    warn.count(counts.is_analog ? counts.faint_messages : 0, "message", "capture-too-noisy",
               "{} marked link, since the faults may be the capture's own noise; use more of the oscilloscope's range");
}

std::string why_wire_gave_nothing(const wire::Counts& counts) {
    return counts.is_analog ? "no 1553 word in its samples; check tape.sample_rate, tape.sample_type and tape.tracks"
                            : "no 1553 word on its wires; check its $timescale, and the keys wire.a_p and wire.a_n";
}

}  // namespace rebus::report
