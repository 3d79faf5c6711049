#include "telemetry/chapter10/marks_body.h"

#include <algorithm>
#include <cstring>
#include <string_view>

#include <boost/crc.hpp>

#include "bus/mil1553/transfer.h"
#include "telemetry/chapter10/bus_body.h"

namespace rebus::chapter10 {
namespace {

using mil1553::Message;
using mil1553::Role;

// The channel-specific data word, which is reserved, and then a name with the layout's version.
constexpr std::string_view marks_signature{"\0\0\0\0REBUSMK1", 12};
constexpr std::size_t record_header_size = 3;
constexpr std::size_t index_size = 2;

// Recordings hold these numbers, so add only at the end.
enum class MarksRecord : std::uint8_t {
    Packet = 1,
    Gap,
    Segment,
    Last,
    Estimated,
    FollowsLoss,
    Errors,
    Roles,
    Response,
    Repaired,
    Injected
};

constexpr std::size_t packet_record_size = 6;
constexpr std::size_t gap_record_size = 26;
constexpr std::size_t injection_size = 3;

constexpr std::size_t most_marked_messages = 4096;  // More than a packet of ours holds.
constexpr std::int32_t longest_marked_response = Ticks(1s).count();
constexpr Ticks furthest_gap_time = 1000 * day;

// Takes the fields of a record in turn.
class RecordFields {
public:
    explicit RecordFields(Bytes bytes) : rest_(bytes) {}

