#include "station/join/joiner.h"

#include <algorithm>
#include <utility>
#include <variant>

#include <fmt/format.h>

#include "base/error.h"
#include "base/text.h"
#include "station/input/resolved_input.h"
#include "telemetry/combine/combiner.h"
#include "telemetry/pcm/frame_sync.h"
#include "telemetry/signal/line_code.h"

namespace rebus::join {
namespace {

constexpr Ticks least_quiet = 40ms;    // Before a decoder's last messages are fetched out of it.
constexpr int offsets_in_a_delay = 4;  // The union reads two offsets ahead, which must fit well within the delay.

signal::LineCode code_of(const Member& member) {
    return member.input->is_recording() ? member.profile->recorded_code() : member.profile->code;
}

combine::InputSettings copy_settings(const Member& member) {
    if (!member.input) return {.spread = signal::spread_of(member.opened.spec().profile.partial.code)};
    return {.soft = std::holds_alternative<input::TapeSamples>(member.input->content),
            .spread = signal::spread_of(code_of(member))};
}

traffic::UnionSettings union_settings(const Members& members, const JoinOptions& options) {
    traffic::UnionSettings settings{.step_forward = members.front().opened.spec().profile.partial.clock.step_forward,
                                    .is_live = options.delay.has_value()};
    if (options.delay) settings.max_offset = *options.delay / offsets_in_a_delay;
    for (const Member& member : members) {
        const Glance glance = options.delay ? Glance{} : member.glance;
        settings.inputs.push_back({.has_clock = glance.has_clock, .same_as = member.same_as, .buses = glance.buses});
    }
    return settings;
}

Diagnostic disagreement(const Member& first, const Member& second, std::string_view how) {
    return Diagnostic::failure(
        "inputs-disagree",
        fmt::format("{} and {} cover the same time, but {}; check that both are of one flight and one stream, or "
                    "decode each by itself",
                    first.title, second.title, how),
        second.title);
}

}  // namespace

Joiner::Joiner(const Members& members, const JoinOptions& options, const decode::Taps& taps)
    : members_(&members), options_(options), taps_(taps), strands_(members.size()), lanes_(members.size()) {
    outlet_.next = taps.messages;
    if (!has_one_strand()) union_.emplace(union_settings(members, options), outlet_);
}

bool Joiner::comes_as_it_arrives(std::size_t input) const {
    const Member& member = (*members_)[input];
    return options_.delay && !member.is_left_out && (!member.input || member.input->network);
}

bool Joiner::has_one_strand() const {
    const Member& lead = (*members_)[options_.lead];
    return !options_.delay && std::ranges::all_of(*members_, [&](const Member& member) {
        return member.is_left_out || &member == &lead || may_be_copies(member, lead);
    });
}

std::optional<std::size_t> Joiner::Group::inlet_of(std::size_t input) const {
    const auto found = std::ranges::find(inputs, input);
    if (found == inputs.end()) return {};
    return static_cast<std::size_t>(found - inputs.begin());
}

void Joiner::admit(std::size_t input, io::Reader& reader, bool with_backlog) {
    Lane& lane = lanes_[input];
    lane.is_settled = true;
    lane.group = find_group(input);
    if (lane.group == nullptr) lane.group = found_group(input);
    decode::Taps taps;
    if (lane.group != nullptr) {
        taps.frames = &lane.group->stages.combiner().inlet(lane.group->inlet_of(input).value_or(0));
    } else {
        taps = open_strand(input, input);
    }
    close_other_inlets(input);
    decode::RestartPoint start = (*members_)[input].input->start;
    if (!with_backlog) start.backlog = nullptr;
    lane.reader.emplace(reader, start, taps,
                        decode::ReadingOptions{.stop = options_.stop, .is_live = (*members_)[input].is_live()});
}

void Joiner::dismiss(std::size_t input) {
    if (std::exchange(lanes_[input].is_settled, true)) return;
    lanes_[input].has_ended = true;
    close_other_inlets(input);
}

Joiner::Group* Joiner::find_group(std::size_t input) {
    const auto found = std::ranges::find_if(groups_, [&](const Group& group) {
        return group.inlet_of(input) && may_be_copies((*members_)[input], (*members_)[group.founder]);
    });
    return found != groups_.end() ? &*found : nullptr;
}

Joiner::Group* Joiner::found_group(std::size_t input) {
    const Member& founder = (*members_)[input];
    if (!founder.offers_frames()) return nullptr;
    FrameGroup::Settings settings{*founder.profile, tracks_of(*founder.input), {}, options_.delay.has_value()};
    settings.profile.code = code_of(founder);
    std::vector<std::size_t> inputs;
    for (std::size_t n = 0; n < lanes_.size(); ++n) {
        const Member& other = (*members_)[n];
        const bool may_join =
            !lanes_[n].is_settled && !other.is_left_out && (comes_as_it_arrives(n) || may_be_copies(other, founder));
        if (n != input && !may_join) continue;
        inputs.push_back(n);
        settings.copies.push_back(copy_settings(other));
        // A merged word may hold the errors of any copy, so the decoder must allow for the widest.
        if (may_be_copies(other, founder) && settings.copies.back().spread > signal::spread_of(settings.profile.code))
            settings.profile.code = code_of(other);
    }
    if (inputs.size() == 1) return nullptr;
    const std::size_t strand = options_.delay ? input : inputs.front();
    Group& group = groups_.emplace_back(std::move(settings), open_strand(strand, input));
    group.founder = input;
    group.strand = strand;
    group.inputs = std::move(inputs);
    group.stages.combiner().set_arrival(now_);
    strands_[strand].group = &group;
    return &group;
}

decode::Taps Joiner::open_strand(std::size_t strand, std::size_t input) {
    strands_[strand].is_used = true;
    strands_[strand].meter.next = union_ ? &union_->inlet(strand) : &outlet_;
    decode::Taps taps{&strands_[strand].meter};
    if (input == options_.lead) taps.samples = taps_.samples;
    if ((*members_)[input].input->holds_bits()) taps.bits = std::exchange(taps_.bits, nullptr);
    return taps;
}

void Joiner::close_other_inlets(std::size_t input) {
    for (Group& group : groups_) {
        const auto inlet = group.inlet_of(input);
        if (inlet && &group != lanes_[input].group) group.stages.combiner().inlet(*inlet).finish();
    }
    if (union_ && !strands_[input].is_used) union_->inlet(input).finish();
}

std::optional<std::size_t> Joiner::wanted() const {
    std::optional<std::size_t> input = union_ ? union_->wanted() : options_.lead;
    const Group* group = nullptr;
    if (input) group = union_ ? strands_[*input].group : lanes_[*input].group;
    if (group != nullptr) {
        const auto inlet = group->stages.combiner().wanted();
        input = inlet ? std::optional(group->inputs[*inlet]) : std::nullopt;
    }
    if (input && !lanes_[*input].has_ended) return input;
    const auto open = std::ranges::find(lanes_, false, &Lane::has_ended);
    if (open == lanes_.end()) return {};
    return static_cast<std::size_t>(open - lanes_.begin());
}

void Joiner::read_block(std::size_t input) { advance(input, true); }

void Joiner::stop(std::size_t input) {
    dismiss(input);
    if (!lanes_[input].has_ended) advance(input, false);
}

void Joiner::stop_all() {
    for (Group& group : groups_) {
        if (!options_.is_live) group.stages.expect_stop();
    }
    for (std::size_t input = 0; input < lanes_.size(); ++input) stop(input);
}

void Joiner::advance(std::size_t input, bool is_wanted) {
    Lane& lane = lanes_[input];
    decode::MessageReader& reader = lane.reader.value();
    FrameGroup* group = lane.group != nullptr ? &lane.group->stages : nullptr;
    const std::size_t inlet = group != nullptr ? lane.group->inlet_of(input).value_or(0) : 0;
    const auto before_end = [&] {
        if (group == nullptr) return;
        if (!options_.is_live && options_.stop != nullptr && *options_.stop) group->expect_stop();
        const decode::LinkStatus link = reader.status();
        if (link.frames && link.tracks.empty()) group->note_end(inlet, link.frames->bits);
    };
    try {
        lane.has_ended = !reader.read_block([&] { return is_wanted; }, before_end);
    } catch (const Failure& failure) {
        lane.has_ended = true;
        lane.problems.push_back(failure.diagnostic((*members_)[input].title));
        group != nullptr ? group->combiner().inlet(inlet).finish() : reader.salvage();
    }
}

void Joiner::set_arrival(Ticks now) {
    now_ = now;
    for (Group& group : groups_) group.stages.combiner().set_arrival(now);
}

void Joiner::note_data(std::size_t input) {
    Group* group = lanes_[input].group;
    if (group == nullptr) return;
    group->last_data_at = now_;
    group->is_previewed = false;
}

void Joiner::release() {
    const Ticks delay = options_.delay.value_or(Ticks{});
    for (Group& group : groups_) {
        group.stages.combiner().release(now_ - delay);
        preview_if_quiet(group, delay);
    }
    go_on_without_late_strands(delay);
    if (outlet_.newest != earliest_timestamp && (!reached_ || outlet_.newest > reached_->timestamp))
        reached_ = {outlet_.newest, now_};
}

// Only once the delay is over, since until then a slower copy may still mend what the others gave.
void Joiner::preview_if_quiet(Group& group, Ticks delay) {
    const Ticks silence = now_ - group.last_data_at;
    if (silence < std::max(delay, least_quiet)) return;
    if (!std::exchange(group.is_previewed, true)) {
        group.stages.preview([&](combine::Combiner& twin) {
            for (std::size_t inlet = 0; inlet < group.inputs.size(); ++inlet) {
                const Lane& lane = lanes_[group.inputs[inlet]];
                if (!lane.is_settled) twin.inlet(inlet).finish();
                if (lane.group == &group && lane.reader && !lane.has_ended)
                    lane.reader->restart_point().source->copy({.frames = &twin.inlet(inlet)})->finish();
            }
        });
    }
    group.stages.wait(silence);
}

// A strand is late once it is behind where another was a delay ago.
void Joiner::go_on_without_late_strands(Ticks delay) {
    if (!union_) return;
    Ticks newest = Ticks::min();
    for (const Strand& strand : strands_) newest = std::max(newest, strand.meter.newest.time);
    moments_.push_back({now_, newest});
    while (moments_.size() > 1 && moments_[1].arrival <= now_ - delay) moments_.pop_front();
    const bool has_waited = moments_.front().arrival <= now_ - delay;
    for (std::size_t n = 0; n < strands_.size(); ++n) {
        const bool is_late =
            strands_[n].is_used && has_waited && strands_[n].meter.newest.time < moments_.front().newest;
        // A group has already waited for an input whose format is not yet known.
        const bool is_awaited_in_vain = !lanes_[n].is_settled && (has_waited || !groups_.empty());
        if (is_late || is_awaited_in_vain) union_->go_on_without(n);
    }
}

std::optional<Joiner::Conflict> Joiner::conflict() const {
    for (const Group& group : groups_) {
        const auto& conflict = group.stages.combiner().conflict();
        if (!conflict) continue;
        const std::size_t second = group.inputs[conflict->second];
        const std::string how =
            fmt::format("differ in {} of the {} that are sound in both", grouped(conflict->differing_words),
                        counted(conflict->compared_words, "word"));
        return Conflict{disagreement((*members_)[group.inputs[conflict->first]], (*members_)[second], how), second};
    }
    return conflict_of_messages();
}

std::optional<Joiner::Conflict> Joiner::conflict_of_messages() const {
    const auto conflict = union_ ? union_->conflict() : std::nullopt;
    if (!conflict) return {};
    const std::string how = fmt::format("near {} {}", format_time(conflict->time),
                                        conflict->kind == traffic::UnionConflict::Kind::WordsDiffer
                                            ? "the same messages have other words"
                                            : "they have no messages in common, unless their clocks are far apart");
    return Conflict{disagreement((*members_)[conflict->first], (*members_)[conflict->second], how), conflict->second};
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

void Joiner::Meter::push(std::span<const mil1553::Message> messages) {
    if (messages.empty()) return;
    count += static_cast<std::uint64_t>(std::ranges::count(messages, false, &mil1553::Message::continues));
    newest = std::max(newest, messages.back().timestamp());
    next->push(messages);
}

void Joiner::Meter::set_watermark(Timestamp watermark) {
    newest = std::max(newest, watermark);
    next->set_watermark(watermark);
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
