#pragma once

#include <memory>
#include <string>

#include "bus/traffic/select.h"
#include "station/decode/build_chain.h"
#include "station/decode/link_status.h"
#include "station/decode/message_reader.h"
#include "station/decode/source.h"
#include "station/input/opened_input.h"
#include "station/io/input.h"
#include "station/seek/counts.h"

namespace rebus::seek {

// What a MessageReader is to be made of. It is valid until the next lap.
struct Lap {
    io::Reader& input;
    const decode::RestartPoint& start;
    decode::Taps taps;
};

// Leaves out of a run the parts of its input that cannot change what lies between --from and --to.
// Wherever it cannot be sure of that, the run reads what it would have read anyway.
class Seeker {
public:
    Seeker();
    ~Seeker();

    // Without this, it leaves nothing out.
    void allow(const traffic::Selection& selection) { selection_ = selection; }

    // The first call looks for the place. If the lap starts late, the taps are given the input's first message and
    // sample now, for the bounds to count from.
    [[nodiscard]] Lap start_lap(input::OpenedInput& opened, const decode::DecodableInput& input,
                                const decode::Taps& taps);
    // Whether this lap can stop.
    [[nodiscard]] bool has_enough() const;

    [[nodiscard]] Counts counts() const;
    // Puts right what a source measures from its own start.
    void correct(decode::LinkStatus& link) const;

private:
    class Passage;

    traffic::Selection selection_;
    bool has_planned_ = false;
    std::string why_not_;
    std::unique_ptr<Passage> passage_;  // If anything is left out.
};

}  // namespace rebus::seek
