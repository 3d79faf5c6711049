#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "base/bits.h"
#include "base/bytes.h"
#include "station/io/input.h"

namespace rebus::io {

// A file of bits, read from its last bit to its first.
class ReversedBits final : public Reader {
public:
    // `input` must have a size, so it cannot be a pipe.
    explicit ReversedBits(Input& input) : input_(&input) {}

    Bytes read(std::uint64_t offset) override {
        const std::uint64_t left = size().value_or(0) - offset;
        block_.resize(std::min<std::uint64_t>(left, Input::block_size));
        if (input_->fill(left - block_.size(), block_) < block_.size()) return {};
        reverse_bits(block_);
        return block_;
    }
    [[nodiscard]] const std::string& name() const override { return input_->name(); }
    [[nodiscard]] std::optional<std::uint64_t> size() const override { return input_->size(); }
    [[nodiscard]] std::uint64_t reach() const override { return Input::rereadable; }

private:
    Input* input_;
    std::vector<std::uint8_t> block_;
};

}  // namespace rebus::io
