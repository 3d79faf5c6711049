#include "station/join/trial.h"

#include <algorithm>
#include <cstdint>

#include "base/error.h"
#include "bus/traffic/message_union.h"

namespace rebus::join {
namespace {

// So much in common shows whether two inputs agree.
constexpr std::uint64_t enough_frames = 256;
constexpr std::uint64_t enough_messages = 1000;

bool has_shown_enough(const Counts& counts) {
    const auto is_tied = [](const std::optional<traffic::UnionInputCounts>& strand) {
        return !strand || strand->sound - strand->only >= enough_messages;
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
    for (;;) {
        Joiner joiner(members, {.lead = lead, .stop = &stop}, {});
        admit_files(members, lead, joiner);
        for (auto input = joiner.wanted(); input && !joiner.conflict(); input = joiner.wanted()) {
            if (joiner.offset(*input) >= members[*input].opened.reader().reach() || has_shown_enough(joiner.counts()))
                break;
            joiner.read_block(*input);
        }
        // An input that the trial's own end leaves unaligned may be aligned further on.
        if (!joiner.conflict() && set_apart(members, joiner.counts())) continue;
        joiner.stop_all();
        if (const auto conflict = joiner.conflict()) throw Failure(conflict->failure.code, conflict->failure.text);
        return joiner.counts();
    }
}

}  // namespace rebus::join
