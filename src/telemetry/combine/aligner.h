#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "telemetry/combine/content_search.h"
#include "telemetry/combine/counts.h"
#include "telemetry/combine/given_frames.h"
#include "telemetry/combine/lane.h"
#include "telemetry/pcm/frame.h"

namespace rebus::combine {

// Finds which frame of the stream comes next, and which inputs have it. The stream's frames are counted in slots. An
// input is placed one run at a time; between runs, its count of bits gives only a hint.
class Aligner {
public:
    struct Next {
        std::vector<const Copy*> copies;
        std::int64_t skipped = 0;  // Frames that no input has, before this one.
        bool is_adjacent = false;  // It is known to follow the last directly.
    };

    Aligner(const Settings& settings, std::shared_ptr<const WordMap> map);

    void push(std::size_t input, const pcm::Frame& frame, Ticks arrival);
    void end(std::size_t input);
    void go_on_without(std::size_t input);

    // Null if it must wait. While a frame is held that arrived by `overdue`, it waits for nothing.
    [[nodiscard]] const Next* next(std::optional<Ticks> overdue);
    // Lets go of those copies.
    void advance();

    [[nodiscard]] std::optional<std::size_t> wanted() const;
    [[nodiscard]] std::optional<double> period() const;
    [[nodiscard]] Counts counts() const;

private:
    struct Input {
        Lane lane;
        bool ended = false;
        bool absent = false;
        std::optional<std::int64_t> shift;        // From its frames' numbers to slots.
        std::optional<std::uint64_t> placed_run;  // For which that is known, and no mere hint.
        std::optional<std::int64_t> last_slot;    // That it took part in.
        std::int64_t last_number = 0;
        Ticks last_arrival{};
        std::int64_t next_search = 0;  // The slot before which its place is not sought again.
        bool is_lost = false;          // The last search found nothing.
        bool placed_by_rough_time = false;
        unsigned doubtful_frames = 0;  // Since its place was last borne out.
        bool is_related = false;       // Time or content has placed it against another.
        bool leads_blindly = false;    // It may yet come to frames that were given before it took the lead.
        // The numbers of its frames that others gave before that.
        std::int64_t given_from = 0;
        std::int64_t given_to = 0;
        InputCounts counts;

        [[nodiscard]] bool is_placed() const { return placed_run == lane.head().run; }
        [[nodiscard]] std::optional<std::int64_t> slot() const {
            return shift ? std::optional(lane.head().number + *shift) : std::nullopt;
        }
        void place_at(std::int64_t head_slot) {
            shift = head_slot - lane.head().number;
            placed_run = lane.head().run;
            is_lost = false;
        }
    };
    struct Need {
        std::size_t input;
        std::size_t frames;
    };
    struct Finding {
        enum class By : std::uint8_t { Nothing, Order, RoughTime, Content };
        By by = By::Nothing;
        Match match;
    };

    // aligner.cpp: the order of the frames.
    // Whether so many frames are there, or no more can be had. If not, they are needed.
    bool has(Input& input, std::size_t frames);
    [[nodiscard]] bool is_overdue(const Input& input) const;
    bool is_ready();
    bool drop_past_frames();
    [[nodiscard]] bool is_past(const Input& input) const;
    [[nodiscard]] std::int64_t frames_in(Ticks span) const;
    Input* continuing();
    Input* elect();
    bool comes_before(Input& input, Input& other);
    bool take_lead(Input& input);
    bool gather(Input& leader);
    // These give false if they need more frames, or have changed what is to be done.
    bool join_by_time(Input& input, const Input& leader);

    // aligner_content.cpp: placing frames that have no frame time.
    [[nodiscard]] std::size_t window_of(const Input& input) const;
    [[nodiscard]] std::vector<Placed> line_of(const Input* leader, std::size_t frames) const;
    Finding find(Input& input, Input* other, bool with_given, bool from_near);
    std::optional<std::int64_t> distance_by_content(Input& input, Input& other);
    bool join_by_content(Input& input, Input& leader);
    bool seek(Input& input, Input& leader);
    bool stay_together(Input& input, Input& leader);
    void part(Input& input, Input& leader, const Match& match);
    std::optional<std::int64_t> slot_after_given(Input& input);
    bool drop_if_nothing_new(Input& input, const Input* leader);
    bool look_back(Input& leader);

    std::shared_ptr<const WordMap> map_;
    std::size_t search_bytes_;
    std::vector<Input> inputs_;
    GivenFrames given_;
    std::optional<Need> need_;
    std::optional<Ticks> overdue_;
    Next next_;
    std::size_t leader_ = 0;
    std::int64_t slot_ = 0;    // Of the frame in hand.
    std::int64_t cursor_ = 0;  // After the last that was given. The first is 0.
    std::int64_t blind_from_ = 0;
    std::uint64_t frames_ = 0;
    bool is_adjacent_ = false;
    std::optional<Ticks> last_time_;
    // Where frame time last went back, and what it was before.
    std::int64_t step_slot_ = 0;
    std::optional<Ticks> time_before_step_;
};

}  // namespace rebus::combine
