#include "telemetry/pcm/sync_search.h"

#include <algorithm>
#include <bit>

#include "base/bits.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "telemetry/pcm/sync_search.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace rebus::pcm::HWY_NAMESPACE {

// The first byte in [from, to) in which the pattern may start, or else a value of `to` or more.
std::uint64_t skip_to_candidate([[maybe_unused]] const SyncSearch::Tables& tables,
                                [[maybe_unused]] const std::uint8_t* bytes, std::uint64_t from,
                                [[maybe_unused]] std::uint64_t to) {
#if HWY_TARGET != HWY_SCALAR  // One lane cannot shuffle; there the caller tries every byte.
    namespace hn = hwy::HWY_NAMESPACE;
    const hn::ScalableTag<std::uint8_t> d;
    const auto nibble = hn::Set(d, 0x0F);
    for (; from < to; from += hn::Lanes(d)) {
        auto least = hn::Set(d, 0x7F);
        auto most = hn::Zero(d);
        for (const auto& at_offset : tables.wrong) {
            auto wrong = hn::Zero(d);
            for (std::size_t n = 0; n < tables.bytes; ++n) {
                const auto next = hn::LoadU(d, bytes + from + n);
                wrong += hn::TableLookupBytes(hn::LoadDup128(d, at_offset[n][0].data()), hn::ShiftRight<4>(next));
                wrong += hn::TableLookupBytes(hn::LoadDup128(d, at_offset[n][1].data()), next & nibble);
            }
            least = hn::Min(least, wrong);
            most = hn::Max(most, wrong);
        }
        const auto hits = hn::Or(hn::Min(least, hn::Set(d, tables.most_wrong)) == least,
                                 hn::Max(most, hn::Set(d, tables.least_wrong_inverted)) == most);
        if (!hn::AllFalse(d, hits)) return from + static_cast<std::uint64_t>(hn::FindFirstTrue(d, hits));
    }
#endif
    return from;
}

}  // namespace rebus::pcm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace rebus::pcm {

HWY_EXPORT(skip_to_candidate);

SyncSearch::SyncSearch(std::uint64_t pattern, unsigned bits, unsigned errors_allowed) : pattern_(pattern), bits_(bits) {
    constexpr unsigned latest_offset = 7;  // Within the first byte.
    tables_.bytes = (latest_offset + bits + 7) / 8;
    tables_.most_wrong = static_cast<std::uint8_t>(errors_allowed);
    tables_.least_wrong_inverted = static_cast<std::uint8_t>(bits - errors_allowed);
    for (unsigned offset = 0; offset < 8; ++offset) {
        const std::uint64_t placed = pattern << (64 - bits) >> offset;
        const std::uint64_t covered = ~std::uint64_t{0} << (64 - bits) >> offset;
        for (std::size_t nibble = 0; nibble < 2 * tables_.bytes; ++nibble) {
            const std::size_t shift = 60 - 4 * nibble;
            for (std::uint64_t value = 0; value < 16; ++value) {
                const std::uint64_t wrong_bits = (value ^ (placed >> shift)) & (covered >> shift) & 0xF;
                tables_.wrong[offset][nibble / 2][nibble % 2][value] =
                    static_cast<std::uint8_t>(std::popcount(wrong_bits));
            }
        }
    }
}

std::optional<SyncSearch::Hit> SyncSearch::find(const std::uint8_t* bytes, std::uint64_t from, std::uint64_t to) const {
    while (from < to) {
        from = std::max(from, 8 * HWY_DYNAMIC_DISPATCH(skip_to_candidate)(tables_, bytes, from / 8, (to + 7) / 8));
        for (const std::uint64_t end = std::min(to, from / 8 * 8 + 8); from < end; ++from) {
            const unsigned wrong = errors_at(bytes, from, false);
            if (wrong <= tables_.most_wrong) return Hit{from, false};
            if (wrong >= tables_.least_wrong_inverted) return Hit{from, true};
        }
    }
    return {};
}

unsigned SyncSearch::errors_at(const std::uint8_t* bytes, std::uint64_t offset, bool inverted) const {
    const auto wrong = static_cast<unsigned>(std::popcount(read_bits(bytes, offset, bits_) ^ pattern_));
    return inverted ? bits_ - wrong : wrong;
}

}  // namespace rebus::pcm
#endif
