#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>

#include "base/bits.h"
#include "bus/mil1553/message.h"
#include "telemetry/pcm/format.h"
#include "telemetry/pcm/time_words.h"

namespace rebus::chapter8 {

// What a word holds. Each value is the content label that it has by default.
enum class Content : std::uint8_t {
    Overflow,
    Fill,
    User1,
    User2,
    Response,
    TimeMicro,
    TimeLow,
    TimeHigh,
    ErrorB,
    DataB,
    StatusB,
    CommandB,
    ErrorA,
    DataA,
    StatusA,
    CommandA,
};

inline constexpr std::size_t content_count = 16;
inline constexpr std::size_t most_buses = 16;

// From the top, a word has a parity bit (or a fourth bit of bus label), 3 bits of bus label, 4 bits of content label,
// and a 16-bit value.
inline constexpr unsigned word_bits = 24;
inline constexpr unsigned value_bits = 16;
inline constexpr unsigned content_label_shift = 16;
inline constexpr std::uint32_t content_label_mask = 0xF;
inline constexpr unsigned bus_label_shift = 20;
inline constexpr std::uint32_t parity_bit = 1U << (word_bits - 1);

inline constexpr std::uint16_t fill_value = 0xAAAA;
// The high, low and microsecond words.
inline constexpr std::uint8_t full_tag_words = 3;
inline constexpr std::array frame_time_contents{Content::TimeHigh, Content::TimeLow, Content::TimeMicro};

[[nodiscard]] constexpr bool is_bus_word(Content content) { return content >= Content::ErrorB; }
[[nodiscard]] constexpr mil1553::Side side_of(Content bus_word) {
    return bus_word >= Content::ErrorA ? mil1553::Side::A : mil1553::Side::B;
}
[[nodiscard]] constexpr mil1553::Role role_of(Content bus_word) {
    using enum mil1553::Role;
    constexpr std::array roles{Faulty, Data, Status, Command};
    return roles[static_cast<std::size_t>(bus_word) % roles.size()];
}
[[nodiscard]] Content content_of(mil1553::Role role, mil1553::Side side);

// The polynomial is x^16 + x^15 + x^2 + 1.
struct CrcSettings {
    bool present = false;
    std::uint16_t initial = 0;
    std::uint16_t final_xor = 0;
    bool reflected = false;
    bool covers_sync = false;
    // The frame's sync pattern, for `covers_sync`.
    std::uint64_t sync = pcm::FrameFormat{}.sync;
    unsigned sync_bits = pcm::FrameFormat{}.sync_bits;
};

// The word of a message that its time tag follows. The standard asks for the first.
enum class TagPlace : std::uint8_t { FirstCommand, LastCommand, EachCommand, FirstStatus, LastWord };

struct Settings {
    unsigned label_bits = 3;
    bool even_parity = false;
    // The label of each Content. No two are the same.
    std::array<std::uint8_t, content_count> labels{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
    bool frame_time = false;
    bool message_time = true;   // For the encoder only. The decoder takes any tags that come.
    bool response_time = true;  // If not, that label is user data.
    TagPlace tag_place = TagPlace::FirstCommand;
    unsigned tag_words = 3;          // A shorter tag lacks the high word, or the high and the low.
    bool tag_marks_message = false;  // A tag gives the time of the message's first word, not of the word before it.
    pcm::Weighting weighting = pcm::Weighting::Binary;
    Ticks time_zero{};        // The clock time at which the binary count is zero.
    Ticks tag_offset{};       // From a command's first bit to the moment that its tag gives.
    Ticks response_offset{};  // Added to a response word to give mid-parity to mid-sync.
    bool fill_stripped = false;
    Ticks quiet = 200us;  // Fill this long after a message's last word shows that the message has stopped.
    CrcSettings crc;
    std::size_t buffer_words = 4096;  // The encoder's.
    mil1553::Buses revision_a;
    ErrorSpread spread = ErrorSpread::One;
    // Tape tracks that were merged. Words this far apart in a frame were neighbours on their track.
    std::size_t tracks = 1;
    bool prefer_outside_clock = false;  // The stream's own times are moved to agree with it.
    // Where bits have a confidence: the chance of being wrong at which a message is marked `link`, and whether words
    // that fail parity are corrected.
    double risk = 0.01;
    bool repair = true;
    // The link is taken to have had bursts just before the stream starts. It shows what an unknown past could change.
    bool presumes_poor_link = false;

    [[nodiscard]] bool has_parity() const { return label_bits == 3; }
    // The words of each frame that carry no bus data.
    [[nodiscard]] std::size_t overhead() const {
        return (frame_time ? frame_time_contents.size() : 0) + (crc.present ? 1 : 0);
    }
    [[nodiscard]] unsigned bus_count() const { return 1U << label_bits; }
};

// Takes 24-bit words apart into labels and value, checks them, and puts them together.
class WordLayout {
public:
    explicit WordLayout(const Settings& settings);

