#pragma once

#include <array>
#include <cstdint>
#include <deque>
#include <optional>
#include <string>

#include "base/bytes.h"
#include "bus/mil1553/message.h"

namespace rebus::listing {

// Draws the messages of one bus, in time order, as the four wires of a transceiver.
// The waveform starts just before the first message, and a new segment follows the last without a pause.
// A gap is a comment at its place.
class VcdWriter final : public mil1553::MessageSink {
public:
    explicit VcdWriter(ByteSink& out) : out_(&out) {}

    void push(std::span<const mil1553::Message> messages) override;
    void push_gap(const mil1553::Gap& gap) override;
    void set_watermark(Timestamp /*watermark*/) override {}
    void finish() override;

    // Messages drawn late, because their side was still busy.
    [[nodiscard]] std::uint64_t moved() const { return moved_; }

private:
    struct Edge {
        Ticks time;
        int level;  // -1 or 1, or 0 for an idle bus.
    };

    // One side of the bus.
    struct Trace {
        std::deque<Edge> edges;  // Not yet written, since the other side may have earlier ones to come.
        Ticks free_at{};
    };

    void draw(const mil1553::MessageView& message);
    void write_heading(std::string_view comment);
    void write_gap(const mil1553::Gap& gap);
    void write_edges_before(Ticks limit);

    ByteSink* out_;
    std::optional<Timestamp> zero_;            // The clock time at which the waveform's own is zero.
    std::optional<mil1553::Gap> opening_gap_;  // Covers all that came before the first message.
    std::array<Trace, 2> sides_;
    Ticks written_{};
    std::string text_;
    std::uint64_t moved_ = 0;
};

}  // namespace rebus::listing
