#include "station/output/bit_file.h"

#include <array>

#include <fmt/format.h>

#include "base/text.h"

namespace rebus::output {

void BitFile::push(const BitBlock& bits) {
    // A prime number of bytes, so that it is no whole number of words or frames.
    constexpr std::array<std::uint8_t, 61> zeros{};
    if (end_ && end_ != bits.position) file_.write(zeros);
    file_.write(bits.bytes);
    end_ = bits.position + 8 * bits.bytes.size();
    bits_ += 8 * bits.bytes.size();
}

std::string BitFile::rescue() {
    const std::string wanted = file_.name();
    if (bits_ == 0) return fmt::format("no bits were recovered, so {} was not written", wanted);
    file_.close_without_replacing();
    if (const auto& failure = file_.failure()) return *failure;
    return fmt::format("{} were saved in {}{}", counted(bits_, "bit"), file_.name(),
                       file_.name() != wanted ? fmt::format(", since {} was already there", wanted) : "");
}

}  // namespace rebus::output
