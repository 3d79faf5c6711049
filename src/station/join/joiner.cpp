#include "station/join/joiner.h"

#include <algorithm>
#include <utility>
#include <variant>

#include "base/error.h"
#include "station/input/resolved_input.h"
#include "telemetry/combine/combiner.h"
#include "telemetry/signal/line_code.h"

namespace rebus::join {
namespace {

constexpr Ticks least_quiet = 40ms;    // Before a decoder's last messages are fetched out of it.
constexpr int offsets_in_a_delay = 4;  // The union reads two offsets ahead, which must fit well within the delay.

signal::LineCode code_of(const Member& member) {
    if (!member.input->is_recording()) return member.profile->code;
    return member.profile->archive.code.value_or(member.profile->recorded_code());
}

combine::InputSettings copy_settings(const Member& member) {
    if (!member.input) return {.spread = signal::spread_of(member.opened.spec().profile.partial.code)};
    return {.soft = std::holds_alternative<input::TapeSamples>(member.input->content),
            .spread = signal::spread_of(code_of(member))};
}

unite::Settings union_settings(const Members& members, const JoinOptions& options) {
    unite::Settings settings{.step_forward = members.front().opened.spec().profile.partial.clock.step_forward,
                             .is_live = options.delay.has_value()};
    if (options.delay) settings.max_offset = *options.delay / offsets_in_a_delay;
    for (const Member& member : members) {
        const Glance glance = options.delay ? Glance{} : member.glance;
        const bool has_clock = member.opened.spec().profile.partial.combining.clock.value_or(glance.has_clock);
        settings.inputs.push_back(
            {.has_clock = has_clock, .same_as = member.same_as, .buses = glance.buses, .numbers = member.bus_numbers});
    }
    return settings;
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
    // A trial, which wants no messages, is over before a second thread would pay.
    const bool reads_ahead =
        !options_.delay && taps_.messages != &decode::nowhere() && decode::may_read_ahead(reader, taps);
    lane.reader.emplace(
        reader, start, taps,
        decode::ReadingOptions{
            .stop = options_.stop, .is_live = (*members_)[input].is_live(), .reads_ahead = reads_ahead});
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
    if ((*members_)[input].input->holds_bits()) {
        taps.bits = std::exchange(taps_.bits, nullptr);
        taps.archive = std::exchange(taps_.archive, nullptr);
    }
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

void Joiner::go_on_without_late_strands(Ticks delay) {
    if (!union_) return;
    // A file beside sockets is read when it is wanted, so it is never late, and makes no other seem so.
    const auto is_file = [&](std::size_t n) { return options_.is_live && (*members_)[n].opened.reader().size(); };
    std::vector<LateWatch::Position> positions;
    for (std::size_t n = 0; n < strands_.size(); ++n)
        positions.push_back({strands_[n].meter.newest, is_file(n) ? std::nullopt : union_->reached(n)});
    late_watch_.note(now_, std::move(positions), delay);
    for (std::size_t n = 0; n < strands_.size(); ++n) {
        // A group has already waited for an input whose format is not yet known.
        const bool was_awaited = !lanes_[n].is_settled && !groups_.empty();
        if (was_awaited || (!is_file(n) && late_watch_.is_late(n))) union_->go_on_without(n);
    }
}

}  // namespace rebus::join
