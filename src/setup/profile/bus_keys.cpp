#include "bus/mil1553/message.h"
#include "setup/profile/key_groups.h"
#include "telemetry/chapter8/format.h"
#include "telemetry/pcm/time_words.h"

namespace rebus::profile {

std::vector<Key> bus_keys() {
    return {
        {"bus.encoding",
         [](V v, P p) {
             const auto encoding = v.choice<Encoding>({"chapter8", "aerospatiale", "none", "wire"});
             p.is_wire = v.is("wire");
             p.encoding = p.is_wire ? Encoding::None : encoding;
         }},
        {"bus.label_bits", [](V v, P p) { p.chapter8.label_bits = v.integer(3, 4); }},
        {"bus.parity", [](V v, P p) { p.chapter8.even_parity = v.flag("odd", "even"); }},
        {"bus.tag_after",
         [](V v, P p) {
             p.chapter8.tag_place = v.choice<chapter8::TagPlace>(
                 {"first-command", "last-command", "each-command", "first-status", "last-word"});
         }},
        {"bus.tag_words", [](V v, P p) { p.chapter8.tag_words = v.integer(1, 3); }},
        {"bus.tag_marks", [](V v, P p) { p.chapter8.tag_marks_message = v.flag("word", "message"); }},
        {"bus.frame_time", [](V v, P p) { p.chapter8.frame_time = v.flag(); }},
        {"bus.message_time", [](V v, P p) { p.chapter8.message_time = v.flag(); }},
        {"bus.response_time", [](V v, P p) { p.chapter8.response_time = v.flag(); }},
        {"bus.time",
         [](V v, P p) {
             p.chapter8.weighting = v.choice<pcm::Weighting>({"binary", "bcd"});
         }},
        {"bus.time_zero", [](V v, P p) { p.chapter8.time_zero = v.clock_time(); }},
        {"bus.tag_offset_us", [](V v, P p) { p.chapter8.tag_offset = v.duration(1us, -1000, 1000); }},
        {"bus.response_offset_us", [](V v, P p) { p.chapter8.response_offset = v.duration(1us, -100, 100); }},
        {"bus.fill_stripped", [](V v, P p) { p.chapter8.fill_stripped = v.flag(); }},
        {"bus.quiet_us", [](V v, P p) { p.chapter8.quiet = p.aerospatiale.quiet = v.duration(1us, 40, 500'000); }},
        {"bus.buffer_words", [](V v, P p) { p.chapter8.buffer_words = v.integer(64, 1'000'000); }},
        {"bus.crc", [](V v, P p) { p.chapter8.crc.present = v.flag(); }},
        {"bus.crc_initial", [](V v, P p) { p.chapter8.crc.initial = static_cast<std::uint16_t>(v.hex(16)); }},
        {"bus.crc_final_xor", [](V v, P p) { p.chapter8.crc.final_xor = static_cast<std::uint16_t>(v.hex(16)); }},
        {"bus.crc_reflected", [](V v, P p) { p.chapter8.crc.reflected = v.flag(); }},
        {"bus.crc_covers_sync", [](V v, P p) { p.chapter8.crc.covers_sync = v.flag(); }},
        {"bus.mil1553a",
         [](V v, P p) {
             for (const unsigned bus : v.list(0, 65535)) p.revision_a.insert(static_cast<mil1553::BusNumber>(bus));
             p.chapter8.revision_a = p.chapter10.revision_a = p.revision_a;
             if (p.revision_a.contains(1)) p.aerospatiale.revision = mil1553::Revision::A;
         }},
        {"clock.prefer", [](V v, P p) { p.chapter8.prefer_outside_clock = v.flag("stream", "irig"); }},
        {"clock.year", [](V v, P p) { p.clock.year = v.integer<int>(1900, 2999); }},
        {"clock.seek", [](V v, P p) { p.may_seek = v.flag(); }},
        {"clock.step_s", [](V v, P p) { p.clock.step_forward = v.duration(1s, 2, 3600); }},
    };
}

}  // namespace rebus::profile
