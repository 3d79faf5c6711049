#pragma once

#include <array>
#include <cstdint>
#include <deque>
#include <optional>
#include <span>
#include <vector>

#include "base/time.h"
#include "base/wire.h"
#include "bus/mil1553/message.h"
#include "telemetry/wire/counts.h"
#include "telemetry/wire/message_builder.h"
#include "telemetry/wire/settings.h"
#include "telemetry/wire/word_finder.h"

namespace rebus::wire {

struct Capture {
    bool is_analog = true;
    std::array<bool, 2> has_side{true, false};
    Ticks start{};  // The clock time at which it begins.
    mil1553::Revision revision = mil1553::Revision::B;
};

// The voltages of a bus's two sides go in, and the messages of bus 1 come out, up to a tenth of a second out of order
// and with no watermark. Where the blocks are cut never changes the result.
class Monitor {
public:
    using Levels = std::array<double, 2>;

    Monitor(const Settings& settings, const Capture& capture, mil1553::MessageSink& next);

    // The sides have these levels until `end`, in ticks from the capture's start.
    void hold(const Levels& levels, double end);
    // Hands on the messages that are complete.
    void flush();
    // The same at the capture's end. It does not finish the next stage.
    void finish();
    // For a capture whose heading tells this, or that goes on after `finish`. Its times count from `start`.
    void begin(const std::array<bool, 2>& has_side, Ticks start);
    // With one wire an idle bus looks like a level, so a fault may not be the bus's.
    void set_has_one_wire(std::size_t side, bool has_one) { sides_[side].counts.has_one_wire = has_one; }

    [[nodiscard]] Counts counts() const;

private:
    struct Side {
        WordFinder finder;
        MessageBuilder builder;
        std::optional<bool> is_inverted;
        std::deque<HeardWord> undecided;  // They wait until the polarity is known.
        int votes_for_normal = 0;
        std::optional<HeardWord> latest;
        SideCounts counts;
    };

    void hold_each(double end);
    void search_each();
    void search();
    void take_words(double before);
    [[nodiscard]] bool is_crosstalk(const HeardWord& word, Side& other);
    void take(Side& side, const HeardWord& word);
    void decide_polarity(Side& side);
    void build(Side& side, HeardWord word);

    Capture capture_;
    Wire<mil1553::MessageSink> next_;
    std::array<Side, 2> sides_;
    Levels levels_{};
    double reached_ = 0;
    double searched_ = 0;
    std::uint64_t twin_words_ = 0;
    std::vector<mil1553::Message> out_;
};

// Feeds a monitor from frames of 16-bit samples.
class SampleFeed {
public:
    // `sides` are the channels of side A and, if there is one, side B. They count from 1.
    SampleFeed(std::size_t channels, std::span<const unsigned> sides, double sample_rate);

    void push(std::span<const std::int16_t> frames, Monitor& monitor);

private:
    std::size_t channels_;
    std::array<std::size_t, 2> places_;
    double ticks_per_sample_;
    std::uint64_t frames_ = 0;
};

}  // namespace rebus::wire
