#include <algorithm>
#include <cmath>
#include <filesystem>
#include <stdexcept>

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "base/error.h"
#include "base/text.h"
#include "setup/profile/profile.h"
#include "station/io/url.h"
#include "station/session/workspace.h"
#include "telemetry/combine/settings.h"

namespace rebus::session {
namespace {

using Json = nlohmann::ordered_json;
// The ordered kind finds a key by trying each, which a large file would make slow.
using ReadJson = nlohmann::json;
using Path = std::filesystem::path;

constexpr std::string_view workspace_format = "rebus-workspace";
constexpr unsigned workspace_version = 1;

Path folder_of(const std::string& path) { return std::filesystem::absolute(path).lexically_normal().parent_path(); }

bool is_no_path(const std::string& name) {
    std::error_code ignored;
    const bool is_built_in = std::ranges::count(profile::built_in_profiles(), name, &profile::BuiltIn::name) > 0;
    return io::is_url(name) || (is_built_in && !std::filesystem::exists(name, ignored));
}

Json names_from(const Path& folder, const std::vector<std::string>& names) {
    Json list = Json::array();
    for (const std::string& name : names) {
        const Path whole = std::filesystem::absolute(name).lexically_normal();
        const Path relative = whole.lexically_relative(folder);
        list.push_back(is_no_path(name) ? name : (*relative.begin() == ".." ? whole : relative).string());
    }
    return list;
}

// Reads one workspace, and knows where it is in it.
class WorkspaceReader {
public:
    explicit WorkspaceReader(const std::string& path) : folder_(folder_of(path)) {}

    Workspace read(std::string_view text) {
        // Each takes far more memory than text. A callback could limit the depth, but makes the parser quadratic.
        if (std::ranges::count(text, '[') + std::ranges::count(text, '{') > most_brackets)
            throw std::invalid_argument("it has too many lists");
        const ReadJson all = ReadJson::parse(clean_text(text));
        if (text_at(all, "format") != workspace_format) throw std::invalid_argument("it is another kind of file");
        if (member(all, "version") != workspace_version)
            throw std::invalid_argument(fmt::format("this rebus reads only version {}", workspace_version));
        Workspace workspace{
            .position = seconds_at(all, "position"), .tab = text_at(all, "tab"), .layout = text_at(all, "layout")};
        for (const ReadJson& input : list_at(all, "inputs", combine::most_inputs))
            workspace.inputs.push_back(input_of(input));
        if (workspace.inputs.empty()) throw std::invalid_argument("it names no input");
        workspace.filter = filter_of(member(all, "filter"));
        for (const ReadJson& chart : list_at(all, "charts", most_items))
            workspace.charts.push_back(chart.get<std::string>());
        for (const ReadJson& mark : list_at(all, "bookmarks", Bookmark::most))
            workspace.bookmarks.push_back({seconds_at(mark, "seconds"), text_at(mark, "note")});
        return workspace;
    }

    [[nodiscard]] std::string place() const { return key_.empty() ? "" : fmt::format(" at \"{}\"", key_); }

private:
    static constexpr std::ptrdiff_t most_brackets = 1'000'000;
    static constexpr std::size_t most_items = 256;
    static constexpr std::size_t most_keys = 1'000'000;

    // Null if it is not there.
    const ReadJson& member(const ReadJson& object, const char* key) {
        static const ReadJson nothing;
        if (!object.is_object() && !object.is_null()) throw std::invalid_argument("an object is needed");
        key_ = key;
        return object.contains(key) ? object[key] : nothing;
    }

    const ReadJson& list_at(const ReadJson& object, const char* key, std::size_t most) {
        const ReadJson& list = member(object, key);
        if (!list.is_null() && (!list.is_array() || list.size() > most))
            throw std::invalid_argument(fmt::format("a list of at most {} is needed", grouped(most)));
        return list;
    }

    std::string text_at(const ReadJson& object, const char* key) {
        const ReadJson& value = member(object, key);
        return value.is_null() ? "" : value.get<std::string>();
    }

    Ticks seconds_at(const ReadJson& object, const char* key) {
        const ReadJson& value = member(object, key);
        const double seconds = value.is_null() ? 0 : value.get<double>();
        if (seconds < 0 || seconds > 1e9) throw std::invalid_argument("seconds from 0 to 1e9 are needed");
        return Ticks(std::llround(seconds * Ticks::period::den));
    }

