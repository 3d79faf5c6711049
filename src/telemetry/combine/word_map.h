#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "telemetry/aerospatiale/format.h"
#include "telemetry/chapter8/format.h"
#include "telemetry/combine/copy.h"
#include "telemetry/combine/settings.h"
#include "telemetry/pcm/counter_field.h"
#include "telemetry/pcm/slot_map.h"

namespace rebus::combine {

// Up to 64 bits of a frame that are read, and decided, together.
struct Word {
    std::vector<std::uint16_t> offsets;  // Of its bits in the frame, from the most significant.
    unsigned begin = 0;                  // The least of them.
    unsigned end = 0;                    // After the greatest.
    bool is_straight = true;             // They rise one by one.
    pcm::Parity parity = pcm::Parity::None;
    bool is_chapter8 = false;
    std::optional<unsigned> unit;  // The first unit of bus data that it has bits of.

    [[nodiscard]] unsigned bits() const { return static_cast<unsigned>(offsets.size()); }
    // Of the bit whose weight is 2^n.
    [[nodiscard]] unsigned offset_of(int n) const { return offsets[offsets.size() - 1 - static_cast<std::size_t>(n)]; }
    [[nodiscard]] std::uint64_t read(const Copy& copy) const {
        return is_straight ? copy.read(begin, end - begin) : gather(copy);
    }
    [[nodiscard]] std::uint64_t gather(const Copy& copy) const;
    [[nodiscard]] bool fails(std::uint64_t value) const {
        return parity != pcm::Parity::None && has_odd_parity(value) != (parity == pcm::Parity::Odd);
    }
};

// How one minor frame is cut up.
struct FrameWords {
    // Every bit is in one, and the sync is the first. They are the PCM words, but for Chapter 8's own where those have
    // the only parity.
    std::vector<Word> words;
    std::vector<std::uint16_t> word_of_bit;
    std::vector<Word> units;  // Chapter 8's words, or Aerospatiale's bytes.
    std::optional<Word> crc;

    // Appends the words in which they differ, as far as the shorter goes. A word may come more than once.
    void list_differences(const Copy& a, const Copy& b, std::vector<unsigned>& out) const;
};

// All that the format tells of a frame's content.
class WordMap {
public:
    explicit WordMap(const Settings& settings);

    [[nodiscard]] unsigned frame_bits() const { return frame_bits_; }
    // If the slots vary and the copies do not tell one minor frame, it has no units.
    [[nodiscard]] const FrameWords& of(Copies copies) const;
    [[nodiscard]] const FrameWords& of(const Copy& copy) const;

    [[nodiscard]] std::uint64_t sync() const { return format_.sync; }
    [[nodiscard]] unsigned sync_bits() const { return format_.sync_bits; }
    [[nodiscard]] unsigned sync_errors(const Copy& copy) const;
    // False if there is no CRC word.
    [[nodiscard]] bool passes_crc(const FrameWords& frame, const Copy& copy) const;
    [[nodiscard]] bool is_fill(const Word& word, std::uint64_t value) const;

    [[nodiscard]] bool has_frame_time() const { return chapter8_ && chapter8_->frame_time; }
    [[nodiscard]] std::optional<Ticks> frame_time(const Copy& copy) const;
    // The first that is undamaged of the frame's time and its messages' tags.
    [[nodiscard]] std::optional<Ticks> any_time(const Copy& copy) const;

    [[nodiscard]] bool is_aerospatiale() const { return aerospatiale_.has_value(); }
    // The fewest damaged words, dates and blanks that explain the Aerospatiale bytes around one.
    [[nodiscard]] unsigned faults_around(const FrameWords& frame, const Copy& copy, unsigned unit) const;

private:
    [[nodiscard]] std::vector<Word> units_of(const pcm::SlotMap& slots, unsigned minor) const;
    [[nodiscard]] FrameWords cut_up(std::vector<Word> units) const;
    [[nodiscard]] std::optional<Ticks> time_at(const FrameWords& frame, const Copy& copy, std::size_t unit) const;

    pcm::FrameFormat format_;
    unsigned frame_bits_;
    std::optional<chapter8::Settings> chapter8_;
    std::optional<chapter8::WordLayout> layout_;
    std::optional<aerospatiale::Layout> aerospatiale_;
    std::uint8_t blank_ = 0;
    std::optional<pcm::CounterField> counter_;  // Only if the slots vary.
    pcm::Place counter_place_;
    std::vector<FrameWords> minors_;
    FrameWords without_units_;
};

}  // namespace rebus::combine
