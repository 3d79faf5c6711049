#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <utility>

#include <fmt/format.h>

#include "base/text.h"

namespace rebus::report {

// One labelled line of figures.
class Row {
public:
    explicit Row(std::string_view label) : text_(fmt::format("  {:<9} ", label)) {}

    Row& add(std::string_view item) {
        text_.append(std::exchange(empty_, false) ? "" : ", ").append(item);
        return *this;
    }
    Row& add(std::uint64_t count, std::string_view noun) { return add(counted(count, noun)); }
    Row& if_any(std::uint64_t count, std::string_view noun, std::string_view rest = "") {
        return count > 0 ? add(counted(count, noun).append(rest)) : *this;
    }
    [[nodiscard]] std::string text() const { return text_ + "\n"; }

private:
    std::string text_;
    bool empty_ = true;
};

}  // namespace rebus::report
