#pragma once

#include <QTableWidget>
#include <vector>

#include "setup/profile/value.h"

namespace rebus::ui {

// A profile's keys under the headings of their groups, each with its value and where that came from. A key that has
// choices offers them.
class KeyTable final : public QTableWidget {
public:
    KeyTable();

    // No two may have the same key.
    void show_values(std::vector<profile::Value> values);
    // Adds it first, if need be.
    void edit_key(const std::string& key);

    // Without the detected ones, those are left to be found again.
    [[nodiscard]] std::vector<profile::Value> values(bool with_detected) const;
    // About the current row.
    [[nodiscard]] QString help() const;

private:
    // In its group, whose heading it makes if there is none. Returns its row.
    int add(const profile::Value& value, int row);
    // Empty for a heading.
    [[nodiscard]] std::string key_at(int row) const;

    std::vector<profile::Value> past_last_row_;
};

}  // namespace rebus::ui
