#include "telemetry/signal/equaliser_kernels.h"

#include <array>
#include <cassert>
#include <cmath>

#include "telemetry/signal/matched_filter.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "telemetry/signal/equaliser_kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace rebus::signal::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using Reals = hn::CappedTag<float, 8>;
using Vector = hn::Vec<Reals>;

void apply_all_taps(const float* taps, std::size_t tap_count, const float* in, std::size_t count, float* out) {
    const Reals d;
    const std::size_t lanes = hn::Lanes(d);
    std::size_t n = 0;
    // Four sums at a time, since each addition waits for the last.
    for (; n + 4 * lanes <= count; n += 4 * lanes) {
        std::array<Vector, 4> sums{hn::Zero(d), hn::Zero(d), hn::Zero(d), hn::Zero(d)};
        for (std::size_t tap = 0; tap < tap_count; ++tap) {
#pragma GCC unroll 4
            for (std::size_t k = 0; k < 4; ++k)
                sums[k] += hn::Set(d, taps[tap]) * hn::LoadU(d, in + n + k * lanes + tap);
        }
#pragma GCC unroll 4
        for (std::size_t k = 0; k < 4; ++k) hn::StoreU(sums[k], d, out + n + k * lanes);
    }
    for (; n < count; n += lanes) {
        Vector sum = hn::Zero(d);
        for (std::size_t tap = 0; tap < tap_count; ++tap) sum += hn::Set(d, taps[tap]) * hn::LoadU(d, in + n + tap);
        hn::StoreU(sum, d, out + n);
    }
}

void add_all_products(const float* factors, const float* values, std::size_t count, float* sums) {
    const Reals d;
    for (std::size_t n = 0; n < count; n += hn::Lanes(d)) {
        const Vector some = hn::LoadU(d, values + n);
#pragma GCC unroll 8
        for (std::size_t row = 0; row < count; ++row) {
            float* const at = sums + row * count + n;
            hn::StoreU(hn::LoadU(d, at) + hn::Set(d, factors[row]) * some, d, at);
        }
    }
}

// A sequence's log-likelihood is the sum of each level times its evidence, less the coupling times each product of
// neighbours. So a belief about one level bears on its neighbour by no more than the coupling.
HWY_INLINE Vector passed_on(Vector belief, float coupling) {
    const Reals d;
    const Vector limit = hn::Set(d, std::abs(coupling));
    return hn::Min(hn::Max(belief, hn::Neg(limit)), limit) * hn::Set(d, coupling > 0 ? -1.0F : 1.0F);
}

HWY_INLINE Vector times_sign(Vector value, Vector of) { return hn::Xor(value, hn::And(of, hn::SignBit(Reals()))); }

void weigh_all(const float* values, std::size_t count, float coupling, float* certainties) {
    const Reals d;
    constexpr std::ptrdiff_t reach = 8;  // Levels further off than this hardly ever change a decision.
    static_assert(reach < sequence_margin);
    std::array<float, Sliced::most_levels + 2 * reach> evidence;
    for (std::size_t n = 0; n < count + 2 * reach; n += hn::Lanes(d)) {
        const float* const at = values - reach + n;
        const Vector neighbours = hn::LoadU(d, at - 1) + hn::LoadU(d, at + 1);
        hn::StoreU(hn::Set(d, 1 + coupling * coupling) * hn::LoadU(d, at) + hn::Set(d, coupling) * neighbours, d,
                   &evidence[n]);
    }

    const Vector usual = hn::Set(d, usual_certainty(coupling));
    for (std::size_t n = 0; n < count; n += hn::Lanes(d)) {
        const float* const at = &evidence[reach + n];
        // Beliefs about the two neighbours, each from its own side alone.
        Vector earlier = hn::LoadU(d, values + n - reach);
        Vector later = hn::LoadU(d, values + n + reach);
#pragma GCC unroll 8
        for (std::ptrdiff_t distance = reach - 1; distance > 0; --distance) {
            earlier = hn::LoadU(d, at - distance) + passed_on(earlier, coupling);
            later = hn::LoadU(d, at + distance) + passed_on(later, coupling);
        }
        const Vector with_earlier = hn::LoadU(d, at) + passed_on(earlier, coupling);
        const Vector with_later = hn::LoadU(d, at) + passed_on(later, coupling);
        const Vector belief = with_earlier + passed_on(later, coupling);

        const Vector against_earlier_pair =
            times_sign(with_later, belief) + times_sign(earlier, earlier + passed_on(with_later, coupling));
        const Vector against_later_pair =
            times_sign(with_earlier, belief) + times_sign(later, later + passed_on(with_earlier, coupling));
        const Vector half_against_pair = hn::Abs(hn::Min(against_earlier_pair, against_later_pair)) * hn::Set(d, 0.5F);
        const Vector size = hn::Min(hn::Abs(belief), half_against_pair);
        // Repair takes confidences that scatter widely for a sign of interference.
        constexpr float share_of_excess = 0.4F;
        const Vector evened = hn::Min(size, usual + hn::Set(d, share_of_excess) * (size - usual));
        hn::StoreU(times_sign(hn::Min(evened, hn::Set(d, most_certainty)), belief), d, certainties + n);
    }
}

}  // namespace rebus::signal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace rebus::signal {

HWY_EXPORT(apply_all_taps);
HWY_EXPORT(add_all_products);
HWY_EXPORT(weigh_all);

void apply_taps(std::span<const float> taps, const float* in, std::size_t count, float* out) {
    HWY_DYNAMIC_DISPATCH(apply_all_taps)(taps.data(), taps.size(), in, count, out);
}

void add_products(const float* factors, const float* values, std::size_t count, float* sums) {
    HWY_DYNAMIC_DISPATCH(add_all_products)(factors, values, count, sums);
}

void weigh_sequence(const float* values, std::size_t count, float coupling, float* certainties) {
    assert(count <= Sliced::most_levels);
    HWY_DYNAMIC_DISPATCH(weigh_all)(values, count, coupling, certainties);
}

float usual_certainty(float coupling) { return 1 + coupling * coupling - std::abs(coupling); }

}  // namespace rebus::signal
#endif
