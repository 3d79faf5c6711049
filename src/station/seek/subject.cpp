#include "station/seek/subject.h"

#include <algorithm>
#include <variant>

#include "base/bytes.h"
#include "setup/profile/profile.h"
#include "station/input/resolved_input.h"

namespace rebus::seek {

bool Subject::has_messages() const { return !input.holds_bits() || input.profile.encoding != profile::Encoding::None; }

bool Subject::has_chapter8() const {
    return input.holds_bits() && input.profile.encoding == profile::Encoding::Chapter8;
}

std::uint64_t Subject::unit() const {
    if (const auto* tape = std::get_if<input::TapeSamples>(&input.content))
        return tape->channels * sizeof(std::int16_t);
    return input.is_recording() ? 1 : input.profile.dump.cell_bytes;
}

std::uint64_t Subject::feed(decode::Source& source, std::uint64_t origin, std::uint64_t offset, std::uint64_t end,
                            const std::function<bool()>& goes_on) const {
    // A probe needs far less than a block.
    const std::uint64_t slice = aligned(16 << 10);
    Bytes rest;
    while (offset < end && goes_on()) {
        if (rest.empty()) rest = reader.read(offset);
        if (rest.empty()) break;
        const Bytes piece = rest.first(std::min({rest.size(), slice, end - offset}));
        source.push({piece, offset - origin});
        rest = rest.subspan(piece.size());
        offset += piece.size();
    }
    return offset;
}

}  // namespace rebus::seek
