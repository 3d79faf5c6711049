#include "setup/tmats/entry.h"

#include <algorithm>
#include <utility>

namespace rebus::tmats {
namespace {

constexpr unsigned most_fragments = 64;

std::string mask_text(const std::optional<Value>& mask, const profile::TmatsReading& reading) {
    if (!mask || mask->is("fw")) return "all";
    std::string digits = mask->text();
    std::erase(digits, ' ');
    if (digits.find_first_not_of("01") != std::string::npos) mask->refuse("FW, or a 0 or a 1 for each bit");
    if (reading.masks_lsb_first) std::ranges::reverse(digits);
    return "0b" + digits;
}

}  // namespace

Entry::Entry(TmatsGroup group, std::string item, const Value& name) : group_(std::move(group)), item_(std::move(item)) {
    table_.is_optional = true;
    table_.values.emplace_back(name.where(), "name", name.text(), profile::Origin::Tmats);
}

std::optional<Value> Entry::find(std::string_view code, std::string_view more) const {
    return group_.value(fmt::format("{}{}{}", code, item_, more));
}

Value Entry::require(std::string_view code, std::string_view more) const {
    std::optional<Value> value = find(code, more);
    if (!value) table_.first().fail(fmt::format("{}{}{} is missing", group_.full(code), item_, more));
    return std::move(*value);
}

std::string Entry::word(std::string_view code, std::string_view more) const {
    return group_.word(fmt::format("{}{}{}", code, item_, more));
}

unsigned Entry::parts(const std::optional<Value>& count, std::string_view each, std::string_view more,
                      std::string_view after) const {
    constexpr unsigned most = pcm::FrameFormat::longest_frame;
    unsigned found = count ? count->integer(1, most) : 1;
    while (found < most && find(each, fmt::format("{}-{}{}", more, found + 1, after))) ++found;
    return found;
}

void Entry::add(std::string key, std::string text, const std::optional<Value>& source) {
    std::string where = source ? source->where() : table_.first().where();
    table_.values.emplace_back(std::move(where), std::move(key), std::move(text), profile::Origin::Tmats);
}

// Those with the same position, as all have by default, stay in the order of their attributes.
void sort_fragments(std::vector<Fragment>& fragments, const profile::TmatsReading& reading) {
    std::ranges::stable_sort(fragments, {}, [](const Fragment& fragment) {
        return fragment.position ? fragment.position->integer(0, most_fragments) : 1;
    });
    if (reading.fragments_low_first) std::ranges::reverse(fragments);
}

std::vector<std::pair<std::string, std::string>> field_keys(const std::vector<Fragment>& fragments,
                                                            const profile::TmatsReading& reading, const Value& name) {
    std::vector<std::string> masks;
    for (const Fragment& fragment : fragments) {
        masks.push_back(mask_text(fragment.mask, reading));
        if (fragment.is_reversed != fragments.front().is_reversed)
            name.fail("its fragments have different orders of bits; give it as two measurements and a formula");
    }
    std::vector<std::pair<std::string, std::string>> keys;
    if (std::ranges::count(masks, "all") != std::ssize(masks))
        keys.emplace_back("mask", fmt::format("{}", fmt::join(masks, " ")));
    if (fragments.front().is_reversed) keys.emplace_back("bit_order", "lsb");
    return keys;
}

}  // namespace rebus::tmats
