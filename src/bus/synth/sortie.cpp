#include "bus/synth/sortie.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <span>

#include "bus/synth/story.h"

namespace rebus::synth {
namespace {

// A value at some second. From one to the next, it starts and ends gently.
struct Waypoint {
    double second;
    double value;
};

constexpr double field_ft = 420;
constexpr auto altitude_ft = std::to_array<Waypoint>(
    {{45, field_ft}, {190, 6500}, {290, 6500}, {330, 8000}, {380, 8000}, {470, 2500}, {490, 2500}, {570, field_ft}});
constexpr auto airspeed_kt =
    std::to_array<Waypoint>({{15, 0}, {60, 170}, {200, 290}, {370, 310}, {480, 190}, {560, 135}, {597, 0}});
constexpr auto heading_deg = std::to_array<Waypoint>(
    {{110, 70}, {150, 160}, {220, 160}, {265, 250}, {395, 250}, {440, 340}, {470, 340}, {510, 430}});
constexpr auto burn_kg_a_minute =
    std::to_array<Waypoint>({{10, 15}, {25, 130}, {160, 120}, {200, 60}, {380, 70}, {410, 30}, {560, 45}, {590, 15}});
constexpr double full_tanks_kg = 1400;
constexpr double gear_goes_up = 58;  // Seconds.
constexpr double gear_comes_down = 515;

double value_at(std::span<const Waypoint> path, double second) {
    const auto next = std::ranges::upper_bound(path, second, {}, &Waypoint::second);
    if (next == path.begin() || next == path.end()) return next == path.begin() ? next->value : path.back().value;
    const Waypoint& last = *std::prev(next);
    const double share = (second - last.second) / (next->second - last.second);
    return std::lerp(last.value, next->value, share * share * (3 - 2 * share));
}

double change_in_a_second(std::span<const Waypoint> path, double second) {
    return value_at(path, second + 0.5) - value_at(path, second - 0.5);
}

double fuel_kg(double second) {
    constexpr double step = 5;
    second = std::min(second, in_seconds(sortie_length));
    double fuel = full_tanks_kg;
    for (double from = 0; from < second; from += step)
        fuel -= std::min(step, second - from) * value_at(burn_kg_a_minute, from) / 60;
    return fuel;
}

constexpr double degrees_in_radian = 180 / std::numbers::pi;
constexpr double counts_in_degree = 32768.0 / 180;

// Heading, pitch and roll. The turns are coordinated.
std::optional<double> attitude_counts(unsigned data_word, double second) {
    constexpr double feet_a_second_in_knot = 1.688;
    constexpr double gravity_ft = 32.17;
    const double speed = std::max(value_at(airspeed_kt, second) * feet_a_second_in_knot, 1.0);
    const double turn = change_in_a_second(heading_deg, second) / degrees_in_radian;
    if (data_word == 1) return counts_in_degree * value_at(heading_deg, second);
    if (data_word == 2)
        return counts_in_degree * degrees_in_radian * std::atan2(change_in_a_second(altitude_ft, second), speed);
    if (data_word == 3) return counts_in_degree * degrees_in_radian * std::atan(speed * turn / gravity_ft);
    return {};
}

// The factors are the inverses of the dictionary's scales.
std::optional<double> counts_of(unsigned rt, unsigned data_word, double second) {
    if (rt == navigator) return attitude_counts(data_word, second);
    if (rt == air_data && data_word == 1) return value_at(altitude_ft, second);
    if (rt == air_data && data_word == 2) return 16 * value_at(airspeed_kt, second);
    if (rt == air_data && data_word == 3) return 60 * change_in_a_second(altitude_ft, second);
    if (rt == stores && data_word == 1) return 8 * fuel_kg(second);
    if (rt == stores && data_word == 2) return second < gear_goes_up || second >= gear_comes_down ? 1 : 0;
    return {};
}

}  // namespace

std::optional<std::uint16_t> word_in_sortie(mil1553::Command command, unsigned data_word, double seconds) {
    if (!command.transmit() || command.subaddress() != 1) return {};
    const std::optional<double> counts = counts_of(command.rt(), data_word, seconds);
    if (!counts) return {};
    return static_cast<std::uint16_t>(std::lround(*counts));
}

}  // namespace rebus::synth
