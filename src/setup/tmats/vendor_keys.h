#pragma once

#include <algorithm>
#include <array>
#include <string_view>

// Profile keys that TMATS has no code for are kept in vendor attributes, as V-1\REBUS\bus.crc:true;
namespace rebus::tmats {

constexpr std::string_view vendor_code = "\\REBUS\\";

// These keys say how to read the frames. Those that say what to do with the messages are not kept.
[[nodiscard]] inline bool is_vendor_key(std::string_view key) {
    constexpr std::array<std::string_view, 7> prefixes{"chapter10.randomized", "bus.",   "labels.",
                                                       "aerospatiale.",        "slots.", "chapter10.long_words",
                                                       "chapter10.swap_bytes"};
    return std::ranges::any_of(prefixes, [&](std::string_view prefix) { return key.starts_with(prefix); });
}

// A recording of recovered frames also keeps these, which bear on how its frames are judged and timed.
[[nodiscard]] inline bool is_archive_key(std::string_view key) {
    return key.starts_with("archive.") || key.starts_with("clock.") || key == "tape.risk" || key == "tape.repair";
}

// It says that the bit rate is only what the stream's time words showed, so that a decoder is to learn it again.
constexpr std::string_view learnt_rate_code = "RATE";

}  // namespace rebus::tmats
