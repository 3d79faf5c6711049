#include "profile/tmats.h"

#include <algorithm>
#include <cctype>
#include <utility>

#include "base/text.h"

namespace rebus::profile {
namespace {

bool is_control(char c) { return static_cast<unsigned char>(c) < ' ' || c == '\x7F'; }

std::string code_of(std::string_view attribute) {
    std::string code;
    for (const char c : attribute.substr(0, attribute.find(':'))) {
        if (c != ' ' && !is_control(c)) code.push_back(c >= 'a' && c <= 'z' ? static_cast<char>(c - 'a' + 'A') : c);
    }
    return code;
}

// As G\106: and P-12\MF1: do.
bool opens_with_code(std::string_view line) {
    const std::string code = code_of(line);
    const std::size_t slash = code.find('\\');
    return line.find(':') != std::string_view::npos && slash != std::string::npos && code[0] >= 'A' && code[0] <= 'Z' &&
           (slash == 1 || (code[1] == '-' && parse_unsigned(code.substr(2, slash - 2))));
}

// Editors and tools pad the numbers in a code, as in P-01.
std::string without_leading_zeros(std::string code) {
    std::string plain;
    for (std::size_t n = 0; n < code.size(); ++n) {
        const bool padding = code[n] == '0' && plain.ends_with('-') && n + 1 < code.size() &&
                             std::isdigit(static_cast<unsigned char>(code[n + 1])) != 0;
        if (!padding) plain.push_back(code[n]);
    }
    return plain;
}

std::pair<std::string, Tmats::Attribute> parse(std::string_view attribute, std::size_t line) {
    std::string value(attribute.substr(attribute.find(':') + 1));
    std::erase_if(value, is_control);
    return {without_leading_zeros(code_of(attribute)), {std::string(trimmed(value)), line}};
}

}  // namespace

Tmats::Tmats(std::string_view raw_text, std::string name) : name_(std::move(name)) {
    const std::string text = clean_text(raw_text);
    std::vector<std::pair<std::string, Attribute>> swallowed;
    std::size_t line = 1;
    for (std::string_view rest = text; !rest.empty();) {
        std::string_view piece = rest.substr(0, rest.find(';'));
        rest.remove_prefix(std::min(piece.size() + 1, rest.size()));
        // A line that lost its semicolon ends where the next attribute starts. In a comment, that may be mere text.
        bool in_comment = false;
        while (!piece.empty()) {
            std::size_t end = 0;
            std::size_t lines = 0;
            for (; (end = piece.find('\n', end)) != std::string_view::npos; ++lines) {
                ++end;
                if (opens_with_code(piece.substr(end, piece.find('\n', end) - end))) break;
            }
            const std::string_view attribute = piece.substr(0, end);
            if (opens_with_code(attribute) && in_comment) swallowed.push_back(parse(attribute, line));
            if (opens_with_code(attribute) && !in_comment) attributes_.insert(parse(attribute, line));
            in_comment = in_comment || code_of(attribute) == "COMMENT";
            line += lines + (end != std::string_view::npos ? 1 : 0);
            piece.remove_prefix(attribute.size());
        }
    }
    for (auto& attribute : swallowed) {
        if (!attributes_.contains(attribute.first)) attributes_.insert(std::move(attribute));
    }
    for (const auto& [code, attribute] : attributes_) {
        const std::size_t slash = code.find('\\');
        if (code.substr(slash) == (code[0] == 'M' ? "\\ID" : "\\DLN"))
            groups_by_link_.emplace(code[0] + lower_case(attribute.value), code.substr(0, slash));
    }
}

const Tmats::Attribute* Tmats::find(const std::string& code) const {
    const auto found = attributes_.lower_bound(code);
    return found != attributes_.end() && found->first == code && !found->second.value.empty() ? &found->second
                                                                                              : nullptr;
}

std::string Tmats::text(const std::string& code) const {
    const Attribute* attribute = find(code);
    return attribute != nullptr ? attribute->value : "";
}

std::optional<std::uint64_t> Tmats::number(const std::string& code) const { return parse_unsigned(text(code)); }

std::vector<std::pair<std::string, const Tmats::Attribute*>> Tmats::under(const std::string& prefix) const {
    std::vector<std::pair<std::string, const Attribute*>> found;
    for (auto at = attributes_.lower_bound(prefix); at != attributes_.end() && at->first.starts_with(prefix); ++at)
        found.emplace_back(at->first.substr(prefix.size()), &at->second);
    return found;
}

std::vector<std::string> Tmats::groups(char letter) const {
    std::map<std::uint64_t, std::string> by_number;
    const std::string prefix{letter, '-'};
    for (const auto& [rest, attribute] : under(prefix)) {
        const std::string digits = rest.substr(0, rest.find('\\'));
        by_number.emplace(parse_unsigned(digits).value_or(0), prefix + digits);
    }
    std::vector<std::string> groups;
    groups.reserve(by_number.size());
    for (const auto& [number, group] : by_number) groups.push_back(group);
    return groups;
}

std::optional<std::string> Tmats::group_named(char letter, std::string_view link) const {
    const auto found = groups_by_link_.find(letter + lower_case(link));
    return link.empty() || found == groups_by_link_.end() ? std::nullopt : std::optional(found->second);
}

std::vector<Tmats::Channel> Tmats::channels() const {
    std::map<std::uint16_t, Channel> by_id;
    for (const std::string& group : groups('R')) {
        for (const auto& [item, attribute] : under(group + "\\TK1-")) {
            const auto id = parse_unsigned(attribute->value);
            if (!id || *id > 0xFFFF) continue;
            const auto of_item = [&, suffix = '-' + item](const char* code) {
                return text((group + '\\').append(code).append(suffix));
            };
            Channel channel{static_cast<std::uint16_t>(*id), lower_case(of_item("CDT")), "",
                            lower_case(of_item("CHE")) != "f"};
            for (const char* code : {"CDLN", "BDLN", "PDLN", "DSI"}) {
                if (channel.link.empty()) channel.link = of_item(code);
            }
            by_id.emplace(channel.id, channel);
        }
    }
    std::vector<Channel> channels;
    channels.reserve(by_id.size());
    for (auto& [id, channel] : by_id) channels.push_back(std::move(channel));
    return channels;
}

std::optional<std::string> Tmats::format_of(const Channel& channel) const {
    if (auto direct = group_named('P', channel.link)) return direct;
    const auto multiplex = group_named('M', channel.link);
    return multiplex ? group_named('P', text(*multiplex + "\\BB\\DLN")) : std::nullopt;
}

bool looks_like_tmats(std::string_view raw_text) {
    const std::string text = clean_text(raw_text);
    for (std::size_t at = 0; at < text.size();) {
        const std::string_view line = std::string_view(text).substr(at, text.find('\n', at) - at);
        if (opens_with_code(line) || (code_of(line) == "COMMENT" && line.find(':') != std::string_view::npos))
            return true;
        at += line.size() + 1;
    }
    return false;
}

}  // namespace rebus::profile
