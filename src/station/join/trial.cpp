#include "station/join/trial.h"

#include <algorithm>
#include <cstdint>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <fmt/format.h>

#include "base/error.h"
#include "base/time.h"
#include "bus/unite/counts.h"

namespace rebus::join {
namespace {

// So much in common shows whether two inputs agree.
constexpr std::uint64_t enough_frames = 256;
constexpr std::uint64_t enough_messages = 1000;

bool has_shown_enough(const Counts& counts) {
    const auto is_tied = [](const std::optional<unite::InputCounts>& strand) {
        return !strand || strand->shared >= enough_messages;
    };
    const auto is_settled = [&](const Share& share) {
        return (!share.frames || share.frames->shared_frames >= enough_frames) && is_tied(share.messages);
    };
    return std::ranges::all_of(counts.inputs, is_settled) &&
           std::ranges::all_of(counts.groups, is_tied, &FrameGroupCounts::messages);
}

// Returns whether it marked any.
bool set_apart(Members& members, const Counts& counts) {
    bool has_marked = false;
    for (std::size_t n = 0; n < members.size(); ++n) {
        const Share& share = counts.inputs[n];
        if (!share.frames || !(share.frames->unaligned || share.link.format_changed())) continue;
        members[n].shares_only_messages = has_marked = true;
    }
    return has_marked;
}

bool can_be_read_twice(Member& member) {
    return member.is_left_out || !member.input->network || member.opened.reader().size();
}

struct Outcome {
    Counts counts;
    std::optional<Joiner::Conflict> conflict;

    // Whether so much of this strand's traffic is another's too that they must be of one flight.
    [[nodiscard]] bool surely_ties(std::size_t strand) const {
        constexpr std::uint64_t least_shared = 100;
        constexpr std::uint64_t shared_per_disputed = 20;
        if (conflict || !counts.messages) return false;
        const unite::InputCounts& own = counts.messages->inputs[strand];
        return own.shared >= least_shared + shared_per_disputed * counts.messages->disputed;
    }
};

class Trial {
public:
    Trial(Members& members, std::size_t lead, const std::atomic<bool>& stop)
        : members_(&members), options_{.lead = lead, .stop = &stop} {}

    // Two encoders of one flight may have one frame, and fill it differently. Their messages still agree.
    Outcome sort_out_frames() {
        Outcome outcome = attempt();
        while (outcome.conflict && outcome.conflict->is_of_frames) {
            const std::size_t input = outcome.conflict->input;
            (*members_)[input].shares_only_messages = true;
            Outcome as_messages = attempt();
            const bool is_anothers = as_messages.conflict && as_messages.conflict->is_of_frames;
            if (!is_anothers && !as_messages.surely_ties(input)) break;
            outcome = std::move(as_messages);
        }
        return outcome;
    }

    // A strand that its clock has not tied to the first input may be found there by its traffic.
    Outcome doubt_clocks(Outcome by_clocks) {
        std::vector<std::size_t> doubted = untied_strands(by_clocks);
        if (doubted.empty()) return by_clocks;
        for (const std::size_t strand : doubted) (*members_)[strand].glance.has_clock = false;
        const Outcome by_traffic = search();
        bool has_found_any = false;
        for (const std::size_t strand : doubted) {
            Member& member = (*members_)[strand];
            const std::optional<Ticks> offset =
                by_traffic.surely_ties(strand) ? by_traffic.counts.messages->inputs[strand].offset : std::nullopt;
            member.glance.has_clock = !offset;
            if (offset) member.problems.push_back(clock_is_off(strand, *offset));
            has_found_any = has_found_any || offset.has_value();
        }
        return has_found_any ? search() : std::move(by_clocks);
    }

