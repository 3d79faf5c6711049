#include "station/output/bit_file.h"

#include <array>

namespace rebus::output {

void BitFile::push(const BitBlock& bits) {
    // A prime number of bytes, so that it is no whole number of words or frames.
    constexpr std::array<std::uint8_t, 61> zeros{};
    if (end_ && end_ != bits.position) file_.write(zeros);
    file_.write(bits.bytes);
    end_ = bits.position + 8 * bits.bytes.size();
}

}  // namespace rebus::output