    [[nodiscard]] unsigned bus_label(std::uint32_t word) const { return (word >> bus_label_shift) & bus_mask_; }
    [[nodiscard]] Content content(std::uint32_t word) const {
        // Four times the content label, in one shift and one mask.
        const std::uint32_t table_shift = (word >> (content_label_shift - 2)) & (content_label_mask << 2);
        return static_cast<Content>((contents_ >> table_shift) & content_label_mask);
    }
    [[nodiscard]] static std::uint32_t content_label(std::uint32_t word) {
        return (word >> content_label_shift) & content_label_mask;
    }
    [[nodiscard]] bool is_user_word(std::uint32_t word) const {
        return content(word) == Content::User1 || content(word) == Content::User2;
    }
    [[nodiscard]] static std::uint16_t value(std::uint32_t word) { return static_cast<std::uint16_t>(word); }

    [[nodiscard]] std::uint32_t label_of(Content content) const { return labels_[static_cast<std::size_t>(content)]; }
    // A fill word without its parity bit and bus label, which may be anything.
    [[nodiscard]] std::uint32_t fill_pattern() const {
        return label_of(Content::Fill) << content_label_shift | fill_value;
    }
    // Whether it is fill, or would be but for one error on the line.
    [[nodiscard]] bool nearly_fill(std::uint32_t word) const;
    // Fill with every bit inverted. Nothing if, with this label table, an undamaged word could look the same.
    [[nodiscard]] std::optional<std::uint32_t> inverted_fill_pattern() const { return inverted_fill_; }
    [[nodiscard]] bool is_inverted_fill(std::uint32_t word) const { return (word & fill_mask) == inverted_fill_; }
    // Whether the word alone shows that it is damaged.
    [[nodiscard]] bool is_visibly_wrong(std::uint32_t word) const {
        return fails_parity(word) || is_inverted_fill(word) ||
               (content(word) == Content::Fill && value(word) != fill_value);
    }
    [[nodiscard]] bool has_parity() const { return bus_mask_ == 0b111; }
    [[nodiscard]] bool has_even_parity() const { return even_parity_; }
    [[nodiscard]] bool fails_parity(std::uint32_t word) const {
        return has_parity() && has_odd_parity(word) == even_parity_;
    }

    [[nodiscard]] std::uint32_t make(unsigned bus_label, Content content, std::uint16_t value) const;

    // The content label and the value.
    static constexpr std::uint32_t fill_mask = 0xFFFFF;

private:
    ErrorSpread spread_;
    unsigned bus_mask_;
    bool even_parity_;
    std::array<std::uint8_t, content_count> labels_;
    std::uint64_t contents_ = 0;  // The Content of each label, a nibble each, so that the table fits in a register.
    std::optional<std::uint32_t> inverted_fill_;
};

[[nodiscard]] inline pcm::TimeWords frame_time_words(std::span<const std::uint32_t> frame) {
    return {WordLayout::value(frame[0]), WordLayout::value(frame[1]), WordLayout::value(frame[2])};
}

// The check value for a frame's words, which are given without the sync and the CRC word.
[[nodiscard]] std::uint16_t frame_crc(const CrcSettings& settings, std::span<const std::uint32_t> words);

}  // namespace rebus::chapter8
