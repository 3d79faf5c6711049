#include "telemetry/signal/matched_filter.h"

#include <algorithm>
#include <bit>
#include <cassert>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "telemetry/signal/matched_filter.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace rebus::signal::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using Weights = MatchedFilter::Weights;
using Ints = hn::CappedTag<std::int32_t, 8>;
using Floats = hn::Rebind<float, Ints>;

HWY_INLINE const std::int16_t* weights_at(const Weights& weights, Position at) {
    return weights.by_phase[static_cast<std::uint32_t>(at) >> (32 - MatchedFilter::phase_bits)].data();
}

#if HWY_TARGET == HWY_SCALAR

template <std::size_t Width>
HWY_INLINE void integrate_by(const Weights& weights, const std::int16_t* samples, Position at, Position step,
                             std::size_t count, std::int32_t* out) {
    for (std::size_t n = 0; n < count; ++n, at += step) {
        const std::int16_t* weight = weights_at(weights, at);
        std::int32_t sum = 0;
        for (std::size_t k = 0; k < Width; ++k) sum += weight[k] * (samples + (at >> 32))[k];
        out[n] = sum;
    }
}

#else

// The lanes add up to one window's sum.
template <std::size_t Width>
HWY_INLINE hn::Vec<Ints> window(const Weights& weights, const std::int16_t* samples, Position at) {
    const hn::Repartition<std::int16_t, Ints> d16;
    const std::int16_t* weight = weights_at(weights, at);
    auto first = hn::Zero(Ints());
    auto second = first;
    for (std::size_t k = 0; k < Width; k += hn::Lanes(d16))
        first = hn::ReorderWidenMulAccumulate(Ints(), hn::LoadU(d16, samples + (at >> 32) + k),
                                              hn::Load(d16, weight + k), first, second);
    return first + second;
}

template <class Tag>
HWY_INLINE hn::Vec<Ints> fold(Tag d, hn::Vec<Ints> a, hn::Vec<Ints> b) {
    const auto lower = hn::InterleaveLower(d, hn::BitCast(d, a), hn::BitCast(d, b));
    const auto upper = hn::InterleaveUpper(d, hn::BitCast(d, a), hn::BitCast(d, b));
    return hn::BitCast(Ints(), lower) + hn::BitCast(Ints(), upper);
}

// Each 128-bit block holds its own share of the four sums.
template <std::size_t Width>
HWY_INLINE hn::Vec<Ints> four_windows(const Weights& weights, const std::int16_t* samples, Position at, Position step) {
    return fold(
        hn::Repartition<std::int64_t, Ints>(),
        fold(Ints(), window<Width>(weights, samples, at), window<Width>(weights, samples, at + step)),
        fold(Ints(), window<Width>(weights, samples, at + 2 * step), window<Width>(weights, samples, at + 3 * step)));
}

template <std::size_t Width>
HWY_INLINE void integrate_by(const Weights& weights, const std::int16_t* samples, Position at, Position step,
                             std::size_t count, std::int32_t* out) {
    const Ints d;
    for (std::size_t n = 0; n < count; n += 8, at += 8 * step) {
        const auto first = four_windows<Width>(weights, samples, at, step);
        const auto second = four_windows<Width>(weights, samples, at + 4 * step, step);
        if constexpr (hn::MaxLanes(Ints()) == 8) {
            hn::StoreU(hn::ConcatLowerLower(d, second, first) + hn::ConcatUpperUpper(d, second, first), d, out + n);
        } else {
            hn::StoreU(first, d, out + n);
            hn::StoreU(second, d, out + n + 4);
        }
    }
}

#endif

void integrate_all(const Weights& weights, const std::int16_t* samples, Position at, Position step, std::size_t count,
                   std::int32_t* out) {
    if (weights.wide) return integrate_by<32>(weights, samples, at, step, count, out);
    integrate_by<16>(weights, samples, at, step, count, out);
}

// Limited so that 64 squares fit in 32 bits.
HWY_INLINE hn::Vec<Floats> scaled(const std::int32_t* sums, Scale scale) {
    const Floats d;
    const auto value =
        (hn::ConvertTo(d, hn::LoadU(Ints(), sums)) - hn::Set(d, scale.baseline)) * hn::Set(d, scale.gain);
    constexpr float limit = 2047;
    return hn::Min(hn::Max(value, hn::Set(d, -limit)), hn::Set(d, limit));
}

