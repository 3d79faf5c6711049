#include "telemetry/chapter10/frame_notes.h"

#include <algorithm>
#include <cstdlib>
#include <limits>
#include <string_view>
#include <utility>

#include "bus/mil1553/gap.h"
#include "telemetry/pcm/line_errors.h"

namespace rebus::chapter10 {
namespace {

// The channel-specific data word, which is reserved, and then a name with the layout's version.
constexpr std::string_view notes_signature{"\0\0\0\0REBUSFN1", 12};

// Recordings hold these numbers.
enum NotesRecord : std::uint8_t { opening_record = 1, frame_record, closing_record };
enum NoteFlag : std::uint16_t {
    ending_mask = 7,
    noted_time = 1 << 3,
    noted_confidence = 1 << 4,
    noted_spans = 1 << 5,
    noted_disputes = 1 << 6,
    noted_gap = 1 << 7,
    noted_no_sync = 1 << 8,
    noted_wrong_sync = 1 << 9,
    noted_minor = 1 << 10,
    noted_interruption = 1 << 11,
};

constexpr std::int64_t furthest_noted_bit = std::int64_t{1} << 48;
constexpr std::int64_t furthest_noted_time = Ticks(1000 * day).count();
constexpr std::int64_t surest_confidence = std::numeric_limits<std::int16_t>::max();
constexpr std::size_t most_noted_frames = 16'384;  // More than a packet of ours holds.

unsigned flags_of(const pcm::Frame& frame) {
    const pcm::FrameStamp& stamp = frame.stamp;
    const auto flag = [](bool is_set, NoteFlag bit) { return is_set ? unsigned{bit} : 0U; };
    return static_cast<unsigned>(stamp.ending) | flag(stamp.time.has_value(), noted_time) |
           flag(!frame.confidence.empty(), noted_confidence) | flag(!frame.suspect_spans.empty(), noted_spans) |
           flag(!frame.disputed.empty(), noted_disputes) | flag(stamp.follows_gap, noted_gap) |
           flag(!stamp.has_sync, noted_no_sync) | flag(stamp.next_sync_opens_wrong, noted_wrong_sync) |
           flag(stamp.minor.has_value(), noted_minor) | flag(stamp.interruption.has_value(), noted_interruption);
}

// Takes a body's numbers in turn. After one that is missing or out of its range, it is no longer sound.
class NotesParser {
public:
    NotesParser(Bytes records, const pcm::FrameFormat& format)
        : rest_(records), format_(&format), frame_bits_(format.frame_bits()) {}

    std::optional<FrameNotes> parse() {
        FrameNotes notes;
        while (is_sound_ && !rest_.empty() && notes.frames.size() < most_noted_frames) {
            const auto kind = take<unsigned>(opening_record, closing_record);
            if (kind == frame_record) {
                notes.frames.push_back(take_frame());
            } else if (kind == opening_record) {
                notes.opens_part = true;
                if (take_flag()) notes.edges.most_bits_before = take_position();
            } else {
                notes.closes_part = true;
                if (take_flag()) notes.edges.end = take_end();
            }
        }
        if (!is_sound_ || !rest_.empty()) return {};
        return notes;
    }

private:
    std::uint64_t take_unchecked() {
        std::uint64_t number = 0;
        for (unsigned shift = 0; shift < 56 && !rest_.empty(); shift += 7) {
            const std::uint8_t byte = rest_.front();
            rest_ = rest_.subspan(1);
            number |= std::uint64_t{byte & 0x7FU} << shift;
            if (byte < 0x80) return number;
        }
        is_sound_ = false;
        return 0;
    }
    template <class Integer>
    Integer checked(std::int64_t number, std::int64_t least, std::int64_t most) {
        is_sound_ = is_sound_ && number >= least && number <= most;
        return static_cast<Integer>(is_sound_ ? number : least);
    }
    template <class Integer>
    Integer take(std::int64_t least, std::int64_t most) {
        return checked<Integer>(static_cast<std::int64_t>(take_unchecked()), least, most);
    }
    // A difference from `base`.
    template <class Integer>
    Integer take_after(std::int64_t base, std::int64_t least, std::int64_t most) {
        const auto folded = static_cast<std::int64_t>(take_unchecked());
        return checked<Integer>(base + (folded % 2 == 0 ? folded / 2 : -(folded + 1) / 2), least, most);
    }
    bool take_flag() { return take<unsigned>(0, 1) != 0; }
    std::uint64_t take_position() { return take<std::uint64_t>(0, furthest_noted_bit); }

