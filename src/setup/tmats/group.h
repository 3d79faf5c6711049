#pragma once

#include <fmt/format.h>

#include <optional>
#include <string>
#include <vector>

#include "base/text.h"
#include "setup/profile/value.h"
#include "setup/tmats/attributes.h"

namespace rebus::tmats {

using profile::Value;

// One group's attributes, by the rest of their codes. The TMATS must outlast it.
class TmatsGroup {
public:
    TmatsGroup(const Tmats& tmats, std::string name) : tmats_(&tmats), name_(std::move(name)) {}

    [[nodiscard]] const Tmats& tmats() const { return *tmats_; }
    // The whole code, as "P-3\MF1" for "MF1".
    [[nodiscard]] std::string full(std::string_view code) const { return fmt::format("{}\\{}", name_, code); }
    // The attribute's value in lower case, or empty.
    [[nodiscard]] std::string word(std::string_view code) const { return lower_case(tmats_->text(full(code))); }
    [[nodiscard]] std::optional<std::uint64_t> number(std::string_view code) const {
        return tmats_->number(full(code));
    }

    // The attribute, under its own code, so that an error about it has its place.
    [[nodiscard]] std::optional<Value> value(std::string_view code) const {
        std::string whole = full(code);
        const Tmats::Attribute* attribute = tmats_->find(whole);
        if (attribute == nullptr) return {};
        return Value(fmt::format("{}:{}", tmats_->name(), attribute->line), std::move(whole), attribute->value,
                     profile::Origin::Tmats);
    }
    // The attributes whose codes are `prefix` and then so many numbers, as MN-1-2 is for "MN-" and 2, in rising order.
    [[nodiscard]] std::vector<std::vector<unsigned>> items(std::string_view prefix, std::size_t count) const;

    // Adds a key that names this attribute as its source, if the group has the attribute.
    void set(std::vector<Value>& values, std::string_view code, std::string key, std::string text) const {
        const Tmats::Attribute* attribute = tmats_->find(full(code));
        if (attribute == nullptr) return;
        values.emplace_back(fmt::format("{}:{} ({})", tmats_->name(), attribute->line, full(code)), std::move(key),
                            std::move(text), profile::Origin::Tmats);
    }

private:
    const Tmats* tmats_;
    std::string name_;
};

}  // namespace rebus::tmats
