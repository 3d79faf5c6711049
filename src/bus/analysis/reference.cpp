#include "bus/analysis/reference.h"

#include <fmt/format.h>

#include <algorithm>
#include <nlohmann/json.hpp>
#include <sstream>

#include "base/error.h"
#include "base/text.h"

namespace rebus::analysis {
namespace {

using Json = nlohmann::json;

constexpr std::string_view format_name = "rebus-reference";
constexpr int version = 1;

// Throws std::exception for anything but hex words with spaces between.
std::vector<std::uint16_t> words_in(const Json& text) {
    std::vector<std::uint16_t> words;
    std::istringstream parts(text.get<std::string>());
    for (std::string part; parts >> part;) {
        const auto word = parse_unsigned(part, 16);
        if (!word || *word > 0xFFFF) throw std::invalid_argument(printable(part) + " is not a word of four hex digits");
        words.push_back(static_cast<std::uint16_t>(*word));
    }
    return words;
}

// Each takes far more memory than its text. A callback could limit the depth, but makes the parser quadratic.
Json parse_within_bounds(const std::string& text) {
    constexpr std::ptrdiff_t most_brackets = 500'000;
    if (std::ranges::count(text, '[') + std::ranges::count(text, '{') > most_brackets)
        throw std::invalid_argument("it has too many messages or lists");
    return Json::parse(text);
}

// The JSON library opens its messages with a code, as in "[json.exception.parse_error.101] ".
std::string_view without_library_code(std::string_view message) {
    return message.starts_with('[') ? message.substr(message.find("] ") + 2) : message;
}

}  // namespace

Reference::Reference(std::span<const CommandStatistics> commands) {
    for (const CommandStatistics& command : commands) words_[command.key] = command.latest_data();
}

Reference::Reference(std::string_view json, const std::string& name) {
    std::string place = name;
    try {
        const Json all = parse_within_bounds(clean_text(json));
        if (all.at("format") != format_name || all.at("version") != version)
            throw std::invalid_argument("it is of another kind or a later version");
        for (const Json& entry : all.at("messages")) {
            place = fmt::format("{}: message {}", name, words_.size() + 1);
            const std::vector<std::uint16_t> commands = words_in(entry.at("command"));
            if (commands.empty() || commands.size() > 2)
                throw std::invalid_argument("it needs one or two command words");
            if (!entry.at("bus").is_number_unsigned() || entry.at("bus") > 65535)
                throw std::invalid_argument("its bus is not from 0 to 65535");
            CommandKey key{.bus = entry.at("bus"), .first = commands[0]};
            if (commands.size() > 1) key.second = commands[1];
            words_[key] = words_in(entry.at("data"));
        }
    } catch (const std::exception& error) {
        throw Failure(fmt::format("{}: not a reference that can be read: {}; choose a file that Save reference wrote",
                                  place, printable(without_library_code(error.what()))));
    }
}

std::string Reference::json() const {
    std::vector<std::string> entries;
    for (const auto& [key, words] : words_) {
        entries.push_back(fmt::format(R"({{"bus": {}, "command": "{:04X}{}", "data": "{:04X}"}})", key.bus, key.first,
                                      key.second ? fmt::format(" {:04X}", *key.second) : "", fmt::join(words, " ")));
    }
    return fmt::format("{{\"format\": \"{}\", \"version\": {}, \"messages\": [\n{}\n]}}\n", format_name, version,
                       fmt::join(entries, ",\n"));
}

std::uint64_t Reference::changes_in(const mil1553::Message& message) const {
    const auto key = CommandKey::of(message);
    const auto known = key ? words_.find(*key) : words_.end();
    std::uint64_t changes = 0;
    std::size_t index = 0;  // Among the data words.
    for (std::size_t n = 0; n < message.size; ++n) {
        if (message.roles[n] != mil1553::Role::Data) continue;
        const bool is_known = known != words_.end() && index < known->second.size();
        if (!is_known || known->second[index] != message.words[n]) changes |= std::uint64_t{1} << index;
        ++index;
    }
    return changes;
}

}  // namespace rebus::analysis
