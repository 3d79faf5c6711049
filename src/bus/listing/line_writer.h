#pragma once

#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "base/bytes.h"
#include "bus/listing/line.h"
#include "bus/mil1553/message.h"

namespace rebus::listing {

[[nodiscard]] inline std::string_view time_source(const mil1553::Message& message) {
    return message.estimated ? "estimated" : "tag";
}
[[nodiscard]] inline std::string_view kind(const mil1553::Message& message) {
    return message.dating ? "dating" : "bus";
}

// Writes a heading, and a line for each message. Nothing is written before the first message, or the end.
class LineWriter : public mil1553::MessageSink {
public:
    LineWriter(std::string heading, ByteSink& out) : heading_(std::move(heading)), out_(&out) {}

    void push(std::span<const mil1553::Message> messages) final;
    // A format that has a line for a gap overrides this. Others promise their readers that each line is a message.
    void push_gap(const mil1553::Gap& /*gap*/) override {}
    void set_watermark(Timestamp /*watermark*/) final {}
    void finish() final { push({}); }

protected:
    // For a line that is no message.
    void write_line(std::string_view line);
    [[nodiscard]] TimeWriter& times() { return times_; }

private:
    static constexpr std::size_t longest_piece = 1024;  // Characters.

    // `out` has room for `longest_piece` for each piece of the message, which is not checked. Returns the line's
    // length.
    virtual std::size_t write(const mil1553::MessageView& message, char* out) = 0;

    std::string heading_;
    ByteSink* out_;
    std::vector<char> text_;
    TimeWriter times_;
};

}  // namespace rebus::listing
