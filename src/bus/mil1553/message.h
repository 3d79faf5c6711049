#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <set>
#include <span>
#include <string_view>
#include <type_traits>
#include <vector>

#include <map>
#include <string>
#include "base/time.h"
#include "bus/mil1553/word.h"

namespace rebus::mil1553 {

enum class Side : std::uint8_t { A, B };
enum class Role : char { Command = 'C', Status = 'S', Data = 'D', Faulty = 'E' };
enum class Type : std::uint8_t { BcRt, RtBc, RtRt, Mode, Unknown };

using BusNumber = std::uint16_t;
using Buses = std::set<BusNumber>;
using BusNames = std::map<BusNumber, std::string>;

// As "BUS3", for one that has no name.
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
    static constexpr std::size_t most_statuses = 2;
    static constexpr std::int32_t unknown_response = -1;

    Ticks time{};  // Of the first bit.
    std::uint32_t segment = 0;
    BusNumber bus = 1;
    std::uint16_t year_days = 0;
    // Ticks before each status word, mid-parity to mid-sync.
    std::array<std::int32_t, most_statuses> response{unknown_response, unknown_response};
    std::uint16_t room = 0;  // Ticks kept free after the last word, for a muted terminal's answer.
    // Goes up wherever the link or the recorder may have lost messages of this bus. It outlasts any selection.
    std::uint16_t losses = 0;
    Side side = Side::A;
    Revision revision = Revision::B;
    Errors errors = 0;
    std::uint8_t size = 0;
    bool estimated = false;
    bool dating = false;
    bool muted = false;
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
    // Those that are surely the vehicle's: beside `link`, any may be the link's.
    [[nodiscard]] Errors bus_errors() const { return has(error::link) ? 0 : errors & ~error::in_transit; }

    // The first command, or the second one of RT-to-RT.
    [[nodiscard]] std::optional<Command> command(std::size_t n = 0) const {
        if (size <= n || roles[0] != Role::Command || roles[n] != Role::Command) return {};
        return Command{words[n], revision};
    }
    [[nodiscard]] Type type() const;
    // One bit for each word, the first word's lowest.
    [[nodiscard]] std::uint64_t places_of(Role role) const;

    // As replayed: the least that the standard allows where none is known, and never a negative idle time.
    [[nodiscard]] Ticks response_time(std::size_t status) const {
        return response[status] == unknown_response ? least_gap : std::max(Ticks(response[status]), gap_excess);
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
        for (std::size_t n = 0, statuses = 0; n < size(); ++n, start += word_time) {
            const Word word = (*this)[n];
            if (word.role == Role::Status) start += head().response_time(statuses++) - gap_excess;
            visit(n, word, start);
        }
    }

private:
    std::span<const Message> pieces_;
};

template <class Visit>
void for_each_message(std::span<const Message> messages, Visit visit) {
    while (!messages.empty()) {
        const MessageView whole(messages);
        visit(whole);
        messages = messages.subspan(whole.pieces().size());
    }
}

// Appends `head` and then `more` words after its own, in as many pieces as they need.
void append_pieces(const Message& head, std::span<const Word> more, std::vector<Message>& out);

class MessageSink {
public:
    virtual ~MessageSink() = default;
    virtual void push(std::span<const Message> messages) = 0;
    // Nothing earlier than `timestamp` will follow.
    virtual void set_watermark(Timestamp watermark) = 0;
    virtual void finish() = 0;
};

}  // namespace rebus::mil1553
