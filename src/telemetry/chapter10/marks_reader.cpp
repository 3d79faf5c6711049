#include "telemetry/chapter10/marks_reader.h"

#include <algorithm>
#include <span>
#include <utility>

namespace rebus::chapter10 {
namespace {

// Changes nothing unless every mark fits.
bool apply_all_marks(std::span<const MessageMarks> marks, std::vector<mil1553::Message>& messages,
                     std::uint16_t& losses) {
    std::vector<mil1553::Message> marked = messages;
    std::uint16_t losses_so_far = 0;
    std::span rest(marked);
    for (std::size_t index = 0; !rest.empty(); ++index) {
        const std::span pieces = rest.first(mil1553::MessageView(rest).pieces().size());
        rest = rest.subspan(pieces.size());
        if (!marks.empty() && marks.front().index == index) {
            if (!apply_marks(marks.front(), pieces)) return false;
            if (marks.front().follows_loss) ++losses_so_far;
            marks = marks.subspan(1);
        }
        for (mil1553::Message& piece : pieces) piece.losses = static_cast<std::uint16_t>(piece.losses + losses_so_far);
    }
    if (!marks.empty()) return false;
    messages = std::move(marked);
    losses = static_cast<std::uint16_t>(losses + losses_so_far);
    return true;
}

std::vector<mil1553::Gap> placed_gaps(std::vector<mil1553::Gap> gaps, Timestamp now) {
    // Those of a segment before the input's start are no part of it.
    std::erase_if(gaps, [&](const mil1553::Gap& gap) { return gap.start.segment > now.segment; });
    for (mil1553::Gap& gap : gaps) {
        const Ticks zero = gap.start.segment == 0 ? now.time : Ticks{};
        gap.start = {now.segment - gap.start.segment, std::max(zero + gap.start.time, -day)};  // No clock shows less.
        gap.end = std::max(zero + gap.end, gap.start.time);
    }
    return gaps;
}

}  // namespace

std::vector<mil1553::Gap> MarksReader::take(const Packet& packet, Timeline& timeline) {
    const Header& header = packet.header;
    ++counts_.packets;
    count_missing_before(header);
    if (std::exchange(waiting_, std::nullopt)) ++counts_.lost_packets;
    std::optional<Marks> marks = packet.damaged ? std::nullopt : read_marks_body(packet.body);
    if (!marks) {
        ++counts_.lost_packets;
        return {};
    }
    if (marks->is_last) expect_none();
    if (marks->starts_segment) timeline.expect_step_at(header.rtc);
    std::vector<mil1553::Gap> gaps = std::exchange(marks->gaps, {});
    if (marks->packet) waiting_ = std::move(marks);
    if (gaps.empty()) return {};
    return placed_gaps(std::move(gaps), timeline.place(header.rtc));
}

void MarksReader::count_missing_before(const Header& header) {
    const bool is_repeat = next_ && static_cast<std::uint8_t>(header.sequence + 1) == next_->sequence;
    if (next_ && next_->channel == header.channel && !is_repeat)
        counts_.lost_packets += static_cast<std::uint8_t>(header.sequence - next_->sequence);
    next_ = {header.channel, static_cast<std::uint8_t>(header.sequence + 1)};
}

void MarksReader::restore(const Packet& packet, std::vector<mil1553::Message>& messages, std::uint16_t& losses) {
    const std::optional<Marks> marks = std::exchange(waiting_, std::nullopt);
    if (packet.damaged) return;  // Whatever is listed of it is `link` already.
    if (marks) {
        const bool is_for_this = marks->packet == MarkedPacket::of(packet.header.channel, packet.body);
        if (is_for_this && apply_all_marks(marks->messages, messages, losses)) return;
        ++counts_.lost_packets;
    }
    if (next_) doubt(messages);
}

// Damage in transit is stored as a sync error. Once marks have begun, a packet with a true one has marks too.
void MarksReader::doubt(std::vector<mil1553::Message>& messages) {
    for (mil1553::Message& piece : messages) {
        if (piece.errors != mil1553::error::sync) continue;
        piece.errors |= mil1553::error::link;
        if (!piece.continues) ++counts_.doubted_messages;
    }
}

}  // namespace rebus::chapter10
