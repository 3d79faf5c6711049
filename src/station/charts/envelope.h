#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "base/time.h"

namespace rebus::charts {

// Of elapsed time, with both ends.
struct Span {
    Ticks from{};
    Ticks to{};

    [[nodiscard]] Ticks length() const { return to - from; }
    [[nodiscard]] bool holds(Ticks time) const { return from <= time && time <= to; }
    [[nodiscard]] bool holds(Span other) const { return from <= other.from && other.to <= to; }
    [[nodiscard]] Span widened(Ticks by) const { return {from - by, to + by}; }

    friend bool operator==(const Span&, const Span&) = default;
};

// Why a sample must not be joined to the one before it.
enum class Break : std::uint8_t { None, ClockStep, Loss };

struct Point {
    Ticks time;  // Elapsed.
    double value;
    Break before = Break::None;
};

// Any number of samples in time order go in, and a bounded number of bins stand for them. Every sample lies between its
// bin's least and most, so the narrowest spike is kept.
class Envelope {
public:
    struct Bin {
        Ticks first;
        Ticks last;
        double opening;
        double closing;
        double least;
        double most;
        Break before = Break::None;
        bool holds_loss = false;
    };

    explicit Envelope(std::size_t most_bins) : most_bins_(most_bins) {}

    void add(const Point& point);

    [[nodiscard]] std::span<const Bin> bins() const { return bins_; }
    // Those that reach into the span, and one more on each side.
    [[nodiscard]] std::span<const Bin> bins_around(Span span) const;
    // Whether each bin is of one moment.
    [[nodiscard]] bool is_exact() const { return is_exact_; }
    // Whether no bin is wider than a pixel, when so much time fills a screen.
    [[nodiscard]] bool is_fine_enough_for(Ticks length) const;
    // A longer wait than this between two samples means that some are missing.
    [[nodiscard]] Ticks longest_wait() const;

private:
    void join(Bin& bin, const Bin& next);
    void coarsen();

    std::size_t most_bins_;
    std::vector<Bin> bins_;
    Ticks step_{1};
    bool is_exact_ = true;
    std::array<std::uint64_t, 256> waits_{};  // How many there were of each length, by quarters of an octave.
};

}  // namespace rebus::charts