    static std::uint16_t number_of(const ReadJson& value, unsigned most) {
        if (!value.is_number_unsigned() || value > most)
            throw std::invalid_argument(fmt::format("a whole number from 0 to {} is needed", most));
        return value.get<std::uint16_t>();
    }

    std::vector<std::string> names_at(const ReadJson& object, const char* key) {
        std::vector<std::string> names;
        std::error_code ignored;
        for (const ReadJson& item : list_at(object, key, most_items)) {
            const auto name = item.get<std::string>();
            names.push_back(is_no_path(name) && !std::filesystem::exists(folder_ / name, ignored)
                                ? name
                                : (folder_ / name).string());
        }
        return names;
    }

    Workspace::Input input_of(const ReadJson& object) {
        Workspace::Input input{.names = names_at(object, "names")};
        if (input.names.empty()) throw std::invalid_argument("an input needs a name");
        input.profiles = names_at(object, "profiles");
        if (const ReadJson& channel = member(object, "channel"); !channel.is_null())
            input.channel = number_of(channel, UINT16_MAX);
        for (const ReadJson& pair : list_at(object, "keys", most_keys))
            input.keys.emplace_back(pair.at(0).get<std::string>(), pair.at(1).get<std::string>());
        if (const std::string start = text_at(object, "start_time"); !start.empty()) {
            input.start_time = parse_time(start);
            if (!input.start_time) throw std::invalid_argument("a time such as 097:09:03:00 is needed");
        }
        return input;
    }

    Filter filter_of(const ReadJson& object) {
        constexpr unsigned highest = 31;
        Filter filter;
        for (const ReadJson& bus : list_at(object, "buses", 1)) filter.buses.insert(number_of(bus, UINT16_MAX));
        for (const ReadJson& rt : list_at(object, "terminals", 1)) filter.terminals.insert(number_of(rt, highest));
        for (const ReadJson& sa : list_at(object, "subaddresses", 1))
            filter.subaddresses.insert(number_of(sa, highest));
        if (const ReadJson& flag = member(object, "errors_only"); !flag.is_null())
            filter.errors_only = flag.get<bool>();
        if (std::string where = text_at(object, "where"); !where.empty()) filter.where = std::move(where);
        return filter;
    }

    Path folder_;
    std::string_view key_;  // The latest that was asked for.
};

}  // namespace

Workspace Workspace::parse(std::string_view json, const std::string& path) {
    WorkspaceReader reader(path);
    const auto failure = [&](std::string_view cause) {
        return Failure(
            fmt::format("{}: this cannot be read as a workspace{}: {}; mend it, or choose one that the console saved",
                        path, reader.place(), printable(cause, 160)));
    };
    try {
        return reader.read(json);
    } catch (const ReadJson::exception& error) {
        // The library opens its messages with a code in brackets.
        const std::string_view message = error.what();
        throw failure(message.substr(message.find("] ") + 2));
    } catch (const std::invalid_argument& error) {
        throw failure(error.what());
    }
}

std::string Workspace::json(const std::string& path) const {
    const Path folder = folder_of(path);
    Json all{{"format", workspace_format}, {"version", workspace_version}};
    for (const Input& input : inputs) {
        Json entry{{"names", names_from(folder, input.names)},
                   {"profiles", names_from(folder, input.profiles)},
                   {"keys", Json::array()}};
        for (const auto& [key, text] : input.keys) entry["keys"].push_back(Json::array({key, text}));
        if (input.channel) entry["channel"] = *input.channel;
        if (input.start_time) entry["start_time"] = format_time(*input.start_time);
        all["inputs"].push_back(std::move(entry));
    }
    all["filter"] = {{"buses", filter.buses},
                     {"terminals", filter.terminals},
                     {"subaddresses", filter.subaddresses},
                     {"errors_only", filter.errors_only},
                     {"where", filter.where.value_or("")}};
    all["charts"] = charts;
    all["bookmarks"] = Json::array();
    for (const Bookmark& mark : bookmarks)
        all["bookmarks"].push_back({{"seconds", in_seconds(mark.elapsed)}, {"note", mark.note}});
    all["position"] = in_seconds(position);
    all["tab"] = tab;
    all["layout"] = layout;
    try {
        return all.dump(1) + "\n";
    } catch (const Json::type_error&) {
        throw Failure(path + ": a workspace can hold only names that are UTF-8; rename the input or the profile");
    }
}

}  // namespace rebus::session