HWY_INLINE std::int32_t total(hn::Vec<Ints> lanes) { return hn::GetLane(hn::SumOfLanes(Ints(), lanes)); }

void slice_all(const Weights& weights, const std::int16_t* samples, Position at, Position step, std::size_t count,
               Scale scale, Sliced& out) {
    const Ints d;
    const hn::Rebind<std::int16_t, Ints> d16;
    alignas(32) std::array<std::int32_t, Sliced::most_levels + 1> levels;
    alignas(32) std::array<std::int32_t, Sliced::most_levels> edges;
    integrate_all(weights, samples, at, step, count, levels.data());
    levels[count] = levels[count - 1];
    integrate_all(weights, samples, at + step / 2, step, count, edges.data());

    const auto zero = hn::Zero(d);
    const auto threshold = hn::Set(d, static_cast<std::int32_t>(scale.baseline));
    auto sum = zero;
    auto magnitude = zero;
    auto squares = zero;
    auto edge_squares = zero;
    auto timing_error = zero;
    std::uint64_t bits = 0;
    for (std::size_t n = 0; n < count; n += hn::Lanes(d)) {
        const auto real = scaled(&levels[n], scale);
        const auto level = hn::NearestInt(real);
        const auto edge = hn::NearestInt(scaled(&edges[n], scale));
        const auto high = hn::LoadU(d, &levels[n]) > threshold;
        const auto changes = hn::Xor(high, hn::LoadU(d, &levels[n + 1]) > threshold);
        sum += level;
        magnitude += hn::Abs(level);
        squares += level * level;
        edge_squares += edge * edge;
        timing_error += hn::IfThenElseZero(changes, hn::IfThenElse(high, edge, zero - edge));
        hn::StoreU(hn::DemoteTo(d16, hn::NearestInt(real * hn::Set(Floats(), scale.confidence))), d16,
                   &out.confidence[n]);
        std::array<std::uint8_t, 8> mask{};
        hn::StoreMaskBits(d, high, mask.data());
        bits |= std::uint64_t{mask[0]} << n;
    }
    out.bits = bits;
    out.sum = total(sum);
    out.magnitude = total(magnitude);
    out.squares = total(squares);
    out.edge_squares = total(edge_squares);
    out.timing_error = total(timing_error);
    // The shift leaves the count - 1 pairs of neighbours.
    out.transitions = __builtin_popcountll((bits ^ bits >> 1) << (65 - count));
    out.ones = __builtin_popcountll(bits);
}

}  // namespace rebus::signal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace rebus::signal {

HWY_EXPORT(integrate_all);
HWY_EXPORT(slice_all);

MatchedFilter::MatchedFilter(double width) : width_(width), weights_{.wide = width > 15} {
    assert(width > 0 && width < most_samples - 1);
    for (std::size_t phase = 0; phase < weights_.by_phase.size(); ++phase) {
        const double start = (static_cast<double>(phase) + 0.5) / (1 << phase_bits);
        // Rounding the running total keeps every phase's weights to the same sum.
        const auto up_to = [&](std::size_t sample) {
            return static_cast<int>(
                std::floor(full_weight * std::clamp(static_cast<double>(sample) - start, 0.0, width)));
        };
        for (std::size_t n = 0; n < most_samples; ++n)
            weights_.by_phase[phase][n] = static_cast<std::int16_t>(up_to(n + 1) - up_to(n));
    }
}

void MatchedFilter::integrate(const std::int16_t* samples, Position first, Position step, std::size_t count,
                              std::int32_t* out) const {
    HWY_DYNAMIC_DISPATCH(integrate_all)(weights_, samples, first, step, count, out);
}

void MatchedFilter::slice(const std::int16_t* samples, Position first, Position step, std::size_t count, Scale scale,
                          Sliced& out) const {
    HWY_DYNAMIC_DISPATCH(slice_all)(weights_, samples, first, step, count, scale, out);
}

}  // namespace rebus::signal
#endif
