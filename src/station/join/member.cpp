#include "station/join/member.h"

#include <algorithm>
#include <array>
#include <string_view>
#include <utility>
#include <variant>

#include <fmt/format.h>

#include "telemetry/pcm/format.h"

namespace rebus::join {
namespace {

void give_titles(Members& members) {
    for (Member& member : members) {
        const auto channel = member.opened.spec().channel;
        const bool shares_name = std::ranges::count(members, member.name, &Member::name) > 1;
        member.title = channel && shares_name ? fmt::format("{} channel {}", member.name, *channel) : member.name;
    }
    for (std::size_t n = members.size(); n-- > 0;) {
        if (std::ranges::count(members, members[n].title, &Member::title) > 1)
            members[n].title += fmt::format(" (input {})", n + 1);
    }
}

// A line code belongs to one receiver's output, and not to the stream.
bool is_of_the_stream(const std::string& key) {
    constexpr auto tables =
        std::to_array<std::string_view>({"pcm.", "subframe.", "bus.", "labels.", "slots.", "aerospatiale."});
    return key != "pcm.code" && std::ranges::any_of(tables, [&](auto table) { return key.starts_with(table); });
}

}  // namespace

void Member::take(input::ResolvedInput resolved) {
    input = std::make_unique<const decode::DecodableInput>(decode::build_chain(std::move(resolved), opened.reader()));
    profile = std::make_shared<const input::ResolvedProfile>(input->profile);
}

void Member::leave_out(Diagnostic why) {
    is_left_out = true;
    why.subject = title;
    problems.push_back(std::move(why));
}

bool Member::offers_frames() const {
    if (!input || !input->holds_bits() || shares_only_messages || !profile->combining.frames) return false;
    if (const auto* pcm = std::get_if<input::RecordedPcm>(&input->content))
        return pcm->contents->data_offset().has_value();
    return !std::holds_alternative<input::TapeSamples>(input->content) || profile->tape.groups.size() == 1;
}

Members open_members(const input::InputSpec& spec, const std::atomic<bool>& stop) {
    Members members;
    input::InputSpec one = spec;
    one.also.clear();
    members.emplace_back(one, stop);
    for (const input::InputSpec& other : spec.also) {
        one.names = other.names;
        one.channel = other.channel;
        one.shares_channel = other.shares_channel;
        one.profile = other.profile;
        one.profile.layers.uses_measurements = spec.profile.layers.uses_measurements;
        one.capture = other.capture;
        members.emplace_back(one, stop);
    }
    for (Member& member : members) member.name = member.opened.reader().name();
    give_titles(members);
    return members;
}

bool has_same_frame(const input::ResolvedProfile& a, const input::ResolvedProfile& b) {
    return a.format.sync == b.format.sync && a.format.sync_bits == b.format.sync_bits &&
           a.format.frame_bits() == b.format.frame_bits();
}

bool may_be_copies(const Member& a, const Member& b) {
    return a.offers_frames() && b.offers_frames() && has_same_frame(*a.profile, *b.profile) &&
           tracks_of(*a.input) == tracks_of(*b.input);
}

std::size_t tracks_of(const input::ResolvedInput& input) {
    return std::holds_alternative<input::TapeSamples>(input.content) ? input.profile.tape.groups.front().size() : 1;
}

input::InputSpec with_format_of(const input::ResolvedProfile& lender, input::InputSpec spec) {
    std::vector<profile::Value> values;
    for (const profile::Value& value : lender.values) {
        if (value.origin() != profile::Origin::User && is_of_the_stream(value.key())) values.push_back(value);
    }
    std::vector<profile::Value>& own = spec.profile.layers.values;
    own.insert(own.begin(), values.begin(), values.end());
    return spec;
}

Diagnostic format_borrowed(const Member& borrower, const Member& lender) {
    return Diagnostic::warning("format-borrowed",
                               fmt::format("{}: its start does not show its format, so it was read in that of {}",
                                           borrower.title, lender.title),
                               borrower.title);
}

}  // namespace rebus::join
