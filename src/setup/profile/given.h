#pragma once

#include <map>
#include <span>
#include <string>
#include <string_view>

#include "setup/profile/value.h"

namespace rebus::profile {

// Takes a list of values and looks them up by key. Of several with one key, the last counts. The list must outlast it.
class Given {
public:
    // Throws UsageError for an unknown key.
    explicit Given(std::span<const Value> values);

    [[nodiscard]] const Value* find(std::string_view key) const;
    [[nodiscard]] bool has_table(std::string_view table) const;
    // The first of these keys that was given: the place to report a fault that involves them all.
    [[nodiscard]] const Value& first_given(std::initializer_list<std::string_view> keys) const;
    // The first value given for each N of the keys such as "measurement.N.name".
    [[nodiscard]] std::map<unsigned, const Value*> items(std::string_view table) const;

private:
    std::map<std::string, const Value*, std::less<>> values_;
};

}  // namespace rebus::profile
