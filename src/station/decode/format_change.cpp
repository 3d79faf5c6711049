#include "station/decode/format_change.h"

#include <chrono>

#include "base/time.h"
#include "station/input/bits_probe.h"
#include "station/input/resolver.h"
#include "station/io/input.h"
#include "telemetry/chapter10/frame_notes.h"

namespace rebus::decode {
namespace {

constexpr std::size_t most_bytes_awaited = 2 << 20;
constexpr Ticks longest_awaited = 1s;

}  // namespace

std::map<std::string, std::string> keys_from_setup(const input::ResolvedProfile& profile) {
    std::map<std::string, std::string> keys;
    for (const profile::Value& value : profile.values) {
        if (value.origin() != profile::Origin::Tmats) {
            keys.erase(value.key());
        } else if (!value.key().starts_with("names.")) {
            keys[value.key()] = value.text();
        }
    }
    return keys;
}

bool FormatChange::hold(const chapter10::Packet& packet) {
    const chapter10::Header& header = packet.header;
    const bool is_ours = header.type == chapter10::DataType::Pcm && header.channel == channel_;
    Held& held = held_.emplace_back(Held{packet});
    held.packet.body = held.packet.stored = {};
    if (is_ours || header.holds_time() || chapter10::is_notes_packet(packet))
        held.body.assign(packet.body.begin(), packet.body.end());
    held_bytes_ += sizeof(Held) + held.body.size();
    if (is_ours && !packet.damaged) {
        if (!has_bits()) first_rtc_ = header.rtc;
        stored_.insert(stored_.end(), packet.stored.begin(), packet.stored.end());
        if (std::chrono::abs(chapter10::rtc_difference(header.rtc, first_rtc_)) >= longest_awaited) return true;
    }
    return held_bytes_ >= most_bytes_awaited;
}

input::ResolvedProfile FormatChange::resolve(input::ResolvedProfile stated, input::Need need) const {
    if (!has_bits()) return stated;
    io::Input input("the recording", stored_);
    return input::resolve_from_stream(std::move(stated), input::pcm_channel_probe(input, channel_), need);
}

bool FormatChange::locks_with(std::span<const profile::Value> values) const {
    io::Input input("the recording", stored_);
    return has_bits() && input::pcm_channel_probe(input, channel_)(values).locked;
}

void FormatChange::release(chapter10::PacketSink& next) const {
    for (const Held& held : held_) {
        chapter10::Packet packet = held.packet;
        packet.body = held.body;
        next.push(packet);
    }
}

}  // namespace rebus::decode