    pcm::Interruption take_interruption() {
        const auto cause = take<mil1553::GapCause>(0, std::ssize(mil1553::gap_cause_names) - 1);
        return {cause, take_position()};
    }

    pcm::GapFinder::End take_end() {
        pcm::GapFinder::End end{take_position(), take_position()};
        if (take_flag()) end.interruption = take_interruption();
        return end;
    }

    pcm::StreamTime take_time() {
        const auto segment = take<std::uint32_t>(0, std::numeric_limits<std::int32_t>::max());
        time_ = take_after<std::int64_t>(time_, -furthest_noted_time, furthest_noted_time);
        return {{segment, Ticks(time_)}, take<std::uint16_t>(0, 366)};
    }

    FrameNote take_frame() {
        const auto flags = take<unsigned>(0, 2 * noted_interruption - 1);
        const auto has = [&](NoteFlag flag) { return (flags & flag) != 0; };
        const auto position = take_after<std::int64_t>(end_, 0, furthest_noted_bit);
        FrameNote note{{.position = static_cast<std::uint64_t>(position),
                        .follows_gap = has(noted_gap),
                        .has_sync = !has(noted_no_sync),
                        .ending = checked<pcm::Ending>(flags & ending_mask, 0, static_cast<int>(pcm::Ending::Cut)),
                        .next_sync_opens_wrong = has(noted_wrong_sync)},
                       take<unsigned>(1, frame_bits_)};
        end_ = position + note.bits;
        if (has(noted_time)) note.stamp.time = take_time();
        if (has(noted_minor)) note.stamp.minor = take<unsigned>(0, format_->minor_frames - 1);
        if (has(noted_interruption)) note.stamp.interruption = take_interruption();
        if (has(noted_spans)) take_spans(note, position);
        if (has(noted_disputes)) take_disputes(note);
        if (has(noted_confidence)) take_confidence(note);
        return note;
    }

    void take_spans(FrameNote& note, std::int64_t position) {
        for (auto left = take<std::size_t>(1, std::ssize(rest_)); left > 0 && is_sound_; --left) {
            const auto begin = take_after<std::uint64_t>(position, 0, furthest_noted_bit);
            const std::uint64_t end = begin + take_position();
            note.suspect_spans.push_back({begin, end, take_flag()});
        }
    }

    void take_disputes(FrameNote& note) {
        for (auto left = take<std::size_t>(1, frame_bits_); left > 0 && is_sound_; --left)
            note.disputed.push_back(
                take<std::uint32_t>(note.disputed.empty() ? 0 : note.disputed.back(), frame_bits_ - 1));
    }

    void take_confidence(FrameNote& note) {
        std::int16_t last = 0;
        for (unsigned left = note.bits; left > 0 && is_sound_; left -= note.confidence.back().bits) {
            const auto value = take_after<std::int16_t>(last, -surest_confidence, surest_confidence);
            note.confidence.push_back({value, value == last ? take<unsigned>(1, left) : 1});
            last = value;
        }
    }

