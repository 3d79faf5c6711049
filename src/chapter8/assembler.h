#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "chapter8/bus_track.h"
#include "chapter8/clock.h"
#include "chapter8/format.h"

namespace rebus::chapter8 {

struct AssemblerCounts {
    std::uint64_t error_words = 0;
    std::uint64_t overflow_words = 0;
    std::uint64_t user_words = 0;
    std::uint64_t stray_time_words = 0;
    std::uint64_t false_times = 0;
    std::uint64_t even_parity_words =
        0;  // Of about two words in each message. None is a sign that the top bit is parity.

    friend bool operator==(const AssemblerCounts&, const AssemblerCounts&) = default;
};

// Sorts labelled words into messages, and decides whose fault a faulty message is: a bus error stands
// only where no damage on the link can explain it. Positions are bits into the stream.
class Assembler {
public:
    Assembler(const Settings& settings, const Clock& clock, mil1553::MessageSink& next);

    // A word that can be believed, other than fill.
    void take(std::uint32_t word, std::uint64_t position);
    // The same for several of the 64 words from `first`. Each mask has a bit for each word.
    struct Masks {
        std::uint64_t wanted;
        std::uint64_t data;
        std::uint64_t after_fill;
    };
    void take_several(const pcm::WordFrame& frame, std::size_t first, Masks masks);

    // Fill: the encoder had nothing left to send at this point.
    void note_fill(std::uint64_t position) { drained_ = position; }

    // A word that may be noise. It is kept only on a bus that is known to exist, unless `any_bus`.
    bool take_suspect(std::uint32_t word, std::uint64_t position, bool any_bus);
    // A word with a wrong bit, which may be in its labels.
    void take_bad(std::uint32_t word, std::uint64_t position);
    // Unknown words are missing here, or will not be believed from here on, or were not up to here.
    void interrupt(std::uint64_t position);
    // The same, and what follows cannot belong to a message before it.
    void cut(std::uint64_t position);

    void read_frame_time(pcm::TimeWords words, std::uint64_t position) {
        read_clock(words, position, Clock::Source::FrameTime);
    }

    void follow(const pcm::StreamTime& time, std::uint64_t position) { clock_.follow(time, position); }

    // Hands on the messages that have ended.
    void end_frame(std::uint64_t start, std::uint64_t end);
    void finish(std::uint64_t position);

    void attach(mil1553::MessageSink& next) { next_ = &next; }
    [[nodiscard]] const AssemblerCounts& counts() const { return counts_; }
    [[nodiscard]] const Clock& clock() const { return clock_; }

private:
    // assembler.cpp: the protocol.

    // assembler_short_cuts.cpp: what `take` would do with the usual words, quickly. Each returns false, and changes
    // nothing, for any other.
    bool take_plain_data(std::uint32_t word, std::uint64_t position);
    bool take_tagged_command(const std::uint32_t* words, std::uint64_t position);
    bool take_timed_status(const std::uint32_t* words, std::uint64_t position);
    void find_data_places();

    void take_bus_word(std::uint32_t word, std::uint64_t position);
    void take_time_word(std::uint32_t word, std::uint64_t position);
    void take_overflow(BusTrack& bus, std::uint64_t position);
    void apply_tag(BusTrack& bus);
    [[nodiscard]] std::int32_t response_in(std::uint32_t word) const {
        return static_cast<std::int32_t>(
            std::max(Words::value(word) * 1us + settings_.response_offset, Ticks{}).count());
    }
    [[nodiscard]] bool continues_with(const OpenMessage& open, mil1553::Word word) const;
    OpenMessage& start(BusTrack& bus, mil1553::Side side, std::uint64_t position);

    void close(BusTrack& bus, OpenMessage& open);
    std::optional<Mark> read_clock(pcm::TimeWords words, std::uint64_t position, Clock::Source source);
    template <class Visit>
    void for_each_held(Visit visit);

    // assembler_damage.cpp: what damage may have touched.
    void doubt_neighbours(std::uint32_t word, std::uint64_t position);
    void doubt(std::uint32_t word, std::uint64_t position);
    void doubt_step();
    void look_for_stray_status(std::uint32_t word);
    void spoil_or_close(BusTrack& bus, OpenMessage& open);
    bool start_with_damaged_command(BusTrack& bus);
    [[nodiscard]] bool quiet_since(std::uint64_t position, Ticks span) const;
    [[nodiscard]] bool awaits_words(const OpenMessage& open) const;
    [[nodiscard]] mil1553::Errors errors_of(const OpenMessage& open) const;

    Settings settings_;
    Words words_;
    Clock clock_;
    mil1553::MessageSink* next_;
    std::array<BusTrack, most_buses> buses_;
    // By a data word's top byte. They are offsets into this object, so that a copy can use them.
    struct DataPlace {
        std::uint16_t bus;
        std::uint16_t open;
    };
    std::array<DataPlace, 256> data_places_{};
    std::array<Mark, most_buses> free_at_;  // The end of each bus's last message.
    std::vector<mil1553::Message> ended_;
    std::uint64_t held_since_ = 0;
    std::uint64_t drained_ = 0;
    // Up to here, the link is taken to be making pairs of errors, which parity cannot see.
    std::uint64_t wary_until_ = 0;
    Mark horizon_ = dawn;
    bool tags_seen_ = false;
    bool responses_expected_ = true;
    AssemblerCounts counts_;
};

}  // namespace rebus::chapter8
