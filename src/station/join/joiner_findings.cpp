// What a Joiner tells of its work: conflicts and counts.

#include <algorithm>
#include <string>
#include <string_view>
#include <utility>

#include <fmt/format.h>

#include "base/text.h"
#include "bus/unite/counts.h"
#include "station/decode/link_status.h"
#include "station/join/joiner.h"
#include "telemetry/combine/combiner.h"
#include "telemetry/pcm/frame_sync.h"

namespace rebus::join {
namespace {

Diagnostic disagreement(const Member& first, const Member& second, std::string_view how) {
    return Diagnostic::failure(
        "inputs-disagree",
        fmt::format("{} and {} cover the same time, but {}; check that both are of one flight, or decode each by "
                    "itself. Two encoders' streams may need --set combine.frames=false",
                    first.title, second.title, how),
        second.title);
}

}  // namespace

std::optional<Joiner::Conflict> Joiner::conflict() const {
    for (const Group& group : groups_) {
        const auto& conflict = group.stages.combiner().conflict();
        if (!conflict) continue;
        const std::size_t second = group.inputs[conflict->second];
        if ((*members_)[second].is_left_out) continue;
        const std::string how =
            fmt::format("differ in {} of the {} that are sound in both", grouped(conflict->differing_words),
                        counted(conflict->compared_words, "word"));
        return Conflict{disagreement((*members_)[group.inputs[conflict->first]], (*members_)[second], how), second,
                        true};
    }
    return conflict_of_messages();
}

std::optional<Joiner::Conflict> Joiner::conflict_of_messages() const {
    const auto conflict = union_ ? union_->conflict() : std::nullopt;
    if (!conflict || (*members_)[conflict->second].is_left_out) return {};
    const bool words_differ = conflict->kind == unite::Conflict::Kind::WordsDiffer;
    const std::string how =
        fmt::format("near {} {}", format_time(conflict->time),
                    words_differ ? "the same messages have other words" : "they have no messages in common");
    Diagnostic failure = disagreement((*members_)[conflict->first], (*members_)[conflict->second], how);
    failure.text +=
        fmt::format(". If their clocks are far apart, add --set input.{}.combine.clock=false", conflict->second + 1);
    return Conflict{std::move(failure), conflict->second};
}

std::uint64_t Joiner::offset(std::size_t input) const {
    const auto& reader = lanes_[input].reader;
    return reader ? reader->offset() : 0;
}

decode::LinkStatus Joiner::status() const {
    const Lane& lead = lanes_[options_.lead];
    if (!lead.reader) return {};
    const decode::LinkStatus own = lead.reader->status();
    decode::LinkStatus status{.frames = own.frames, .frame_state = own.frame_state, .decoder = own.decoder};
    if (lead.group == nullptr) return status;
    pcm::FrameSyncCounts frames;
    for (const Lane& lane : lanes_) {
        if (lane.group == lead.group && lane.reader)
            frames = frames + lane.reader->status().frames.value_or(pcm::FrameSyncCounts{});
    }
    frames.frames = lead.group->stages.combiner().counts().frames;
    status.frames = frames;
    status.decoder = lead.group->stages.decoder_counts();
    status.out_of_order = lead.group->stages.out_of_order();
    return status;
}

Counts Joiner::counts() const {
    Counts counts = counts_of(*members_);
    counts.delay = options_.delay;
    const auto messages = union_ ? std::optional(union_->counts()) : std::nullopt;
    if (std::ranges::count(strands_, true, &Strand::is_used) > 1) counts.messages = messages;
    for (std::size_t n = 0; n < lanes_.size(); ++n) {
        const Lane& lane = lanes_[n];
        Share& share = counts.inputs[n];
        append(share.problems, lane.problems);
        if (!lane.reader) continue;
        share.link = lane.reader->status();
        share.decoded = lane.reader->decoded();
        share.was_read_whole = lane.has_ended && !lane.reader->was_stopped() && lane.problems.empty();
        // What was not read to its end is not cut short.
        if (!share.was_read_whole && share.input.capture_file) share.input.capture_file->damage.clear();
        if (lane.group != nullptr || !counts.messages) continue;
        share.messages = counts.messages->inputs[n];
        share.offset = counts.messages->inputs[n].offset;
    }
    for (const Group& group : groups_) add_group_counts(group, counts);
    counts.inputs.front().offset = Ticks{};
    return counts;
}

void Joiner::add_group_counts(const Group& group, Counts& counts) const {
    const combine::Counts merged = group.stages.combiner().counts();
    FrameGroupCounts own{.is_lead = &group == lanes_[options_.lead].group,
                         .frames = merged.frames,
                         .disputed_words = merged.disputed_words,
                         .undecided_words = merged.undecided_words};
    std::optional<Ticks> offset;
    if (counts.messages) offset = own.messages.emplace(counts.messages->inputs[group.strand]).offset;
    if (lanes_.front().group == &group) offset = Ticks{};
    for (std::size_t inlet = 0; inlet < group.inputs.size(); ++inlet) {
        if (lanes_[group.inputs[inlet]].group != &group) continue;
        Share& share = counts.inputs[group.inputs[inlet]];
        const combine::InputCounts& frames = share.frames.emplace(merged.inputs[inlet]);
        const std::optional<Ticks> within = own.members.empty() ? Ticks{} : frames.offset;
        if (offset && within) share.offset = *offset + *within;
        if (frames.same_as) share.same_as = group.inputs[*frames.same_as];
        share.link.decoder = {};  // Its own decoder was idle.
        own.members.push_back(group.inputs[inlet]);
    }
    if (!own.is_lead) counts.inputs[group.founder].link.decoder = group.stages.decoder_counts();
    counts.groups.push_back(std::move(own));
}

Counts counts_of(const Members& members) {
    Counts counts;
    for (const Member& member : members) {
        counts.inputs.push_back({.name = member.name,
                                 .channel = member.opened.spec().channel,
                                 .title = member.title,
                                 .profile = member.profile,
                                 .input = member.opened.counts(),
                                 .same_as = member.same_as,
                                 .problems = member.problems});
    }
    return counts;
}

}  // namespace rebus::join
