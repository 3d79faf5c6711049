#pragma once

#include <cstdint>
#include <deque>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace rebus::dictionary {

// Every scalar stays text, so the key `off` is not taken for false.
struct YamlNode {
    enum class Kind : std::uint8_t { Null, Scalar, List, Map };
    using Entry = std::pair<const YamlNode*, const YamlNode*>;  // A key and its value.

    Kind kind = Kind::Null;
    std::uint32_t line = 0;
    std::string text;
    std::vector<const YamlNode*> items;  // Of a map, each key and then its value.

    // A map's own, even those with the same key, and then those of the maps that `<<` merges into it.
    [[nodiscard]] std::vector<Entry> entries() const;
    // The first value of a key in a map. Null if there is none, or it is empty.
    [[nodiscard]] const YamlNode* find(std::string_view key) const;
};

// A YAML text's documents. yaml-cpp's own nodes take several times the time and the memory.
class YamlTree {
public:
    // Throws UsageError, with the file and the line.
    YamlTree(const std::string& text, const std::string& file);

    [[nodiscard]] const std::vector<const YamlNode*>& documents() const { return documents_; }

private:
    class Builder;

    std::deque<YamlNode> nodes_;
    std::vector<const YamlNode*> documents_;
};

}  // namespace rebus::dictionary
