#include "telemetry/chapter10/inventory.h"

#include <fmt/format.h>

#include "telemetry/chapter10/bus_body.h"

namespace rebus::chapter10 {

void Inventory::push(const Packet& packet) {
    constexpr std::size_t most_channels = 65'536;
    const Header& header = packet.header;
    if (channels_.size() == most_channels || packet.is_later_piece) return;
    Channel& channel = channels_[{header.channel, header.type}];
    ++channel.packets;
    channel.bytes += header.packet_size;
    if (packet.damaged && header.type != DataType::Setup) ++channel.damaged;
    if (packet.damaged || header.type < DataType::Pcm) return;
    if (header.type == DataType::Mil1553) channel.messages += BusBody(packet.body).messages_left();
    if (const auto reading = header.holds_time() ? read_time_packet(packet, settings_) : std::nullopt) {
        last_time_reference_ = {header.rtc, reading->time};
        if (!first_time_reference_) first_time_reference_ = last_time_reference_;
    }
    // Channels are a little out of order.
    constexpr Ticks most_disorder = 2s;
    const auto is_just_before = [&](Rtc a, Rtc b) {
        return rtc_difference(b, a) > Ticks{} && rtc_difference(b, a) < most_disorder;
    };
    if (!first_ || !is_just_before(header.rtc, last_)) last_ = header.rtc;
    if (!first_ || is_just_before(header.rtc, *first_)) first_ = header.rtc;
}

std::optional<std::pair<Ticks, Ticks>> Inventory::span() const {
    if (!first_ || !first_time_reference_ || !last_time_reference_) return {};
    return std::pair(first_time_reference_->time + rtc_difference(*first_, first_time_reference_->rtc),
                     last_time_reference_->time + rtc_difference(last_, last_time_reference_->rtc));
}

std::string name(DataType type) {
    constexpr unsigned formats_in_family = 8;
    constexpr std::array<std::string_view, 16> families{
        "computer", "PCM",   "time", "1553",      "analog",   "discrete", "message",  "ARINC 429",
        "video",    "image", "UART", "IEEE 1394", "parallel", "Ethernet", "position", "CAN"};
    const auto code = static_cast<unsigned>(type);
    if (code >= 1 && code <= 3) return std::array{"setup", "events", "index"}[code - 1];
    if (type == DataType::Bus16pp194) return "16PP194";
    // Others of the families that are read must not pass for the formats that are.
    const bool is_read =
        type == DataType::Pcm || type == DataType::Time || type == DataType::NetworkTime || type == DataType::Mil1553;
    const unsigned family = code / formats_in_family;
    const bool family_is_read = family >= 1 && family <= 3;  // PCM, time and 1553.
    if (!is_read && family_is_read) return fmt::format("{} F{}", families[family], code % formats_in_family);
    return family < families.size() ? std::string(families[family]) : fmt::format("type 0x{:02X}", code);
}

}  // namespace rebus::chapter10
