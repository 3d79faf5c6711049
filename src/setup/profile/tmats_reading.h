#pragma once

#include <optional>

namespace rebus::profile {

// The [tmats] keys that are about measurements. Most correct a meaning that no source has confirmed.
struct TmatsReading {
    // Whether to take its measurements. By default they are taken only if the profile has none of its own.
    std::optional<bool> measurements;
    unsigned first_word = 1;       // Its number for the word after the sync.
    unsigned first_data_word = 1;  // Its number for a message's first data word.
    bool fragments_low_first = false;
    bool masks_lsb_first = false;
    unsigned transmit_code = 1;
    bool interval_0_is_every_frame = false;
    bool integer_is_signed = false;
};

}  // namespace rebus::profile
