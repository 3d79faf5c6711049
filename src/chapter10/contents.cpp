#include "chapter10/contents.h"

#include "chapter10/bus_body.h"

namespace rebus::chapter10 {

void Contents::push(const Packet& packet) {
    constexpr std::size_t opening_word = 4;
    const Header& header = packet.header;
    // A long record fills several packets in a row. Recorders often edit it and leave its checksum.
    if (header.type == DataType::Setup && !setup_ended_ && packet.body.size() > opening_word)
        setup_ += text_of(packet.body.subspan(opening_word));
    if (header.type != DataType::Setup && !setup_.empty()) setup_ended_ = true;
    if (header.type == DataType::Mil1553) bus_channels_.insert(header.channel);
    if (header.type == DataType::Pcm) pcm_channels_.insert(header.channel);

    if (packet.damaged || has_time_packet()) return;
    if (header.type == DataType::Time) {
        if (const auto reading = read_time_body(packet.body)) from_time_packet_ = {header.rtc, *reading};
    }
    if (header.type != DataType::Mil1553 && header.type != DataType::Pcm) return;
    if (const auto reading = secondary_clock(packet); reading && !from_secondary_)
        from_secondary_ = {header.rtc, *reading};
    if (header.type == DataType::Mil1553) note_first_message(packet);
}

void Contents::note_first_message(const Packet& packet) {
    BusBody body(packet.body);
    const auto stamp = body.next_stamp();
    if (!stamp) return;
    std::vector<mil1553::Message> first;
    body.take({}, first);
    const Rtc start = rtc_after(stamp_as_rtc(packet, *stamp, *stamp), first[0].time);
    const Ticks earlier = from_message_ ? rtc_difference(from_message_->rtc, start) : Ticks(1);
    if (earlier > Ticks{} && earlier < ClockSettings::step_back) from_message_ = {start, {start_}};
}

std::optional<Tie> Contents::first_tie() const {
    return from_time_packet_ ? from_time_packet_ : from_secondary_ ? from_secondary_ : from_message_;
}

}  // namespace rebus::chapter10
