#include "station/join/gain.h"

#include <algorithm>
#include <utility>

#include "bus/unite/counts.h"
#include "telemetry/combine/counts.h"

namespace rebus::join {

Gain gain_in_frames(const Counts& counts, const FrameGroupCounts& group) {
    std::optional<Gain> least;
    for (const std::size_t input : group.members) {
        const combine::InputCounts own = counts.inputs[input].frames.value_or(combine::InputCounts{});
        const Gain gain{input, group.frames - std::min(own.only_frames + own.shared_frames, group.frames),
                        own.wrong_words};
        if (!least || std::pair(gain.more, gain.mended) < std::pair(least->more, least->mended)) least = gain;
    }
    return least.value_or(Gain{});
}

std::optional<Gain> gain_in_messages(const Counts& counts) {
    if (!counts.messages) return {};
    const auto& strands = counts.messages->inputs;
    const auto best = std::ranges::max_element(strands, {}, &unite::InputCounts::sound);
    return Gain{static_cast<std::size_t>(best - strands.begin()),
                counts.messages->sound - std::min(best->sound, counts.messages->sound)};
}

}  // namespace rebus::join
