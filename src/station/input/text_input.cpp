#include "station/input/text_input.h"

#include <algorithm>
#include <string_view>
#include <vector>

#include "base/error.h"
#include "base/text.h"
#include "bus/listing/json_reader.h"
#include "setup/profile/given.h"
#include "setup/profile/value.h"
#include "setup/tmats/attributes.h"
#include "station/input/profile_spec.h"

namespace rebus::input {
namespace {

constexpr std::size_t opening_bytes = 4096;

bool reads_as_text(std::string_view text) {
    constexpr std::size_t longest_line = 4096;
    constexpr std::size_t longest_word = 256;
    const auto count = [&](auto test) { return static_cast<std::size_t>(std::ranges::count_if(text, test)); };
    const std::size_t controls = count(
        [](unsigned char c) { return (c < ' ' && c != '\n' && c != '\t' && c != '\f' && c != '\x1B') || c == '\x7F'; });
    if (text.empty() || 200 * controls > text.size()) return false;
    const std::size_t separators = count([](char c) { return c == ' ' || c == '\n' || c == '\t' || c == ','; });
    // Idle bits, or those of a biphase code, can be all printable too; but they have no words and no lines.
    if (100 * count([](unsigned char c) { return c > '\x7F'; }) <= text.size())
        return text.size() < longest_word || separators * longest_line >= text.size();
    return 50 * separators >= text.size() && count([](char c) { return c == '\n'; }) * longest_line >= text.size();
}

// A 9 in the form stands for any digit.
bool opens_like(std::string_view text, std::string_view form) {
    return std::ranges::equal(text.substr(0, form.size()), form,
                              [](char c, char wanted) { return wanted == '9' ? c >= '0' && c <= '9' : c == wanted; });
}

bool is_profile(std::string_view text) {
    try {
        const std::vector<profile::Value> values = profile::read_toml(text, "the input");
        const profile::Given known_keys(values);
        return !values.empty();
    } catch (const UsageError&) {
        return false;
    }
}

std::optional<std::string_view> known_kind(std::string_view text) {
    const std::string_view opening = trimmed(text.substr(0, opening_bytes));
    // A spreadsheet may have added quotes, or changed the separator.
    std::string bare = lower_case(opening);
    std::erase_if(bare, [](char c) { return c == '"' || c == ' ' || c == '\n'; });
    std::ranges::replace_if(
        bare, [](char c) { return c == ';' || c == '\t'; }, ',');
    const auto holds = [&](std::string_view part) { return bare.find(part) != std::string::npos; };
    const bool opens_with_time = opens_like(bare, "999:99:99:99.9");

    if (bare.starts_with("{input:"))
        return "a report from rebus, which holds figures and no messages; give the input that it names";
    if (bare.starts_with("time,time_source,") || (opens_with_time && (holds(",a,") || holds(",b,"))))
        return "a CSV listing, which rebus does not read back; give the recording that it came from, or a .jsonl "
               "listing";
    if (bare.starts_with("time(~estimated)") || (opens_with_time && (holds("-rt") || holds("rt-"))))
        return "a text listing, which rebus does not read back; give the recording that it came from, or a .jsonl "
               "listing";
    if (bare.starts_with("time,name,value"))
        return "a CSV listing of measurements, which holds no messages; give the recording that it came from";
    if (holds("{") && holds("words:[")) return {};  // Messages, whatever heading they have.
    if (is_profile(text))
        return "a profile, which describes a stream and holds none; put -p before it, and name the recording";
    if (tmats::looks_like_tmats(opening))
        return "a TMATS file, which describes a stream and holds none; put -p before it, and name the recording";
    if (is_dictionary(text))
        return "a dictionary, which describes messages and holds none; put -p before it, and name the recording";
    return {};
}

}  // namespace

std::optional<TextInput> recognize_text(Bytes start) {
    if (tmats::is_xml_tmats(text_of(start))) return TextInput{std::string(tmats::xml_tmats_advice), true};
    // Most inputs are told from text by their first bytes. Fill can look like text, so some from the middle are added.
    const std::string_view all = text_of(start);
    const std::string opening = clean_text(all.substr(0, opening_bytes));
    if (!reads_as_text(opening)) return {};
    const std::string_view middle = all.substr(all.size() / 2 / opening_bytes * opening_bytes, opening_bytes);
    if (!reads_as_text(clean_text(std::string(all.substr(0, opening_bytes)).append(middle)))) return {};
    // A dump may open with a description.
    const std::string text = clean_text(all);
    if (!reads_as_text(text)) return {};
    if (const auto kind = known_kind(text)) return TextInput{std::string(*kind), true};
    const std::string_view first = trimmed(opening);
    // What was meant as JSON is refused by its line. Other text may have braces too.
    const bool has_object = first.starts_with('{') || first.starts_with('[') || first.find("{\"") != std::string::npos;
    if (has_object && listing::looks_like_json(start)) return {};
    return TextInput{
        "plain text, which opens with `" + printable(first.substr(0, first.find('\n')), 40) +
            "`; give a file of PCM bits, a WAV file, a Chapter 10 recording, a capture, a VCD or a .jsonl listing",
        false};
}

}  // namespace rebus::input
