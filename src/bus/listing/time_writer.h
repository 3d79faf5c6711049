#pragma once

#include <array>
#include <cstdint>
#include <cstring>

#include "base/digit_pairs.h"
#include "base/time.h"

namespace rebus::listing {

// Does what `write_time` does, but works out all before the decimals only once for each second.
class TimeWriter {
public:
    char* write(char* out, Ticks time) {
        if (time < Ticks{} || time >= 999 * day) return write_time(out, time);
        if (time < second_ || time >= second_ + 1s) {
            second_ = floor_to(time, 1s);
            write_time(text_.data(), second_);
        }
        std::memcpy(out, text_.data(), text_.size());
        const auto ticks = static_cast<std::uint32_t>((time - second_).count());
        char* const end = out + time_text_size;
        end[-7] = static_cast<char>('0' + ticks / 1'000'000);
        std::memcpy(end - 6, digit_pairs[ticks / 10'000 % 100].data(), 2);
        std::memcpy(end - 4, digit_pairs[ticks / 100 % 100].data(), 2);
        std::memcpy(end - 2, digit_pairs[ticks % 100].data(), 2);
        return end;
    }

private:
    Ticks second_ = -1s;
    std::array<char, time_text_size> text_{};
};

}  // namespace rebus::listing
