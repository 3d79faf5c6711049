#include "telemetry/pcm/unpack.h"

#include <array>

#include "base/bits.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "telemetry/pcm/unpack.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace rebus::pcm::HWY_NAMESPACE {

void unpack(const std::uint8_t* bytes, unsigned shift, std::uint32_t flip, std::size_t count, std::uint32_t* out) {
#if HWY_TARGET == HWY_SCALAR
    for (std::size_t n = 0; n < count; ++n)
        out[n] = static_cast<std::uint32_t>(read_bits(bytes, shift + 24 * n, 24)) ^ flip;
#else
    namespace hn = hwy::HWY_NAMESPACE;
    const hn::CappedTag<std::uint32_t, 16> d;
    const hn::Repartition<std::uint8_t, decltype(d)> d8;
    // Four words take 12 bytes, and a shuffle reaches only within 16: first move each twelve into a block of its own.
    static constexpr std::array<std::int32_t, 16> blocks{0, 1, 2, 3, 3, 4, 5, 6, 6, 7, 8, 9, 9, 10, 11, 12};
    alignas(16) static constexpr std::array<std::uint8_t, 16> big_endian{3, 2, 1, 0, 6,  5,  4,  3,
                                                                         9, 8, 7, 6, 12, 11, 10, 9};
    const auto spread = hn::SetTableIndices(d, blocks.data());
    const auto order = hn::BitCast(d, hn::LoadDup128(d8, big_endian.data()));
    for (std::size_t n = 0; n < count; n += hn::Lanes(d)) {
        const auto raw = hn::TableLookupLanes(hn::BitCast(d, hn::LoadU(d8, bytes + 3 * n)), spread);
        const auto words =
            hn::ShiftRight<8>(hn::ShiftLeftSame(hn::TableLookupBytes(raw, order), static_cast<int>(shift)));
        hn::StoreU(words ^ hn::Set(d, flip), d, out + n);
    }
#endif
}

void unpack_bytes(const std::uint8_t* bytes, unsigned shift, std::uint32_t flip, std::size_t count,
                  std::uint32_t* out) {
    namespace hn = hwy::HWY_NAMESPACE;
    const hn::CappedTag<std::uint32_t, 16> d;
    const hn::Rebind<std::uint8_t, decltype(d)> d8;
    for (std::size_t n = 0; n < count; n += hn::Lanes(d)) {
        const auto pairs = hn::ShiftLeft<8>(hn::PromoteTo(d, hn::LoadU(d8, bytes + n))) |
                           hn::PromoteTo(d, hn::LoadU(d8, bytes + n + 1));
        hn::StoreU((hn::ShiftRightSame(pairs, static_cast<int>(8 - shift)) & hn::Set(d, 0xFFU)) ^ hn::Set(d, flip), d,
                   out + n);
    }
}

}  // namespace rebus::pcm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace rebus::pcm {

HWY_EXPORT(unpack);
HWY_EXPORT(unpack_bytes);

void unpack_8(const std::uint8_t* bytes, unsigned offset, bool inverted, std::size_t count, std::uint32_t* out) {
    HWY_DYNAMIC_DISPATCH(unpack_bytes)(bytes + offset / 8, offset % 8, inverted ? 0xFF : 0, count, out);
}

void unpack_24(const std::uint8_t* bytes, unsigned offset, bool inverted, std::size_t count, std::uint32_t* out) {
    HWY_DYNAMIC_DISPATCH(unpack)(bytes + offset / 8, offset % 8, inverted ? 0xFFFFFF : 0, count, out);
}

}  // namespace rebus::pcm
#endif
