#pragma once

#include <array>
#include <cstdint>
#include <map>
#include <optional>
#include <set>
#include <span>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

#include "base/time.h"
#include "bus/mil1553/gap.h"
#include "bus/mil1553/word.h"

namespace rebus::mil1553 {

// Which of the two cables of a dual-redundant bus.
enum class Side : std::uint8_t { A, B };
// What a word is in its message. The values are the letters that listings show.
enum class Role : char { Command = 'C', Status = 'S', Data = 'D', Faulty = 'E' };
enum class Type : std::uint8_t { BcRt, RtBc, RtRt, Mode, Unknown };

using BusNumber = std::uint16_t;
using Buses = std::set<BusNumber>;
using BusNames = std::map<BusNumber, std::string>;

// A bus that has no name gets one such as "BUS3".
[[nodiscard]] std::string name_of(BusNumber bus, const BusNames& names);

// A set of the bits in namespace `error`.
using Errors = std::uint8_t;

namespace error {

inline constexpr Errors no_response = 1;
inline constexpr Errors word_count = 2;
inline constexpr Errors invalid_word = 4;
inline constexpr Errors sync = 8;
inline constexpr Errors format = 16;
inline constexpr Errors unspecified = 32;
inline constexpr Errors overflow = 64;
inline constexpr Errors link = 128;

// Faults of the telemetry, not of the vehicle's bus.
inline constexpr Errors in_transit = overflow | link;

// In the order of the bits.
inline constexpr std::array<std::string_view, 8> names{"no-response", "word-count",  "invalid-word", "sync",
                                                       "format",      "unspecified", "overflow",     "link"};

}  // namespace error

// One bus message. A faulty one that is too long for it goes on in further pieces, which always travel
// in the same span, have the same fields, and are read through MessageView.
struct Message {
    static constexpr std::size_t capacity = 36;
    static constexpr std::size_t max_statuses = 2;
    static constexpr std::int32_t unknown_response = -1;

    Ticks time{};  // Of the first bit.
    std::uint32_t segment = 0;
    BusNumber bus = 1;
    std::uint16_t year_days = 0;  // 365 or 366, or 0 if not known.
    // Ticks before each status word, mid-parity to mid-sync.
    std::array<std::int32_t, max_statuses> response{unknown_response, unknown_response};
    std::uint16_t room = 0;  // Ticks kept free after the last word, for a muted terminal's answer.
    // A running count of the places where the link or the recorder may have lost messages of this bus.
    // Every message carries it, so a loss still shows when the damaged messages have been filtered out.
    std::uint16_t losses = 0;
    Side side = Side::A;
    Revision revision = Revision::B;
    Errors errors = 0;
    std::uint8_t size = 0;
    // How many of its words were corrected, or chosen between inputs that disagreed.
    std::uint8_t repaired = 0;
    // The words, counted from 1, that an injected fault sends with bad parity and with a bad sync; or 0. They keep
    // their roles, since the gaps and any muting go by those.
    std::uint8_t bad_parity_word = 0;
    std::uint8_t bad_sync_word = 0;
    bool injected = false;   // A replay changed it on purpose.
    bool estimated = false;  // The time was worked out, not read from a time tag.
    bool dating = false;     // Added by a replay to tell the time; it was not on the recorded bus.
    bool muted = false;      // A muted terminal's words have been left out.
    bool continues = false;  // Another piece follows.
    std::array<std::uint16_t, capacity> words{};
    std::array<Role, capacity> roles{};

    void add(Role role, std::uint16_t word) {
        const std::size_t at = size++;
        words[at] = word;
        roles[at] = role;
    }

    [[nodiscard]] Timestamp timestamp() const { return {segment, time}; }
    [[nodiscard]] bool has(Errors any) const { return (errors & any) != 0; }
    // The errors that surely happened on the vehicle's bus. If the link damaged the message, it may have caused any.
    [[nodiscard]] Errors bus_errors() const { return has(error::link) ? 0 : errors & ~error::in_transit; }

    // The first command, or the second one of RT-to-RT.
    [[nodiscard]] std::optional<Command> command(std::size_t n = 0) const {
        if (size <= n || roles[0] != Role::Command || roles[n] != Role::Command) return {};
        return Command{words[n], revision};
    }
    [[nodiscard]] Type type() const;
    // A mask of the words that have this role. Bit 0 is the first word.
    [[nodiscard]] std::uint64_t places_of(Role role) const;

    // The response time to replay. An unknown one becomes the shortest that is legal, and none makes words overlap.
    [[nodiscard]] Ticks response_time(std::size_t status) const {
        return response[status] == unknown_response ? min_gap
                                                    : std::max(Ticks(response[status]), gap_measurement_offset);
    }

    friend bool operator==(const Message&, const Message&) = default;
};
static_assert(std::is_trivially_copyable_v<Message>);

[[nodiscard]] std::string_view name(Type type);
[[nodiscard]] constexpr char letter(Side side) { return side == Side::A ? 'A' : 'B'; }

struct Word {
    Role role;
    std::uint16_t value;
};

// All the pieces of one message.
class MessageView {
public:
    // Takes the first message of `messages`.
    explicit MessageView(std::span<const Message> messages) {
        std::size_t count = 1;
        while (messages[count - 1].continues) ++count;
        pieces_ = messages.first(count);
    }
    explicit MessageView(const Message& only) : pieces_(&only, 1) {}

    [[nodiscard]] const Message& head() const { return pieces_.front(); }
    [[nodiscard]] std::span<const Message> pieces() const { return pieces_; }
    [[nodiscard]] std::size_t size() const { return (pieces_.size() - 1) * Message::capacity + pieces_.back().size; }
    [[nodiscard]] Word operator[](std::size_t n) const {
        const Message& piece = pieces_[n / Message::capacity];
        return {piece.roles[n % Message::capacity], piece.words[n % Message::capacity]};
    }
    [[nodiscard]] std::size_t count(Role role) const;
    [[nodiscard]] Ticks duration() const;

    // Calls visit(index, word, time of its first bit).
    template <class Visit>
    void for_each_word(Visit visit) const {
        Ticks start = head().time;
        std::size_t statuses = 0;
        for (std::size_t n = 0; n < size(); ++n) {
            const Word word = (*this)[n];
            if (word.role == Role::Status) start += head().response_time(statuses++) - gap_measurement_offset;
            visit(n, word, start);
            start += word_time;
        }
    }

private:
    std::span<const Message> pieces_;
};

// Calls visit(MessageView) for each message, however many pieces it has.
template <class Visit>
void for_each_message(std::span<const Message> messages, Visit visit) {
    while (!messages.empty()) {
        const MessageView message(messages);
        visit(message);
        messages = messages.subspan(message.pieces().size());
    }
}

// Appends `head` and then `more` words after its own, in as many pieces as they need.
void append_pieces(const Message& head, std::span<const Word> more, std::vector<Message>& out);

// The input of every stage that takes messages.
class MessageSink {
public:
    virtual ~MessageSink() = default;
    virtual void push(std::span<const Message> messages) = 0;
    // From a decoder, a gap comes once its end is known, and before the messages that follow it. After a merge, gaps
    // and messages come in the order of their starts. A gap may start before the latest watermark.
    virtual void push_gap(const Gap& gap) = 0;
    // Nothing earlier than `watermark` will follow.
    virtual void set_watermark(Timestamp watermark) = 0;
    virtual void finish() = 0;
};

}  // namespace rebus::mil1553
