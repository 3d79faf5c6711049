#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <vector>

#include "base/bytes.h"
#include "station/io/input.h"
#include "telemetry/chapter10/packet.h"

namespace rebus::seek {

// Gives the packets of a Chapter 10 file without their bodies, which it reads only on request. Throws Failure.
class HeaderReader {
public:
    explicit HeaderReader(io::Input& file) : file_(&file), size_(file.size().value_or(0)) {}

    // Nothing at the end.
    [[nodiscard]] std::optional<chapter10::Packet> next();
    // Whether junk, or a packet that lost its end, came just before that.
    [[nodiscard]] bool follows_break() const { return follows_break_; }
    // Shows that packet with its body; a long setup packet in pieces.
    void read_whole(const std::function<void(const chapter10::Packet&)>& visit);
    [[nodiscard]] bool was_stopped() const { return file_->stopped(); }

private:
    // At least `count` bytes, unless the file ends.
    [[nodiscard]] Bytes bytes_at(std::uint64_t offset, std::size_t count);
    [[nodiscard]] std::optional<chapter10::Header> header_at(std::uint64_t offset);
    // The offset of the first header from there on, or the file's size.
    [[nodiscard]] std::uint64_t search(std::uint64_t offset);

    io::Input* file_;
    std::uint64_t size_;
    std::optional<chapter10::Packet> latest_;
    bool follows_break_ = false;
    std::vector<std::uint8_t> buffer_;
    std::uint64_t buffer_offset_ = 0;
    std::size_t buffered_ = 0;
};

}  // namespace rebus::seek
