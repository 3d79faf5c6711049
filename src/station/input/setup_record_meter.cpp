#include "station/input/setup_record_meter.h"

#include <algorithm>
#include <optional>
#include <string_view>
#include <utility>

#include "base/datagram.h"
#include "telemetry/chapter10/packet.h"
#include "telemetry/chapter10/packet_reader.h"
#include "telemetry/chapter10/setup_record.h"

namespace rebus::input {
namespace {

class SetupShortener final : public chapter10::PacketSink {
public:
    explicit SetupShortener(std::size_t most) : most_(most) {}

    void push(const chapter10::Packet& packet) override {
        if (const auto record = records_.take(packet)) add(record->text);
        if (packet.header.type != chapter10::DataType::Setup && bytes.size() + packet.stored.size() <= most_)
            bytes.insert(bytes.end(), packet.stored.begin(), packet.stored.end());
    }
    void finish() override {}

    std::vector<std::uint8_t> bytes;

private:
    // One that would leave the data no room is left to the source, which reads every record.
    void add(std::string_view text) {
        constexpr std::size_t opening_word = 4;
        if (text.empty() || bytes.size() + text.size() > most_ / 2) return;
        std::vector<std::uint8_t> body(opening_word + text.size());
        std::ranges::copy(text, body.begin() + opening_word);
        chapter10::append_packet({.type = chapter10::DataType::Setup}, body, bytes);
    }

    std::size_t most_;
    chapter10::SetupCollector records_;
};

}  // namespace

void SetupRecordMeter::take(Bytes datagram) {
    using chapter10::Header;
    bool holds_setup = due_ > 0;
    due_ -= std::min(due_, datagram.size());
    for (Bytes rest = datagram; rest.size() >= Header::size;) {
        rest = rest.subspan(chapter10::find_header(rest));
        const auto header = rest.size() >= Header::size ? Header::parse(rest.data()) : std::nullopt;
        if (!header) break;
        const std::size_t here = std::min<std::size_t>(header->packet_size, rest.size());
        const bool is_setup = header->type == chapter10::DataType::Setup;
        holds_setup = holds_setup || is_setup;
        due_ = is_setup ? header->packet_size - here : 0;
        rest = rest.subspan(here);
    }
    if (holds_setup) cost_ += sizeof(Arrival) + sizeof(std::uint32_t) + datagram.size();
}

bool SetupRecordMeter::is_long() const { return cost_ > chapter10::Header::largest_packet; }

std::vector<std::uint8_t> with_short_setup(const std::function<void(const TakeBytes&)>& feed, std::size_t most) {
    SetupShortener shortener(most);
    chapter10::PacketReader packets(shortener);
    feed([&](Bytes bytes) { packets.push(bytes); });
    packets.finish();
    return std::move(shortener.bytes);
}

}  // namespace rebus::input
