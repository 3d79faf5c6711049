#include "station/format_change.h"

#include <chrono>

#include "base/time.h"
#include "setup/detect/findings.h"
#include "station/examiners.h"
#include "station/identify.h"
#include "station/io/input.h"

namespace rebus::station {
namespace {

constexpr std::size_t most_bytes_awaited = 2 << 20;
constexpr Ticks longest_awaited = 1s;

}  // namespace

std::map<std::string, std::string> keys_from_setup(const Job& job) {
    std::map<std::string, std::string> keys;
    for (const profile::Value& value : job.settled_values) {
        if (!value.key().starts_with("names.")) keys[value.key()] = value.text();
    }
    for (const profile::Value& value : job.layers.values) keys.erase(value.key());
    for (const detect::Fact& fact : job.findings.facts) keys.erase(fact.key);
    return keys;
}

bool FormatChange::hold(const chapter10::Packet& packet) {
    const chapter10::Header& header = packet.header;
    const bool is_ours = header.type == chapter10::DataType::Pcm && header.channel == channel_;
    Held& held = held_.emplace_back(Held{packet});
    held.packet.body = held.packet.stored = {};
    if (is_ours || header.holds_time()) held.body.assign(packet.body.begin(), packet.body.end());
    held_bytes_ += sizeof(Held) + held.body.size();
    if (is_ours && !packet.damaged) {
        if (!has_bits()) first_rtc_ = header.rtc;
        stored_.insert(stored_.end(), packet.stored.begin(), packet.stored.end());
        if (std::chrono::abs(chapter10::rtc_difference(header.rtc, first_rtc_)) >= longest_awaited) return true;
    }
    return held_bytes_ >= most_bytes_awaited;
}

Job FormatChange::examine(Job job) const {
    io::Input input("the recording", stored_);
    if (has_bits()) detect_the_rest(pcm_channel_examiner(input, channel_), job);
    return job;
}

bool FormatChange::locks_with(std::span<const profile::Value> values) const {
    io::Input input("the recording", stored_);
    return has_bits() && pcm_channel_examiner(input, channel_)(values).locked;
}

void FormatChange::release(chapter10::PacketSink& next) const {
    for (const Held& held : held_) {
        chapter10::Packet packet = held.packet;
        packet.body = held.body;
        next.push(packet);
    }
}

}  // namespace rebus::station
