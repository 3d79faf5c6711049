#pragma once

#include <cstdint>
#include <functional>

#include "station/decode/build_chain.h"
#include "station/decode/source.h"
#include "station/io/input.h"

namespace rebus::seek {

// A file to seek in, and what the run takes from it.
struct Subject {
    io::Reader& reader;  // Gives what the source takes.
    io::Input& file;
    const decode::DecodableInput& input;
    bool wants_samples = false;

    [[nodiscard]] std::uint64_t size() const { return reader.size().value_or(0); }
    [[nodiscard]] bool has_messages() const;
    [[nodiscard]] bool has_chapter8() const;
    // The bytes of a sample of every channel, or of a dump's cell. A source can start only at a multiple of them.
    [[nodiscard]] std::uint64_t unit() const;
    [[nodiscard]] std::uint64_t aligned(std::uint64_t offset) const { return offset - offset % unit(); }

    // Pushes the input from `offset` up to `end`, while `goes_on`, into a source that started at `origin`.
    // Returns the offset that it reached.
    std::uint64_t feed(decode::Source& source, std::uint64_t origin, std::uint64_t offset, std::uint64_t end,
                       const std::function<bool()>& goes_on) const;
};

}  // namespace rebus::seek
