#include <fmt/format.h>

#include "setup/profile/key_groups.h"
#include "telemetry/pcm/format.h"

namespace rebus::profile {

std::vector<Key> dump_keys() {
    return {
        {"dump.cell_bits",
         [](V v, P p) {
             p.dump.cell_bytes = 1 + v.choice<unsigned>({"8", "16", "24", "32"});
             p.dump.word_bits = 8 * p.dump.cell_bytes;
         }},
        {"dump.word_bits",
         [](V v, P p) {
             p.dump.word_bits = v.integer(1, 32);
             if (p.dump.word_bits > 8 * p.dump.cell_bytes)
                 v.fail(fmt::format("dump.word_bits is {}, but a cell has {} bits; set dump.cell_bits too",
                                    p.dump.word_bits, 8 * p.dump.cell_bytes));
         }},
        {"dump.byte_order", [](V v, P p) { p.dump.big_endian = v.flag("little", "big") && p.dump.cell_bytes > 1; }},
        {"dump.align", [](V v, P p) { p.dump.left_aligned = v.flag("right", "left") && p.dump.spare_bits() > 0; }},
        {"dump.bit_order", [](V v, P p) { p.dump.lsb_first = v.flag("msb", "lsb"); }},
        {"dump.skip", [](V v, P p) { p.dump.skip = v.integer(0, 1 << 20); }},
        {"dump.header_bytes", [](V v, P p) { p.dump.header_bytes = v.integer(0, 65535); }},
        {"dump.frame_bits",
         [](V v, P p) { p.dump.frame_bits = v.integer(17, std::uint64_t{2} * pcm::FrameFormat::longest_frame); }},
    };
}

}  // namespace rebus::profile
