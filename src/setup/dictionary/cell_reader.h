#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "setup/profile/tables.h"
#include "setup/profile/value.h"

namespace rebus::dictionary {

// Turns cells as a spreadsheet shows them, in any country, into values as a profile has them. "1,234" can be read in
// two ways, so it must first be shown every cell of the file, some of which can be read in only one.
class CellReader {
public:
    // `stated_mark` is the decimal mark, if the user has given it.
    CellReader(char separator, std::optional<char> stated_mark) : separator_(separator), stated_mark_(stated_mark) {}

    void learn_from(std::string_view cell, profile::ValueKind kind);
    // Throws UsageError if it could mean two things. What is no value at all is left for the profile's checks.
    [[nodiscard]] std::string plain(const profile::Value& cell, profile::ValueKind kind) const;

private:
    // Nothing if the cells disagree, or none shows it.
    [[nodiscard]] std::optional<char> shown_mark() const;
    [[nodiscard]] char usual_mark() const { return separator_ == ';' ? ',' : '.'; }
    [[nodiscard]] bool may_have_decimal_commas() const;
    [[nodiscard]] std::string plain_number(const profile::Value& cell) const;
    [[nodiscard]] std::string plain_list(const profile::Value& cell, bool is_pair) const;
    [[nodiscard]] std::string plain_pairs(const profile::Value& cell) const;
    [[nodiscard]] std::string plain_expression(const profile::Value& cell) const;

    char separator_;
    std::optional<char> stated_mark_;
    bool shows_points_ = false;
    bool shows_commas_ = false;
};

}  // namespace rebus::dictionary
