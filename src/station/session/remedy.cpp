#include "station/session/remedy.h"

#include <algorithm>
#include <array>
#include <cctype>
#include <utility>

#include <fmt/format.h>

#include "base/text.h"
#include "setup/profile/keys.h"

namespace rebus::session {
namespace {

using RemedyKind = Remedy::Kind;

constexpr std::size_t most_remedies = 6;
constexpr std::string_view set_option = "--set ";

// In this order, after the options with values have been taken out.
constexpr auto window_terms = std::to_array<std::pair<std::string_view, std::string_view>>({
    {"; `rebus inspect` shows how", ""},
    {", or ask for --measurements", "; Frames shows their words"},
    {"put -p before it, and name the recording",
     "open the recording, and then choose this file as the profile in Format"},
    {"put -p before that", "choose that as the profile in Format"},
    {"-p or --set can", "Format can"},
    {"with --set, or in a TOML profile", "in Format"},
    {", or pipe it into `rebus decode -`", " first"},
    {"add --capture FILE.pcap", "open the network source again, with a capture"},
    {"--channel is for a Chapter 10 recording, which this is not; leave it out",
     "only a Chapter 10 recording has channels"},
    {"--channel is for Chapter 10", "the list of channels is for Chapter 10"},
    {"so leave that option out", "so choose its buses"},
    {"add --channel N, which `rebus inspect` lists", "choose the channel in Format"},
    {"with --channel", "in Format"},
    {"(see --channel)", "(choose a PCM channel in Format)"},
    {"and --channel", "and the channel in Format"},
    {"so use --bus", "so choose the buses, and filter by bus"},
    {"choose fewer with --bus", "filter by bus to see fewer"},
    {"choose with --bus", "filter by bus"},
    {"--report gives", "`rebus decode --report` gives"},
    {" (see --keep-unanswered)", ""},
    {"--start-time gives", "starting the console with --start-time gives"},
});

void replace_each(std::string& text, std::string_view from, std::string_view to) {
    for (std::size_t at = text.find(from); at != std::string::npos; at = text.find(from, at + to.size()))
        text.replace(at, from.size(), to);
}

// Splits "input.2.pcm.words" into 1 and "pcm.words". A key for every input gives no number.
std::pair<std::optional<std::size_t>, std::string> input_and_key(const std::string& key) {
    constexpr std::string_view prefix = "input.";
    const std::size_t dot = key.find('.', prefix.size());
    if (!key.starts_with(prefix) || dot == std::string::npos) return {std::nullopt, key};
    const auto number = parse_unsigned(key.substr(prefix.size(), dot - prefix.size()));
    if (number.value_or(0) == 0) return {std::nullopt, key};
    return {number.value_or(1) - 1, key.substr(dot + 1)};
}

// Takes "KEY=VALUE" or "'KEY=VALUE'" from the front.
std::optional<profile::Value> take_setting(std::string_view& rest) {
    const bool is_quoted = rest.starts_with('\'');
    std::string_view setting =
        is_quoted ? rest.substr(1, rest.find('\'', 1) - 1) : rest.substr(0, rest.find_first_of(" \n"));
    while (!is_quoted && !setting.empty() && std::string_view(",;.)").find(setting.back()) != std::string_view::npos)
        setting.remove_suffix(1);
    const std::size_t equals = setting.find('=');
    if (equals == std::string_view::npos) return {};
    rest.remove_prefix(std::min(rest.size(), setting.size() + (is_quoted ? 2 : 0)));
    return profile::Value("a remedy", std::string(setting.substr(0, equals)), std::string(setting.substr(equals + 1)));
}

void offer(Advice& advice, Remedy remedy) {
    if (advice.remedies.size() < most_remedies &&
        std::ranges::count(advice.remedies, remedy.label, &Remedy::label) == 0)
        advice.remedies.push_back(std::move(remedy));
}

void offer_settings(Advice& advice, std::vector<profile::Value> values) {
    const auto is_key = [](const profile::Value& value) {
        return profile::find_key(input_and_key(value.key()).second) != nullptr;
    };
    if (values.empty() || !std::ranges::all_of(values, is_key)) return;
    const profile::Value first = values.front();
    if (first.key().find(".N") != std::string::npos) return;
    if (first.text() == "N" || first.text().empty())
        return offer(advice, {RemedyKind::AskForKey, fmt::format("Enter {}...", first.key()), std::move(values)});
    std::string label = values.size() == 1 ? fmt::format("Set {} to {}", first.key(), first.text())
                                           : fmt::format("Set these {} keys", values.size());
    offer(advice, {RemedyKind::SetKeys, std::move(label), std::move(values)});
}

// Options that follow one another are one remedy.
void reword_settings(Advice& advice) {
    const std::string whole = std::exchange(advice.text, {});
    std::string_view rest = whole;
    std::vector<profile::Value> run;
    for (std::size_t at = rest.find(set_option); at != std::string_view::npos; at = rest.find(set_option)) {
        const bool goes_on = !run.empty() && rest.substr(0, at) == " ";
        if (!goes_on) offer_settings(advice, std::exchange(run, {}));
        advice.text += goes_on ? ", " : rest.substr(0, at);
        rest.remove_prefix(at + set_option.size());
        const auto value = take_setting(rest);
        if (!value) {
            advice.text += set_option;
            continue;
        }
        if (advice.text.ends_with("add ")) advice.text.replace(advice.text.size() - 4, 3, "set");
        advice.text += value->text() == "N" ? value->key() : value->key() + "=" + value->text();
        run.push_back(*value);
    }
    offer_settings(advice, std::move(run));
    advice.text += rest;
}

// A refusal lists the channels that would do, one to a line.
void reword_channels(Advice& advice) {
    std::string& text = advice.text;
    if (text.find("--channel ") == std::string::npos) return;
    const std::size_t example = text.find(", as in --channel ");
    if (example != std::string::npos) text.replace(example, text.find('\n', example) - example, " here or in Format:");
    for (std::size_t at = text.find("\n  "); at != std::string::npos; at = text.find("\n  ", at + 1)) {
        const auto id = parse_unsigned(text.substr(at + 3, text.find(' ', at + 3) - at - 3));
        if (id && *id <= 0xFFFF)
            offer(advice,
                  {RemedyKind::UseChannel, fmt::format("Channel {}", *id), {}, static_cast<std::uint16_t>(*id)});
    }
    const bool has_no_such_channel =
        text.find("is not a PCM channel") != std::string::npos || text.find("--channel is for") != std::string::npos;
    if (has_no_such_channel && advice.remedies.empty())
        offer(advice, {RemedyKind::UseChannel, "Open it without a channel"});
    for (char digit = '0'; digit <= '9'; ++digit)
        replace_each(text, fmt::format("--channel {}", digit), fmt::format("channel {}", digit));
}

}  // namespace

input::InputSpec Remedy::applied_to(input::InputSpec input) const {
    if (kind == Kind::UseChannel) input.channel = channel;
    if (kind == Kind::DropProfile) input.profile = {};
    for (std::size_t n = 0; kind == Kind::SetKeys && n <= input.also.size(); ++n) {
        std::vector<profile::Value> own;
        for (const profile::Value& value : values) {
            const auto [number, key] = input_and_key(value.key());
            if (number.value_or(n) == n) own.emplace_back(value.where(), key, value.text());
        }
        input::ProfileSpec& profile = (n == 0 ? input : input.also[n - 1]).profile;
        if (!own.empty()) profile = profile.with(own);
    }
    return input;
}

Advice advice_for(std::string_view diagnostic) {
    Advice advice{std::string(diagnostic)};
    reword_settings(advice);
    reword_channels(advice);
    if (diagnostic.find("it locks with no profile at all") != std::string_view::npos)
        offer(advice, {RemedyKind::DropProfile, "Detect everything"});
    for (const auto& [option, words] : window_terms) replace_each(advice.text, option, words);
    return advice;
}

}  // namespace rebus::session
