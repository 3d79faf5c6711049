#pragma once

#include <cstdint>
#include <deque>
#include <optional>

#include "telemetry/wire/heard_word.h"
#include "telemetry/wire/trace.h"
#include "telemetry/wire/word_shape.h"

namespace rebus::wire {

// Finds the words in one side's voltage. A well-formed word is known by its shape alone, at any amplitude. Whatever
// else has sharp edges at the bus's pace becomes a faulty word.
class WordFinder {
public:
    // It has searched up to so many cells before the end of what it was given.
    static constexpr Cell look_ahead = 2 * word_cells + 2 * sync_cells;

    // Logic levels have no noise to learn.
    explicit WordFinder(bool is_analog) : is_analog_(is_analog) {}

    void hold(double level, double end) { trace_.hold(level, end); }
    void search();
    // For a level that has been steady for twice the look-ahead: as if so many more cells of it had been searched.
    void skip(Cell count);

    [[nodiscard]] Cell position() const { return cursor_; }
    // In order. The last may yet be found faulty, until the position is a word's length past its end.
    [[nodiscard]] std::deque<HeardWord>& words() { return words_; }
    // Pulses as strong as a word, but too short to be a part of one.
    [[nodiscard]] std::uint64_t glitches() const { return glitches_; }

private:
    // Edges that follow one another as closely as those of a word do.
    struct EdgeRun {
        int count = 0;
        Cell last = 0;
        float highest = 0;
    };

    [[nodiscard]] std::optional<WordShape> well_formed_at(Cell start) const;
    [[nodiscard]] bool is_edge(Cell at, float least_height) const;
    [[nodiscard]] EdgeRun edges_from(Cell first, Cell limit) const;
    [[nodiscard]] WordShape likeliest_shape(Cell edge) const;
    [[nodiscard]] float least_edge() const;
    [[nodiscard]] bool follows_word(Cell edge) const;
    // Returns whether the edge at the cursor began a word.
    bool take_faulty_word();
    void take(const WordShape& shape, Cell end);
    void guess_noise();

    bool is_analog_;
    Trace trace_;
    Cell cursor_ = 0;
    Cell next_edge_ = 0;  // Earlier ones have been explained.
    std::optional<Cell> word_end_;
    std::optional<float> noise_;  // The median height of an edge on the idle bus.
    // The amplitudes of the well-formed words so far.
    std::optional<float> weakest_;
    float strongest_ = 0;
    std::deque<HeardWord> words_;
    std::uint64_t glitches_ = 0;
};

}  // namespace rebus::wire