    [[nodiscard]] Bytes rest() const { return rest_; }
    // The caller has checked the size.
    template <class Integer>
    Integer take() {
        const auto value = load_little<Integer>(rest_.data());
        rest_ = rest_.subspan(sizeof(Integer));
        return value;
    }

private:
    Bytes rest_;
};

void open_record(std::vector<std::uint8_t>& body, MarksRecord kind, std::size_t size) {
    body.push_back(static_cast<std::uint8_t>(kind));
    append_little<2>(body, size);
}

void append_message_records(const MessageMarks& marks, std::vector<std::uint8_t>& body) {
    const auto open = [&](MarksRecord kind, std::size_t size) {
        open_record(body, kind, index_size + size);
        append_little<index_size>(body, marks.index);
    };
    if (marks.estimated) open(MarksRecord::Estimated, 0);
    if (marks.follows_loss) open(MarksRecord::FollowsLoss, 0);
    if (marks.errors) {
        open(MarksRecord::Errors, 1);
        body.push_back(*marks.errors);
    }
    if (!marks.roles.empty()) {
        open(MarksRecord::Roles, marks.roles.size());
        body.insert(body.end(), marks.roles.begin(), marks.roles.end());
    }
    if (marks.repaired > 0) {
        open(MarksRecord::Repaired, 1);
        body.push_back(marks.repaired);
    }
    if (marks.has_injection()) {
        open(MarksRecord::Injected, injection_size);
        body.insert(body.end(),
                    {static_cast<std::uint8_t>(marks.injected), marks.bad_parity_word, marks.bad_sync_word});
    }
    if (marks.response) {
        open(MarksRecord::Response, sizeof *marks.response);
        for (const std::int32_t ticks : *marks.response)
            append_little<4>(body, static_cast<std::uint32_t>(std::min(ticks, longest_marked_response)));
    }
}

void append_gap_record(const mil1553::Gap& gap, std::vector<std::uint8_t>& body) {
    open_record(body, MarksRecord::Gap, gap_record_size);
    append_little<4>(body, gap.start.segment);
    append_little<8>(body, static_cast<std::uint64_t>(gap.start.time.count()));
    append_little<8>(body, static_cast<std::uint64_t>(gap.end.count()));
    append_little<2>(body, gap.year_days);
    body.push_back(static_cast<std::uint8_t>(gap.cause));
    body.push_back(gap.bus ? 1 : 0);
    append_little<2>(body, gap.bus.value_or(0));
}

bool read_gap_record(RecordFields fields, std::vector<mil1553::Gap>& gaps) {
    if (fields.rest().size() < gap_record_size) return false;
    mil1553::Gap gap;
    gap.start.segment = fields.take<std::uint32_t>();
    gap.start.time = Ticks(fields.take<std::int64_t>());
    gap.end = Ticks(fields.take<std::int64_t>());
    gap.year_days = fields.take<std::uint16_t>();
    const auto cause = fields.take<std::uint8_t>();
    // A later release may know more causes. All that this one can say is that a packet told of the loss.
    gap.cause =
        cause < mil1553::gap_cause_names.size() ? static_cast<mil1553::GapCause>(cause) : mil1553::GapCause::Packet;
    if (fields.take<std::uint8_t>() != 0) gap.bus = fields.take<std::uint16_t>();
    gaps.push_back(gap);
    const Ticks latest_start = gap.start.segment == 0 ? Ticks{} : furthest_gap_time;
    return gap.start.time >= -furthest_gap_time && gap.start.time <= latest_start && gap.end >= gap.start.time &&
           gap.end <= furthest_gap_time && (gap.year_days == 0 || gap.year_days == 365 || gap.year_days == 366);
}

bool read_message_record(MarksRecord kind, RecordFields fields, std::vector<MessageMarks>& messages) {
    if (fields.rest().size() < index_size) return false;
    const auto index = fields.take<std::uint16_t>();
    if (index >= most_marked_messages || (!messages.empty() && index < messages.back().index)) return false;
    if (messages.empty() || index > messages.back().index) messages.push_back({.index = index});
    MessageMarks& marks = messages.back();
    switch (kind) {
        case MarksRecord::Estimated: marks.estimated = true; return true;
        case MarksRecord::FollowsLoss: marks.follows_loss = true; return true;
        case MarksRecord::Errors:
            if (fields.rest().empty()) return false;
            marks.errors = fields.take<mil1553::Errors>();
            return true;
        case MarksRecord::Repaired:
            if (fields.rest().empty()) return false;
            marks.repaired = fields.take<std::uint8_t>();
            return true;
        case MarksRecord::Injected:
            if (fields.rest().size() < injection_size) return false;
            marks.injected = fields.take<std::uint8_t>() != 0;
            marks.bad_parity_word = fields.take<std::uint8_t>();
            marks.bad_sync_word = fields.take<std::uint8_t>();
            return true;
        case MarksRecord::Roles:
            marks.roles = text_of(fields.rest());
            return marks.roles.find_first_not_of("CSDE") == std::string::npos &&
                   std::ranges::count(marks.roles, 'S') <= std::ptrdiff_t{Message::max_statuses};
        default: break;
    }
    if (fields.rest().size() < sizeof(Message::response)) return false;
    auto& response = marks.response.emplace();
    for (std::int32_t& ticks : response) ticks = fields.take<std::int32_t>();
    return std::ranges::min(response) >= Message::unknown_response &&
           std::ranges::max(response) <= longest_marked_response;
}

bool read_marks_record(MarksRecord kind, RecordFields fields, Marks& marks) {
    switch (kind) {
        case MarksRecord::Packet:
            if (marks.packet || fields.rest().size() < packet_record_size) return false;
            marks.packet = MarkedPacket{fields.take<std::uint16_t>(), fields.take<std::uint32_t>()};
            return true;
        case MarksRecord::Gap: return read_gap_record(fields, marks.gaps);
        case MarksRecord::Segment: marks.starts_segment = true; return true;
        case MarksRecord::Last: marks.is_last = true; return true;
        case MarksRecord::Estimated:
        case MarksRecord::FollowsLoss:
        case MarksRecord::Errors:
        case MarksRecord::Roles:
        case MarksRecord::Repaired:
        case MarksRecord::Injected:
        case MarksRecord::Response: return marks.packet && read_message_record(kind, fields, marks.messages);
    }
    return true;
}

// The number of status words, if the roles are those that a reader would give by position.
std::optional<std::size_t> statuses_by_position(const mil1553::MessageView& message) {
    const Message& head = message.head();
    const auto transfer = mil1553::Transfer::of({head.words[0], head.revision}, head.command(1));
    std::array<Role, Message::capacity> roles{};
    roles.fill(Role::Data);
    for (const Message& piece : message.pieces().subspan(1)) {
        if (std::memcmp(piece.roles.data(), roles.data(), piece.size) != 0) return {};
    }
    std::size_t statuses = 0;
    const auto give_role = [&](std::size_t n) {
        roles[n] = transfer.role_at(n);
        if (n < head.size && roles[n] == Role::Status) ++statuses;
    };
    for (std::size_t n = 0; n < transfer.data_start(); ++n) give_role(n);
    if (const std::size_t size = transfer.size(); transfer.receiver_answers && size > 0) give_role(size - 1);
    if (std::memcmp(head.roles.data(), roles.data(), head.size) != 0) return {};
    return statuses;
}

bool gap_word_holds_responses(const Message& head, std::size_t statuses) {
    constexpr std::int32_t longest_in_gap_word = 255;
    for (std::size_t n = 0; n < Message::max_statuses; ++n) {
        const std::int32_t ticks = head.response[n];
        if (ticks != Message::unknown_response && (n >= statuses || ticks == 0 || ticks > longest_in_gap_word))
            return false;
    }
    return true;
}

}  // namespace

MarkedPacket MarkedPacket::of(std::uint16_t channel, Bytes body) {
    boost::crc_32_type crc;
    crc.process_bytes(body.data(), body.size());
    return {channel, static_cast<std::uint32_t>(crc.checksum())};
}

bool is_marks_packet(const Packet& packet) {
    return packet.header.type == DataType::UserDefined && text_of(packet.body).starts_with(marks_signature);
}

std::vector<std::uint8_t> marks_body(const Marks& marks) {
    std::vector<std::uint8_t> body(marks_signature.begin(), marks_signature.end());
    if (marks.packet) {
        open_record(body, MarksRecord::Packet, packet_record_size);
        append_little<2>(body, marks.packet->channel);
        append_little<4>(body, marks.packet->crc);
    }
    for (const MessageMarks& message : marks.messages) append_message_records(message, body);
    for (const mil1553::Gap& gap : marks.gaps) append_gap_record(gap, body);
    if (marks.starts_segment) open_record(body, MarksRecord::Segment, 0);
    if (marks.is_last) open_record(body, MarksRecord::Last, 0);
    return body;
}

std::optional<Marks> read_marks_body(Bytes body) {
    if (!text_of(body).starts_with(marks_signature)) return {};
    Marks marks;
    for (Bytes rest = body.subspan(marks_signature.size()); !rest.empty();) {
        if (rest.size() < record_header_size) return {};
        const std::size_t size = load_little<std::uint16_t>(&rest[1]);
        if (rest.size() < record_header_size + size) return {};
        const RecordFields fields(rest.subspan(record_header_size, size));
        if (!read_marks_record(static_cast<MarksRecord>(rest[0]), fields, marks)) return {};
        rest = rest.subspan(record_header_size + size);
    }
    return marks;
}

MessageMarks marks_of(const mil1553::MessageView& message) {
    const Message& head = message.head();
    MessageMarks marks{.estimated = head.estimated,
                       .repaired = head.repaired,
                       .injected = head.injected,
                       .bad_parity_word = head.bad_parity_word,
                       .bad_sync_word = head.bad_sync_word};
    // A muted message is meant to read as a monitor would record it, with no unit on the bus.
    if (head.muted && !head.has(mil1553::error::in_transit) && message.count(Role::Faulty) == 0) return marks;
    const std::optional<std::size_t> statuses = statuses_by_position(message);
    if (!statuses || !gap_word_holds_responses(head, *statuses)) marks.response = head.response;
    for (std::size_t n = 0; !statuses && n < message.size(); ++n)
        marks.roles.push_back(static_cast<char>(message[n].role));
    if (statuses && head.errors == 0) return marks;
    mil1553::Errors errors = head.errors;
    if (head.muted && !head.has(mil1553::error::in_transit)) errors |= mil1553::error::no_response;
    if (errors != errors_as_stored(message)) marks.errors = errors;
    return marks;
}

bool apply_marks(const MessageMarks& marks, std::span<Message> pieces) {
    const mil1553::MessageView message(pieces);
    if (!marks.roles.empty() && marks.roles.size() != message.size()) return false;
    if (std::max(marks.bad_parity_word, marks.bad_sync_word) > message.size()) return false;
    const mil1553::Errors stored = message.head().errors;
    for (std::size_t n = 0; n < marks.roles.size(); ++n)
        pieces[n / Message::capacity].roles[n % Message::capacity] = static_cast<Role>(marks.roles[n]);
    for (Message& piece : pieces) {
        piece.estimated = piece.estimated || marks.estimated;
        piece.repaired = marks.repaired;
        piece.injected = marks.injected;
        piece.bad_parity_word = marks.bad_parity_word;
        piece.bad_sync_word = marks.bad_sync_word;
        piece.errors = marks.errors.value_or(piece.errors);
        piece.response = marks.response.value_or(piece.response);
    }
    return errors_as_stored(message) == stored;
}

}  // namespace rebus::chapter10
