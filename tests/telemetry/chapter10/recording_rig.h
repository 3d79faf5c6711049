#pragma once

#include <map>
#include <nlohmann/json.hpp>
#include <sstream>

#include "support/support.h"
#include "telemetry/chapter10/bus_body.h"
#include "telemetry/chapter10/time_packet.h"

namespace rebus::test {

// A recording, put together packet by packet. Its counter reads whatever each is given.
class MadeRecording {
public:
    void add(chapter10::DataType type, std::uint16_t channel, Ticks rtc, Bytes body) {
        last_ = bytes.size();
        chapter10::append_packet(
            {.channel = channel, .sequence = sequences_[channel]++, .type = type, .rtc = chapter10::rtc_after(0, rtc)},
            body, bytes);
    }
    void add_setup(const std::string& text, std::uint32_t flags = 7) {
        ByteVector body;
        append_little<4>(body, flags);
        body.insert(body.end(), text.begin(), text.end());
        add(chapter10::DataType::Setup, 0, {}, body);
    }
    void add_time(Ticks rtc, Ticks time) { add(chapter10::DataType::Time, 1, rtc, chapter10::time_body({time})); }
    // Their times are readings of the counter.
    void add_messages(const Messages& messages,
                      chapter10::StampPosition declared = chapter10::StampPosition::FirstBit) {
        ByteVector body;
        append_little<4>(body, static_cast<std::size_t>(declared) << 30 | messages.size());
        for (const mil1553::Message& one : messages)
            chapter10::append_bus_message(mil1553::MessageView(one), chapter10::rtc_after(0, one.time), body);
        add(chapter10::DataType::Mil1553, messages.front().bus, messages.front().time, body);
    }
    void add_message(Ticks rtc, std::uint16_t bus = 2) { add_messages({message("C2821 D1234 S2800/60", rtc, bus)}); }

    // Gives the last packet a secondary header with IEEE 1588 time.
    void add_secondary_header(Ticks since_1970, bool sum_is_right = true) {
        ByteVector secondary;
        append_little<4>(secondary, static_cast<std::uint64_t>(100 * (since_1970 % 1s).count()));
        append_little<6>(secondary, static_cast<std::uint64_t>(since_1970 / 1s));
        unsigned sum = sum_is_right ? 0 : 1;
        for (const std::uint8_t byte : secondary) sum += byte;
        append_little<2>(secondary, sum);
        bytes.insert(bytes.begin() + static_cast<std::ptrdiff_t>(last_ + chapter10::Header::size), secondary.begin(),
                     secondary.end());
        const auto size = static_cast<std::uint32_t>(bytes.size() - last_);
        std::memcpy(&bytes[last_ + 4], &size, 4);
        bytes[last_ + 14] |= 0x84;
        unsigned header_sum = 0;
        for (std::size_t at = 0; at < 22; at += 2) header_sum += load_little<std::uint16_t>(&bytes[last_ + at]);
        std::memcpy(&bytes[last_ + 22], &header_sum, 2);
    }

    [[nodiscard]] std::string text() const { return std::string(text_of(bytes)); }

    ByteVector bytes;

private:
    std::size_t last_ = 0;
    std::map<std::uint16_t, std::uint8_t> sequences_;
};

// What `rebus decode` makes of a recording.
struct DecodedRecording {
    explicit DecodedRecording(const MadeRecording& recording, const std::string& options = "") {
        const Scratch scratch;
        scratch.write("in.c10", recording.text());
        std::istringstream listing(scratch.must("rebus decode in.c10 --format jsonl --report report.json " + options));
        for (std::string line; std::getline(listing, line);) {
            const nlohmann::json fields = nlohmann::json::parse(line);
            times.push_back(at(fields["time"].get<std::string>()));
            first_words.push_back(fields["words"][0]);
        }
        report = nlohmann::json::parse(scratch.read("report.json"));
        warnings = report["warnings"].get<Strings>();
    }

    std::vector<Ticks> times;
    Strings first_words;
    nlohmann::json report;
    Strings warnings;
};

}  // namespace rebus::test
