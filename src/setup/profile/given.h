#pragma once

#include <map>
#include <span>
#include <string>
#include <string_view>

#include "setup/profile/value.h"

namespace rebus::profile {

// The last value of each key. The values must outlast it.
class Given {
public:
    // Throws UsageError for an unknown key.
    explicit Given(std::span<const Value> values);

    [[nodiscard]] const Value* find(std::string_view key) const;
    [[nodiscard]] bool has_table(std::string_view table) const;
    // The first of these keys that was given, to blame for a fault that they share.
    [[nodiscard]] const Value& blame(std::initializer_list<std::string_view> keys) const;
    // The first value given for each N of the keys such as "measurement.N.name".
    [[nodiscard]] std::map<unsigned, const Value*> items(std::string_view table) const;

private:
    std::map<std::string, const Value*, std::less<>> values_;
};

}  // namespace rebus::profile