    Bytes rest_;
    const pcm::FrameFormat* format_;
    unsigned frame_bits_;
    bool is_sound_ = true;
    std::int64_t end_ = 0;
    std::int64_t time_ = 0;
};

}  // namespace

// Seven bits in each byte, the lowest first. The top bit says that more follow.
void NotesWriter::put(std::uint64_t number) {
    for (; number >= 0x80; number >>= 7) records_.push_back(static_cast<std::uint8_t>(number | 0x80));
    records_.push_back(static_cast<std::uint8_t>(number));
}

void NotesWriter::put_signed(std::int64_t number) {
    put(static_cast<std::uint64_t>(number >= 0 ? 2 * number : -2 * number - 1));
}

void NotesWriter::put(const pcm::Interruption& interruption) {
    put(static_cast<std::uint64_t>(interruption.cause));
    put(interruption.discarded_bits);
}

void NotesWriter::open_part(const pcm::GapFinder::Edges& edges) {
    put(opening_record);
    put(edges.most_bits_before ? 1 : 0);
    if (edges.most_bits_before) put(std::min<std::uint64_t>(*edges.most_bits_before, furthest_noted_bit));
}

void NotesWriter::close_part(const pcm::GapFinder::Edges& edges) {
    put(closing_record);
    put(edges.end ? 1 : 0);
    if (!edges.end) return;
    put(edges.end->position);
    put(std::min<std::uint64_t>(edges.end->most_unframed_bits, furthest_noted_bit));
    put(edges.end->interruption ? 1 : 0);
    if (edges.end->interruption) put(*edges.end->interruption);
}

void NotesWriter::add(const pcm::Frame& frame, unsigned sync_bits) {
    const pcm::FrameStamp& stamp = frame.stamp;
    put(frame_record);
    put(flags_of(frame));
    put_signed(static_cast<std::int64_t>(stamp.position - std::exchange(end_, stamp.position + frame.bits)));
    put(frame.bits);
    if (stamp.time) {
        const Timestamp timestamp = stamp.time->timestamp;
        put(timestamp.segment);
        put_signed((timestamp.time - std::exchange(time_, timestamp.time)).count());
        put(stamp.time->year_days);
    }
    if (stamp.minor) put(*stamp.minor);
    if (stamp.interruption) put(*stamp.interruption);
    if (!frame.suspect_spans.empty()) put(frame.suspect_spans.size());
    for (const SuspectSpan& span : frame.suspect_spans) {
        put_signed(static_cast<std::int64_t>(span.begin - stamp.position));
        put(std::min<std::uint64_t>(span.end - span.begin, furthest_noted_bit));
        put(span.erased ? 1 : 0);
    }
    if (!frame.disputed.empty()) put(frame.disputed.size());
    for (const std::uint32_t offset : frame.disputed) put(offset);
    if (!frame.confidence.empty()) put_confidence(frame, sync_bits);
}

// Each value is stored as its step from the one before. A step of 0 is followed by the number of bits that share it.
void NotesWriter::put_confidence(const pcm::Frame& frame, unsigned sync_bits) {
    std::vector<int> values(frame.bits);
    for (unsigned n = 0; n < frame.bits; ++n) {
        const unsigned at = frame.first_bit + n;
        const bool is_one = (frame.bytes[at / 8] >> (7 - at % 8) & 1) != 0;
        values[n] =
            std::clamp<int>(is_one ? frame.confidence[n] : -frame.confidence[n], -surest_confidence, surest_confidence);
    }
    // No decoder looks at the single values of a frame that is beyond doubt. The sync of merged tracks has none.
    const auto words = values.begin() + std::min(sync_bits, frame.bits);
    const bool has_made_sync = std::all_of(values.begin(), words, [](int value) { return value == 0; });
    const std::span measured(has_made_sync ? words : values.begin(), values.end());
    if (!measured.empty()) {
        const int least = std::ranges::min(measured);
        if (least >= pcm::beyond_doubt) std::ranges::fill(measured, least);
    }
    int last = 0;
    for (auto at = values.begin(); at != values.end();) {
        put_signed(*at - last);
        const auto end =
            *at == last ? std::find_if(at, values.end(), [&](int value) { return value != last; }) : at + 1;
        if (*at == last) put(static_cast<std::uint64_t>(end - at));
        last = *at;
        at = end;
    }
}

std::vector<std::uint8_t> NotesWriter::take_body() {
    std::vector<std::uint8_t> body(notes_signature.begin(), notes_signature.end());
    body.insert(body.end(), records_.begin(), records_.end());
    *this = {};
    return body;
}

bool is_notes_packet(const Packet& packet) {
    return packet.header.type == DataType::UserDefined && text_of(packet.body).starts_with(notes_signature);
}

std::optional<FrameNotes> read_notes_body(Bytes body, const pcm::FrameFormat& format) {
    if (!text_of(body).starts_with(notes_signature)) return {};
    return NotesParser(body.subspan(notes_signature.size()), format).parse();
}

}  // namespace rebus::chapter10
