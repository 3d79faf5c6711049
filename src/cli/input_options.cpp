#include "cli/input_options.h"

#include <algorithm>
#include <cstdint>
#include <filesystem>
#include <limits>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <variant>
#include <vector>

#include <fmt/format.h>

#include "base/error.h"
#include "base/text.h"
#include "base/time.h"
#include "bus/replay/settings.h"
#include "setup/profile/keys.h"
#include "setup/profile/profile.h"
#include "setup/profile/value.h"
#include "station/input/profile_files.h"
#include "station/input/profile_spec.h"
#include "station/io/destination.h"
#include "telemetry/combine/settings.h"

namespace rebus::cli {
namespace {

using profile::Value;

// The values of --set.
struct Overrides {
    std::vector<Value> shared;
    std::vector<std::vector<Value>> own;  // For each input, without their "input.N.".
};

Overrides read_overrides(const Arguments& given, std::size_t inputs) {
    constexpr std::string_view prefix = "input.N.";
    Overrides overrides{.own = std::vector<std::vector<Value>>(inputs)};
    if (given.has("mute-rt")) overrides.shared.emplace_back("--mute-rt", "replay.link", "omit");
    for (const std::string& text : given.all("set")) {
        Value value = profile::read_override(text);
        if (!value.key().starts_with("input.")) {
            overrides.shared.push_back(std::move(value));
            continue;
        }
        const profile::NumberedKey key(value.key());
        const unsigned number = key.number.value_or(0);
        if (!key.pattern.starts_with(prefix) || number == 0)
            value.fail(fmt::format("{} names no input and key; they count from 1, as in input.2.pcm.code",
                                   printable(value.key())));
        if (number > inputs)
            value.fail(fmt::format("{} is for input {}, but the command has {}; add another with --also",
                                   printable(value.key()), number, counted(inputs, "input")));
        overrides.own[number - 1].emplace_back(fmt::format("{}, for input {}", value.where(), number),
                                               key.pattern.substr(prefix.size()), value.text());
    }
    return overrides;
}

input::ProfileSpec with_options(input::ProfileSpec spec, const Arguments& given) {
    profile::Profile& profile = spec.partial;
    std::vector<Value>& values = spec.layers.values;
    // A real unit should see nothing that the vehicle's did not. A profile can still ask for dates.
    if (given.has("mute-rt") && std::ranges::count(values, "dating.when", &Value::key) == 0) {
        values.emplace_back("--mute-rt", "dating.when", "never");
        profile.replay.dating.when = replay::DatingWhen::Never;
    }
    if (const auto start = given.value("start-time")) profile.clock.start = start->clock_time();
    profile.replay.muted = given.numbers("mute-rt", highest_address);
    if (const auto speed = given.value("speed")) profile.replay.speed = speed->number(0.001, 1e6);
    if (const auto gap = given.value("max-gap")) profile.replay.max_gap = gap->duration(1s, 0, 86400);
    if (profile.replay.dating.when != replay::DatingWhen::Never &&
        profile.replay.muted.contains(profile.replay.dating.rt)) {
        throw UsageError(
            "--mute-rt names the terminal that dating messages come from; choose another with --set dating.rt=N");
    }
    return spec;
}

input::TapePlace read_place(const Arguments& given) {
    constexpr double most_seconds = 1e8;
    input::TapePlace place;
    if (const auto from = given.value("tape-from")) place.from = from->duration(1s, 0, most_seconds);
    if (const auto to = given.value("tape-to")) place.to = to->duration(1s, 0, most_seconds);
    if (place.to && *place.to <= place.from.value_or(Ticks{}))
        throw UsageError("--tape-to must be later than --tape-from; both count from the file's start");
    if (place.is_given() && !given.has("input"))
        throw UsageError("--tape-from and --tape-to name a place in a file of samples or bits; name that file");
    return place;
}

input::InputSpec one_input(std::vector<std::string> names, const input::ProfileSpec& shared, std::vector<Value> own,
                           const Arguments& given) {
    const bool has_others = given.has("also") || given.all("input").size() > names.size();
    input::InputSpec input{.names = std::move(names), .shares_channel = given.has("channel") && has_others};
    std::optional<Value> channel = given.value("channel");
    std::erase_if(own, [&](const Value& value) {
        if (value.key() != "channel") return false;
        channel = value;
        input.shares_channel = false;
        return true;
    });
    input.profile = with_options(own.empty() ? shared : shared.with(own), given);
    if (channel) input.channel = channel->integer<std::uint16_t>(0, std::numeric_limits<std::uint16_t>::max());
    return input;
}

// The first live input's has the name given, and any other's has its number too: x.pcap, x.input2.pcap.
void name_captures(const std::string& typed, input::InputSpec& input) {
    const io::Destination wanted = io::file_destination(typed);
    if (!input.has_live_input() || std::holds_alternative<io::StandardOutput>(wanted))
        throw UsageError("--capture saves a udp:// or tcp:// input to a file; name both, or leave it out");
    bool is_taken = input.is_live();
    if (is_taken) input.capture = wanted;
    for (std::size_t n = 0; n < input.also.size(); ++n) {
        if (!input.also[n].is_live()) continue;
        std::filesystem::path path(typed);
        path.replace_extension(fmt::format(".input{}{}", n + 2, path.extension().string()));
        const bool is_numbered = std::exchange(is_taken, true) && std::holds_alternative<io::FilePath>(wanted);
        input.also[n].capture = is_numbered ? io::FilePath{path.string()} : wanted;
    }
}

void ask_for_checksums(const Arguments& given, input::InputSpec& input) {
    if (!given.has("report")) throw UsageError("--sha256 adds to the report; add --report FILE.json");
    if (input.names.empty() || input.has_live_input())
        throw UsageError(
            "--sha256 is for inputs that are files or pipes; for a live one, run sha256sum on its capture");
    input.wants_checksums = true;
}

void check_others(std::span<const std::string> first, std::span<const std::string> others) {
    if (others.empty()) return;
    if (first.empty()) throw UsageError("--also adds an input to the first; name that one without --also");
    if (others.size() >= combine::most_inputs)
        throw UsageError(
            fmt::format("{} inputs are too many; rebus joins up to {}", others.size() + 1, combine::most_inputs));
    if (std::ranges::count(first, "-") + std::ranges::count(others, "-") > 1)
        throw UsageError("standard input can be only one of the inputs; save it to a file first");
}

}  // namespace

input::InputSpec read_input(const Arguments& given) {
    const std::vector<std::string> others = given.all("also");
    check_others(given.all("input"), others);
    const Overrides overrides = read_overrides(given, 1 + others.size());
    const input::ProfileSpec shared = input::load_profiles(given.all("profile"), overrides.shared);
    input::InputSpec input = one_input(given.all("input"), shared, overrides.own.front(), given);
    for (std::size_t n = 0; n < others.size(); ++n)
        input.also.push_back(one_input({others[n]}, shared, overrides.own[n + 1], given));
    if (given.has("sha256")) ask_for_checksums(given, input);
    input.place = read_place(given);
    if (const auto capture = given.text("capture")) name_captures(*capture, input);
    return input;
}

input::InputSpec read_required_input(const Arguments& given) {
    if (!given.has("input") && !given.has("also")) throw UsageError("no input; name a file, or - for standard input");
    input::InputSpec input = read_input(given);
    input.status_path = given.text("status");
    if (input.status_path &&
        (!input.has_live_input() || !std::holds_alternative<io::FilePath>(io::file_destination(*input.status_path))))
        throw UsageError(
            "--status keeps a file up to date while a udp:// or tcp:// input runs; name both, or use --report");
    if (const auto duration = given.value("duration")) {
        constexpr double most_seconds = 366.0 * 24 * 60 * 60;
        input.duration = duration->duration(1s, 0.001, most_seconds);
        if (!input.has_live_input())
            throw UsageError("--duration ends a live run; to take the start of a file, use --to");
    }
    return input;
}

std::array<input::InputSpec, 2> read_two_inputs(const Arguments& given) {
    const std::vector<std::string> names = given.all("input");
    if (names.size() != 2)
        throw UsageError(fmt::format("compare takes two inputs, and has {}; name FIRST and SECOND", names.size()));
    check_others(std::span(names).first(1), std::span(names).last(1));
    const Overrides overrides = read_overrides(given, names.size());
    const input::ProfileSpec shared = input::load_profiles(given.all("profile"), overrides.shared);
    return {one_input({names[0]}, shared, overrides.own[0], given),
            one_input({names[1]}, shared, overrides.own[1], given)};
}

}  // namespace rebus::cli
