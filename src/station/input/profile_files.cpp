#include "station/input/profile_files.h"

#include <algorithm>
#include <atomic>
#include <cstdint>
#include <set>
#include <string_view>
#include <system_error>
#include <tuple>
#include <utility>

#include <fmt/format.h>

#include "base/bytes.h"
#include "base/error.h"
#include "base/text.h"
#include "setup/tmats/attributes.h"
#include "station/io/destination.h"
#include "station/io/input.h"
#include "station/io/output_file.h"

namespace rebus::input {

std::string read_profile_text(io::Input& input) {
    constexpr std::size_t largest_other = 64 << 20;   // A spreadsheet may have long columns of remarks.
    constexpr std::size_t largest_tmats = 128 << 20;  // As large as a setup record may be.
    const std::string_view opening = text_of(input.start(io::Input::block_size));
    // Its opening is enough to say what it is.
    if (tmats::is_xml(opening)) return std::string(opening);
    const std::size_t limit = tmats::looks_like_tmats(opening) ? largest_tmats : largest_other;
    std::string text;
    text.reserve(std::min(input.size().value_or(0), limit));
    io::for_each_block(input, ~std::uint64_t{0}, [&](Bytes block, std::uint64_t offset) {
        if (offset + block.size() > limit)
            throw Failure(fmt::format("{}: it is over {}, too large to be this kind of file", input.name(),
                                      counted(limit, "byte")));
        text += text_of(block);
        return true;
    });
    return text;
}

namespace {

bool is_blank_text(std::string_view text) {
    const auto is_visible = [](char c) { return c > ' ' && c <= '~'; };
    return std::ranges::none_of(text, is_visible) && trimmed(clean_text(text)).empty();
}

ProfileText find_profile(const std::string& name) {
    std::error_code ignored;
    if (std::filesystem::exists(name, ignored) && !std::filesystem::is_directory(name, ignored)) {
        try {
            const std::atomic<bool> never = false;
            io::Input input(name, never);
            std::string text = read_profile_text(input);
            if (is_blank_text(text))
                throw Failure(fmt::format("{}: it is empty; check that it was saved or copied whole", name));
            return {name, std::move(text), true};
        } catch (const Failure& problem) {
            throw UsageError(problem.what());
        }
    }
    for (const profile::BuiltIn& built_in : profile::built_in_profiles()) {
        if (built_in.name == lower_case(name)) return {name, std::string(built_in.text)};
    }
    const std::filesystem::path saved = profile_folder() / (name + ".toml");
    if (name.find('/') == std::string::npos && std::filesystem::is_regular_file(saved, ignored))
        return find_profile(saved);
    throw UsageError(fmt::format("{}: no such profile; give a file, or one of these profiles: {}", name,
                                 fmt::join(profile_names(), ", ")));
}

}  // namespace

ProfileSpec load_profiles(std::span<const std::string> names, std::span<const profile::Value> overrides) {
    std::vector<ProfileText> texts;
    for (const std::string& name : names) texts.push_back(find_profile(name));
    return ProfileSpec::from(texts, overrides);
}

std::filesystem::path profile_folder() {
    const auto variable = [](const char* name) {
        return std::filesystem::path(std::getenv(name) != nullptr ? std::getenv(name) : "");
    };
    return (variable("XDG_CONFIG_HOME").is_absolute() ? variable("XDG_CONFIG_HOME") : variable("HOME") / ".config") /
           "rebus" / "profiles";
}

std::vector<std::string> profile_names() {
    std::set<std::string> saved;
    std::error_code error;
    for (std::filesystem::directory_iterator file(profile_folder(), error), end; !error && file != end;
         file.increment(error)) {
        if (file->path().extension() == ".toml") saved.insert(file->path().stem());
    }
    std::vector<std::string> names;
    for (const profile::BuiltIn& built_in : profile::built_in_profiles())
        saved.erase(names.emplace_back(built_in.name));
    names.insert(names.end(), saved.begin(), saved.end());
    return names;
}

std::string save_profile(const std::string& name, std::span<const profile::Value> values) {
    const auto is_built_in = [&](const profile::BuiltIn& built_in) { return built_in.name == lower_case(name); };
    if (name.empty() || name.find('/') != std::string::npos ||
        std::ranges::any_of(profile::built_in_profiles(), is_built_in))
        throw Failure(
            fmt::format("a profile cannot be called \"{}\"; give a name without a slash that no built-in one has",
                        printable(name)));
    std::ignore = profile::make_profile(values);
    std::error_code ignored;
    std::filesystem::create_directories(profile_folder(), ignored);
    const std::string path = profile_folder() / (name + ".toml");
    io::OutputFile file(io::FilePath{path});
    file.write(bytes_of("# Saved by rebus-console.\n" + profile::write_toml(values)));
    file.close();
    return path;
}

}  // namespace rebus::input
