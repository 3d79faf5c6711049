#pragma once

#include <cstddef>
#include <cstdint>
#include <deque>
#include <optional>
#include <string>
#include <vector>

#include "base/bytes.h"
#include "base/diagnostic.h"
#include "base/time.h"
#include "station/input/network_probe.h"
#include "station/io/input.h"
#include "station/join/joiner.h"
#include "station/join/member.h"

namespace rebus::join {

// The datagrams of sockets or of captures, taken in the order in which they arrived. Time passes in steps on a grid
// that the arrivals alone fix, so the captures of a live run are joined as that run joined them.
class Arrivals {
public:
    explicit Arrivals(Members& members);

    // Takes the next step's arrivals from each input, and looks for the formats that are not yet known. With a joiner,
    // it admits and feeds those that are. Returns false once all have ended. Sockets make it wait for the step's end.
    bool step(Joiner* joiner);
    // For sockets: takes every step up to the present.
    bool catch_up(Joiner& joiner);
    // At their end: makes the best of each input whose format is still unknown.
    void conclude();
    // Then feeds the joiner the rest, and ends these inputs.
    void finish(Joiner& joiner);

    // The first input whose format has been found.
    [[nodiscard]] std::optional<std::size_t> first_known() const { return first_known_; }
    // Why formats have not been found, once there has been time to.
    [[nodiscard]] Diagnostics problems() const;

private:
    // Gives its reader one block at a time.
    class Handover final : public io::Reader {
    public:
        explicit Handover(io::Reader& input) : input_(&input) {}
        Bytes read(std::uint64_t /*offset*/) override { return block; }
        [[nodiscard]] const std::string& name() const override { return input_->name(); }
        [[nodiscard]] std::optional<std::uint64_t> size() const override { return {}; }
        [[nodiscard]] std::uint64_t reach() const override { return 0; }

        std::vector<std::uint8_t> block;

    private:
        io::Reader* input_;
    };

    struct Feed {
        Feed(std::size_t number, Member& of) : index(number), member(&of), handover(of.opened.reader()) {}

        // Whether there is an arrival in `queue`, after reading if need be.
        bool fill();
        // Moves those up to `now` into `block`. Returns whether any had a payload.
        bool take_until(Ticks now, std::vector<std::uint8_t>& block);

        std::size_t index;
        Member* member;
        Handover handover;
        std::vector<std::uint8_t> queue;
        std::size_t taken = 0;     // Of the queue.
        std::uint64_t offset = 0;  // In the input.
        bool has_ended = false;
        bool is_admitted = false;
        std::optional<input::NetworkProbe> probe;
        std::optional<input::NetworkProbe> borrowing_probe;  // It is told the first format that was found.
    };

    [[nodiscard]] std::optional<Ticks> next_step();
    void look(Feed& feed, Bytes block);
    void note_format(Feed& feed, input::NetworkProbe& probe);
    static void deliver(Feed& feed, bool has_data, Joiner& joiner);

    Members* members_;
    std::deque<Feed> feeds_;
    std::optional<Ticks> now_;
    Ticks elapsed_{};  // As `now_`, but it never goes back.
    Ticks last_data_at_{};
    std::optional<std::size_t> first_known_;
    std::vector<std::uint8_t> block_;
};

}  // namespace rebus::join
