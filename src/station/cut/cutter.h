#pragma once

#include <atomic>
#include <cstdint>
#include <memory>
#include <string>

#include "base/bytes.h"
#include "station/cut/walk.h"
#include "station/input/opened_input.h"
#include "station/input/resolved_input.h"
#include "station/io/input.h"

namespace rebus::cut {

struct Written {
    std::string contents;  // In words for the user, as "120 frames".
    // The place in the input that the cut's own extents count from.
    std::uint64_t origin = 0;
};

// Writes a part of one kind of input as a file of the same kind. Each call throws Failure.
class Cutter {
public:
    // What to add to a stretch's extent at first, and the least by which to add more.
    struct Margins {
        std::uint64_t lead = 0;
        std::uint64_t tail = 0;
        std::uint64_t step = 1;
    };

    virtual ~Cutter() = default;
    [[nodiscard]] virtual Margins margins() const = 0;
    // Widens the extent to whole frames, records or packets. It may reach past the input's end.
    virtual Written write(Extent extent, ByteSink& out) = 0;
};

// The cutter for what the input holds. It refers to both. Throws UsageError if they cannot be cut.
[[nodiscard]] std::unique_ptr<Cutter> cutter_for(input::OpenedInput& opened, const input::ResolvedInput& input,
                                                 const std::atomic<bool>& stop);

// Copies these bytes of a file, or those of them that it has.
void copy_bytes(io::Input& file, Extent bytes, ByteSink& out);

[[nodiscard]] inline std::uint64_t back_from(std::uint64_t place, std::uint64_t distance) {
    return place > distance ? place - distance : 0;
}

}  // namespace rebus::cut
