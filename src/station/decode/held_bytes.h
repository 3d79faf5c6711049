#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "base/bytes.h"
#include "station/decode/playback.h"

namespace rebus::decode {

// The latest bytes of a reel, which another format may yet have to read.
class HeldBytes {
public:
    [[nodiscard]] Window all() const { return {Bytes(bytes_).subspan(unused_), end_ - (bytes_.size() - unused_)}; }
    [[nodiscard]] Window part(std::uint64_t from, std::uint64_t to) const { return all().part(from, to); }
    [[nodiscard]] std::uint64_t end() const { return end_; }

    // `more` follows what is held. Nothing before `from` is kept.
    void add(const Window& more, std::uint64_t from) {
        unused_ = bytes_.size() - part(from, end_).bytes.size();
        // Moving the rest down costs no more than it cost to add what is dropped.
        if (2 * unused_ >= bytes_.size()) {
            bytes_.erase(bytes_.begin(), bytes_.begin() + static_cast<std::ptrdiff_t>(unused_));
            unused_ = 0;
        }
        const Bytes wanted = more.part(from, more.end()).bytes;
        bytes_.insert(bytes_.end(), wanted.begin(), wanted.end());
        end_ = more.end();
    }
    void start_at(std::uint64_t offset) {
        unused_ = bytes_.size();
        end_ = offset;
    }

private:
    std::vector<std::uint8_t> bytes_;
    std::size_t unused_ = 0;
    std::uint64_t end_ = 0;
};

}  // namespace rebus::decode
