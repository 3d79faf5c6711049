#pragma once

#include <optional>
#include <string>

#include <nlohmann/json.hpp>

#include "base/time.h"

// What the writers of JSON in this folder share. No header that is used outside it may include this.
namespace rebus::report {

using Json = nlohmann::ordered_json;

template <class Value>
[[nodiscard]] Json or_null(const std::optional<Value>& value) {
    return value ? Json(*value) : Json();
}

[[nodiscard]] inline Json microseconds_or_null(std::optional<Ticks> time) {
    return time ? Json(in_microseconds(*time)) : Json();
}

// A file's name need not be UTF-8, and must not cost the report.
[[nodiscard]] inline std::string json_text(const Json& report, int indent = 2) {
    return report.dump(indent, ' ', false, Json::error_handler_t::replace) + "\n";
}

}  // namespace rebus::report
