#pragma once

#include <cmath>
#include <cstdint>
#include <random>

namespace rebus {

// The standard's distributions differ from one library to the next; a seed must give the same flight everywhere.
class Random {
public:
    explicit Random(std::uint64_t seed) : engine_(seed) {}

    unsigned below(unsigned limit) { return static_cast<unsigned>(engine_() % limit); }
    // Above 0, up to 1.
    double fraction() { return static_cast<double>((engine_() >> 11) + 1) * 0x1p-53; }

    // How many trials fail before one with this chance succeeds.
    std::uint64_t wait_for(double chance) {
        constexpr double never = 0x1p62;
        return static_cast<std::uint64_t>(
            chance > 0 ? std::min(std::log(fraction()) / std::log1p(-std::min(chance, 0.999)), never) : never);
    }

private:
    std::mt19937_64 engine_;
};

}  // namespace rebus
