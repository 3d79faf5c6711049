#pragma once

#include <cstdint>
#include <limits>
#include <optional>
#include <string>
#include <vector>

#include "base/bytes.h"
#include "station/io/input.h"

namespace rebus::io {

// A part of an input, as an input of its own. Its start can be read again, even from a pipe. Throws Failure.
class Excerpt final : public Reader {
public:
    static constexpr std::uint64_t to_the_end = std::numeric_limits<std::uint64_t>::max();

    // It refers to `whole`. Of a pipe, nothing may have been read beyond its reach.
    Excerpt(Reader& whole, std::uint64_t begin, std::uint64_t end)
        : whole_(&whole), begin_(begin), end_(end), taken_(whole.size() ? begin : 0) {}

    Bytes read(std::uint64_t offset) override;
    [[nodiscard]] const std::string& name() const override { return whole_->name(); }
    [[nodiscard]] std::optional<std::uint64_t> size() const override;
    [[nodiscard]] std::uint64_t reach() const override { return whole_->size() ? whole_->reach() : Input::rereadable; }

    // Where it starts in the whole.
    [[nodiscard]] std::uint64_t begin() const { return begin_; }
    // The first `count` bytes, or all that there are. A pipe must not have been read beyond this excerpt's reach.
    Bytes start(std::size_t count);
    // Makes it start later, by so many of the bytes that `start` has given.
    void drop(std::size_t count);

private:
    Bytes read_whole(std::uint64_t offset);
    // The next bytes that lie in the excerpt.
    Bytes read_on();

    Reader* whole_;
    std::uint64_t begin_;
    std::uint64_t end_;
    std::uint64_t taken_;  // Where `read_on` stands in the whole.
    std::vector<std::uint8_t> kept_;
    std::size_t longest_block_ = 0;
};

}  // namespace rebus::io
