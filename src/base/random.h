#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <random>

namespace rebus {

// Random numbers from a seed. The standard library's distributions are not used, because they differ from one library
// to the next, and a seed must give the same flight everywhere.
class Random {
public:
    explicit Random(std::uint64_t seed) : engine_(seed) {}

    unsigned below(unsigned limit) { return static_cast<unsigned>(engine_() % limit); }
    // Above 0, up to 1, with the 53 bits that a double holds.
    double fraction() { return static_cast<double>((engine_() >> 11) + 1) * 0x1p-53; }

    // How many trials fail before one with this chance succeeds.
    std::uint64_t wait_for(double chance) {
        constexpr double never = 0x1p62;
        constexpr double max_chance = 0.999;  // Keeps the logarithm finite.
        double trials = never;
        if (chance > 0) trials = std::min(std::log(fraction()) / std::log1p(-std::min(chance, max_chance)), never);
        return static_cast<std::uint64_t>(trials);
    }

private:
    std::mt19937_64 engine_;
};

}  // namespace rebus
