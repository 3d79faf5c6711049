#include "telemetry/chapter8/classify_words.h"

#include <array>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "telemetry/chapter8/classify_words.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace rebus::chapter8::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using Tag = hn::CappedTag<std::uint32_t, 16>;

HWY_INLINE std::uint64_t bits_of(hn::Mask<Tag> mask) {
    std::array<std::uint8_t, 8> bits{};
    hn::StoreMaskBits(Tag(), mask, bits.data());
    return hn::MaxLanes(Tag()) > 8 ? load_little<std::uint16_t>(bits.data()) : bits[0];
}

HWY_INLINE hn::Mask<Tag> has_even_parity(hn::Vec<Tag> words) {
    // The top bit of each nibble gets that nibble's parity, and the product adds those up in the word's top bit.
    words ^= hn::ShiftLeft<1>(words);
    words ^= hn::ShiftLeft<2>(words);
    const auto sum = (words & hn::Set(Tag(), 0x88888888)) * hn::Set(Tag(), 0x11111111);
    return hn::ShiftRight<31>(sum) == hn::Zero(Tag());
}

// Two words of all zeros or all ones. Without odd parity to fail them, they would pass for overflow words or commands.
HWY_INLINE hn::Mask<Tag> is_dead_line(hn::Vec<Tag> words, hn::Vec<Tag> next) {
    return hn::Or((words | next) == hn::Zero(Tag()), (words & next) == hn::Set(Tag(), 0xFFFFFF));
}

// As a template, so that with the usual parity the loop has no branch.
template <bool HasOddParity>
HWY_INLINE void classify_all(std::span<const std::uint32_t> words, const WordLayout& layout, WordClasses& out) {
    const Tag d;
    const bool even_parity = !HasOddParity && layout.has_parity();
    const auto fill_pattern = hn::Set(d, layout.fill_pattern());
    // How inverted fill differs from fill; or, where it could be a real word, a value that no difference has.
    const auto inverted_difference = hn::Set(d, layout.inverted_fill_pattern() ? WordLayout::fill_mask : ~0U);
    const auto label_mask = hn::Set(d, content_label_mask << content_label_shift);
    const auto data_a = hn::Set(d, layout.label_of(Content::DataA) << content_label_shift);
    const auto data_b = hn::Set(d, layout.label_of(Content::DataB) << content_label_shift);
    out.fill_words = 0;
    for (std::size_t first = 0; first < words.size(); first += words_per_mask) {
        std::uint64_t fill = 0;
        std::uint64_t data = 0;
        std::uint64_t bad = 0;
#pragma GCC unroll 8
        for (std::size_t n = 0; n < words_per_mask; n += hn::Lanes(d)) {
            const std::uint32_t* at = words.data() + first + n;
            const auto loaded = hn::LoadU(d, at);
            const auto difference = (loaded ^ fill_pattern) & hn::Set(d, WordLayout::fill_mask);
            const auto is_fill = difference == hn::Zero(d);
            const auto fill_with_wrong_value = hn::AndNot(is_fill, (difference & label_mask) == hn::Zero(d));
            const auto labels = loaded & label_mask;
            auto fails = HasOddParity ? has_even_parity(loaded) : is_dead_line(loaded, hn::LoadU(d, at + 1));
            if (even_parity) fails = hn::Or(fails, hn::Not(has_even_parity(loaded)));
            fill |= bits_of(is_fill) << n;
            data |= bits_of(hn::Or(labels == data_a, labels == data_b)) << n;
            bad |= bits_of(hn::Or(hn::Or(fill_with_wrong_value, fails), difference == inverted_difference)) << n;
        }
        const std::size_t left = words.size() - first;
        const std::uint64_t present = left < words_per_mask ? (std::uint64_t{1} << left) - 1 : ~std::uint64_t{0};
        out.fill[first / words_per_mask] = fill & ~bad & present;
        out.fill_words += hwy::PopCount(out.fill[first / words_per_mask]);
        out.data[first / words_per_mask] = data;
        out.bad[first / words_per_mask] = bad & present;
    }
}

void classify_kernel(std::span<const std::uint32_t> words, const WordLayout& layout, WordClasses& out) {
    if (layout.has_parity() && !layout.has_even_parity()) return classify_all<true>(words, layout, out);
    classify_all<false>(words, layout, out);
}

}  // namespace rebus::chapter8::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace rebus::chapter8 {

HWY_EXPORT(classify_kernel);

void classify_words(std::span<const std::uint32_t> words, const WordLayout& layout, WordClasses& out) {
    const std::size_t mask_count = (words.size() + words_per_mask - 1) / words_per_mask;
    for (auto* masks : {&out.fill, &out.data, &out.bad}) masks->resize(mask_count);
    HWY_DYNAMIC_DISPATCH(classify_kernel)(words, layout, out);
}

}  // namespace rebus::chapter8
#endif