    // An input that begins before the first has its buses numbered by a guess, which the first's traffic may disprove.
    Outcome keep_first_numbers(Outcome guessed) {
        if (guessed.conflict || !guessed.counts.messages) return guessed;
        const std::vector<unite::InputCounts>& strands = guessed.counts.messages->inputs;
        const std::vector<unite::BusMatch>& firsts = strands.front().buses;
        if (std::ranges::all_of(firsts, [](const auto& bus) { return bus.own == bus.listed; })) return guessed;
        for (std::size_t n = 1; n < strands.size(); ++n) {
            for (const unite::BusMatch& bus : strands[n].buses) {
                const auto same = std::ranges::find(firsts, bus.listed, &unite::BusMatch::listed);
                if (same != firsts.end()) (*members_)[n].bus_numbers[bus.own] = same->own;
            }
        }
        return search();
    }

private:
    Outcome attempt() {
        for (;;) {
            Joiner joiner(*members_, options_, {});
            admit_files(*members_, options_.lead, joiner);
            for (auto input = joiner.wanted(); input && !is_decided(joiner); input = joiner.wanted()) {
                if (is_at_reach(joiner, *input)) break;
                joiner.read_block(*input);
            }
            // An input that the trial's own end leaves unaligned may be aligned further on.
            if (!joiner.conflict() && set_apart(*members_, joiner.counts())) continue;
            joiner.stop_all();
            return {joiner.counts(), joiner.conflict()};
        }
    }

    // Unlike an attempt, it goes on with the other inputs when one has been read as far as it may be.
    Outcome search() {
        Joiner joiner(*members_, options_, {});
        admit_files(*members_, options_.lead, joiner);
        for (auto input = joiner.wanted(); input && !is_decided(joiner); input = joiner.wanted())
            is_at_reach(joiner, *input) ? joiner.stop(*input) : joiner.read_block(*input);
        joiner.stop_all();
        return {joiner.counts(), joiner.conflict()};
    }

    [[nodiscard]] bool is_decided(const Joiner& joiner) const {
        return *options_.stop || joiner.conflict() || has_shown_enough(joiner.counts());
    }

    [[nodiscard]] bool is_at_reach(const Joiner& joiner, std::size_t input) const {
        return joiner.offset(input) >= (*members_)[input].opened.reader().reach();
    }

    [[nodiscard]] std::vector<std::size_t> untied_strands(const Outcome& outcome) const {
        std::vector<std::size_t> untied;
        if (!outcome.counts.messages || !members_->front().glance.has_clock) return untied;
        for (std::size_t n = 1; n < members_->size(); ++n) {
            const Member& member = (*members_)[n];
            const unite::InputCounts& strand = outcome.counts.messages->inputs[n];
            const bool is_told = member.opened.spec().profile.partial.combining.clock.has_value();
            if (strand.sound > 0 && !strand.offset && member.glance.has_clock && !is_told) untied.push_back(n);
        }
        return untied;
    }

    [[nodiscard]] Diagnostic clock_is_off(std::size_t input, Ticks offset) const {
        const std::string& title = (*members_)[input].title;
        return Diagnostic::warning(
            "clock-differs",
            fmt::format("{}: it has the traffic of {} with its clock {:+.6f} s from that one's, so it was placed by "
                        "its traffic; to go by its clock, add --set input.{}.combine.clock=true",
                        title, members_->front().title, in_seconds(offset), input + 1),
            title);
    }

    Members* members_;
    JoinOptions options_;
};

}  // namespace

void admit_files(Members& members, std::size_t lead, Joiner& joiner) {
    for (std::size_t turn = 0; turn <= members.size(); ++turn) {
        const std::size_t n = turn == 0 ? lead : turn - 1;
        if (turn > 0 && n == lead) continue;
        members[n].is_left_out ? joiner.dismiss(n) : joiner.admit(n, members[n].opened.reader());
    }
}

Counts try_joining(Members& members, std::size_t lead, const std::atomic<bool>& stop) {
    if (std::ranges::count(members, false, &Member::is_left_out) < 2 ||
        !std::ranges::all_of(members, can_be_read_twice))
        return counts_of(members);
    Trial trial(members, lead, stop);
    const Outcome outcome = trial.keep_first_numbers(trial.doubt_clocks(trial.sort_out_frames()));
    if (outcome.conflict) throw Failure(outcome.conflict->failure.code, outcome.conflict->failure.text);
    return outcome.counts;
}

}  // namespace rebus::join
