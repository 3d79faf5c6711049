#include "station/input/profile_spec.h"

#include <algorithm>
#include <filesystem>
#include <string_view>
#include <utility>
#include <variant>

#include <fmt/format.h>

#include "base/error.h"
#include "base/text.h"
#include "setup/dictionary/dts1553.h"
#include "setup/dictionary/settings.h"
#include "setup/dictionary/spreadsheet.h"
#include "setup/profile/given.h"
#include "setup/profile/keys.h"
#include "setup/tmats/attributes.h"

namespace rebus::input {
namespace {

using profile::Value;

constexpr std::size_t largest_toml_or_yaml = 15 << 20;

// It is read last, since any profile may say what its headings mean.
struct Spreadsheet {
    std::string name;
    std::string text;
};

void refuse_other_kinds(std::string_view text, const std::string& name) {
    using namespace std::string_view_literals;
    if (tmats::is_xml_tmats(text)) throw UsageError(fmt::format("{}: this is {}", name, tmats::xml_tmats_advice));
    if (tmats::is_xml(text))
        throw UsageError(fmt::format(
            "{}: this is XML, which rebus does not read; give a TOML profile, or TMATS as CODE:value; lines", name));
    if (text.starts_with("PK\x03\x04") || text.starts_with("\xD0\xCF\x11\xE0"sv))
        throw UsageError(fmt::format("{}: this is a workbook or an archive; save the dictionary's sheet as CSV", name));
}

void check_size(const ProfileText& source) {
    if (source.text.size() <= largest_toml_or_yaml) return;
    throw UsageError(fmt::format("{}: it is over {}, too large to be this kind of file", source.name,
                                 counted(largest_toml_or_yaml, "byte")));
}

// A dictionary too may have a line that starts as a TMATS comment does.
bool is_tmats(const ProfileText& source) {
    constexpr std::size_t examined = 64 << 10;
    if (!tmats::looks_like_tmats(source.text)) return false;
    const std::string opening = clean_text(std::string_view(source.text).substr(0, examined));
    return !is_dictionary(opening) &&
           (opening.find('\\') != std::string::npos || !lower_case(source.name).ends_with(".csv"));
}

class ProfileLoader {
public:
    void add(const ProfileText& source) {
        if (source.is_file) spec_.files.push_back(source.name);
        refuse_other_kinds(source.text, source.name);
        if (is_tmats(source)) return spec_.layers.add_tmats(source.text, source.name);
        std::vector<Value> values;
        try {
            check_size(source);
            values = profile::read_toml(source.text, source.name);
        } catch (const UsageError&) {
            if (add_dictionary(source)) return;
            throw;
        }
        add_toml(std::move(values));
    }

    [[nodiscard]] ProfileSpec finish(std::span<const Value> overrides) {
        std::vector<Value>& values = spec_.layers.values;
        values.insert(values.end(), overrides.begin(), overrides.end());
        const auto settings = dictionary::Settings::from(values);
        const auto is_used_up = [](const Value& value) {
            return value.key().starts_with("dictionary.") && profile::find_key(value.key()) != nullptr;
        };
        profile::Tables tables;
        for (auto& part : parts_) {
            const auto* sheet = std::get_if<Spreadsheet>(&part);
            is_numbering_used_ = is_numbering_used_ || sheet != nullptr;
            tables.append(sheet != nullptr ? dictionary::read_spreadsheet(sheet->text, sheet->name, settings, warnings_)
                                           : std::move(std::get<profile::Tables>(part)));
        }
        std::ranges::copy_if(values, std::back_inserter(spec_.dictionary_keys), is_used_up);
        std::erase_if(values, [&](const Value& value) { return tables.take(value) || is_used_up(value); });
        if (settings.bit_numbering && !is_numbering_used_ && !tables.measurements.empty()) {
            warnings_.push_back(Diagnostic::warning(
                "numbering-unused",
                fmt::format(
                    "{}: dictionary.bit_numbering is for a CSV dictionary, or the tables of its own file, and there "
                    "is neither; a [[measurement]] can have its own bit_numbering",
                    settings.bit_numbering->where())));
        }
        if (!tables.measurements.empty() || !tables.messages.empty())
            spec_.layers.tables = std::make_shared<const profile::Tables>(std::move(tables));
        spec_.partial = profile::make_partial_profile(values);
        spec_.partial.warnings = std::move(warnings_);
        return std::move(spec_);
    }

private:
    // Returns false if it is neither YAML nor CSV. The name's ending counts only where the content does not tell.
    bool add_dictionary(const ProfileText& source) {
        std::string text = clean_text(source.text);
        const std::string ending = lower_case(std::filesystem::path(source.name).extension().string());
        if (dictionary::looks_like_dts1553(text) || ending == ".yaml" || ending == ".yml") {
            check_size(source);
            parts_.emplace_back(dictionary::read_dts1553(text, source.name, warnings_));
            return true;
        }
        const bool may_be_toml = ending == ".toml" || text.substr(0, text.find('\n')).find('=') != std::string::npos ||
                                 trimmed(text).find_first_of("[#") == 0;
        const bool is_sheet = ending == ".csv" || ending == ".tsv" || dictionary::has_known_headings(text) ||
                              (!may_be_toml && dictionary::has_columns(text));
        if (is_sheet) parts_.emplace_back(Spreadsheet{source.name, std::move(text)});
        return is_sheet;
    }

    void add_toml(std::vector<Value> values) {
        profile::Tables tables;
        std::erase_if(values, [&](const Value& value) { return tables.take(value); });
        const std::optional<Value> numbering = dictionary::Settings::from(values).bit_numbering;
        if (numbering && !tables.measurements.empty()) {
            dictionary::number_bits_by(*numbering, tables);
            is_numbering_used_ = true;
        }
        parts_.emplace_back(std::move(tables));

        std::vector<Value>& all = spec_.layers.values;
        const auto slots = profile::Given(all).items("slots");
        const unsigned slots_before = slots.empty() ? 0 : slots.rbegin()->first;
        all.reserve(all.size() + values.size());
        for (const Value& value : values) {
            const profile::NumberedKey key(value.key());
            const bool is_slots = key.number && value.key().starts_with("slots.");
            all.emplace_back(value.where(), is_slots ? key.with(*key.number + slots_before) : value.key(),
                             value.text());
        }
    }

    ProfileSpec spec_;
    std::vector<std::variant<profile::Tables, Spreadsheet>> parts_;
    Diagnostics warnings_;
    bool is_numbering_used_ = false;
};

}  // namespace

ProfileSpec ProfileSpec::from(std::span<const ProfileText> texts, std::span<const Value> overrides) {
    ProfileLoader loader;
    for (const ProfileText& text : texts) loader.add(text);
    return loader.finish(overrides);
}

ProfileSpec ProfileSpec::with(std::span<const Value> overrides) const {
    ProfileSpec spec = *this;
    spec.layers.values.insert(spec.layers.values.end(), overrides.begin(), overrides.end());
    spec.partial = profile::make_partial_profile(spec.layers.values);
    spec.partial.warnings = partial.warnings;
    return spec;
}

bool ProfileSpec::gives_frame() const {
    return (layers.tmats && !layers.tmats_is_only_a_dictionary()) ||
           profile::Given(layers.values).find("pcm.words") != nullptr;
}

bool is_dictionary(std::string_view clean_text) {
    return dictionary::looks_like_dts1553(clean_text) || dictionary::has_known_headings(clean_text);
}

}  // namespace rebus::input
