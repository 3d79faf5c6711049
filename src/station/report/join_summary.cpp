#include "station/report/join_summary.h"

#include <cstddef>
#include <string_view>

#include <fmt/format.h>

#include "base/text.h"
#include "base/time.h"
#include "bus/unite/counts.h"
#include "station/join/gain.h"
#include "station/report/summary_row.h"

namespace rebus::report {
namespace {

std::string indented(std::string_view rows) {
    std::string text;
    for (std::size_t end = 0; !rows.empty(); rows.remove_prefix(end)) {
        end = rows.find('\n') + 1;
        text.append("  ").append(rows.substr(0, end));
    }
    return text;
}

Row& add_sound_messages(Row& row, const unite::InputCounts& messages) {
    return row.add(messages.sound, "sound message").add(grouped(messages.only) + " of them in no other input");
}

std::string share_rows(const join::Share& share, std::size_t input, std::string rows) {
    Row head(fmt::format("input {}", input + 1));
    head.add(share.title);
    if (!share.profile) head.add("not used");
    if (input > 0 && share.offset) head.add(fmt::format("{:+.6f} s from input 1", in_seconds(*share.offset)));
    Row gave("gave");
    if (share.frames) {
        gave.add(counted(share.frames->only_frames, "frame") + " that no other had")
            .add(counted(share.frames->corrected_words, "word") + " that another had wrong");
    }
    if (share.messages) add_sound_messages(gave, *share.messages);
    if (share.frames || share.messages) rows += gave.text();
    return head.text() + indented(rows);
}

}  // namespace

std::string join_rows(const join::Counts& counts, std::span<const std::string> links) {
    std::string text;
    for (std::size_t input = 0; input < counts.inputs.size(); ++input)
        text += share_rows(counts.inputs[input], input, links[input]);
    for (const join::FrameGroupCounts& group : counts.groups) {
        if (group.members.size() > 1) {
            const join::Gain gain = join::gain_in_frames(counts, group);
            text += Row("merged")
                        .add(group.frames, "frame")
                        .add(counted(group.disputed_words, "word") + " in dispute")
                        .add(grouped(group.undecided_words) + " of them undecided")
                        .text();
            text += Row("gained")
                        .add(fmt::format("over input {}, the fullest: {} that it lacked, and {} of its words put right",
                                         gain.best + 1, counted(gain.more, "frame"), grouped(gain.mended)))
                        .text();
        }
        Row decoded("decoded");
        if (group.messages) text += add_sound_messages(decoded, *group.messages).text();
    }
    if (const auto gain = join::gain_in_messages(counts); gain && counts.messages) {
        text += Row("merged")
                    .add(counts.messages->sound, "sound message")
                    .if_any(counts.messages->voted, "message", " decided by a vote")
                    .if_any(counts.messages->disputed, "message", " in dispute")
                    .text();
        const std::uint64_t alone = counts.messages->inputs[gain->best].sound;
        const std::string outcome = alone > counts.messages->sound
                                        ? fmt::format("none, and {} that were sound there are now in dispute",
                                                      grouped(alone - counts.messages->sound))
                                        : counted(gain->more, "sound message");
        text += Row("gained")
                    .add(fmt::format("over {}input {}, the fullest: {}",
                                     counts.inputs[gain->best].frames ? "the frames merged with " : "", gain->best + 1,
                                     outcome))
                    .text();
    }
    return text;
}

}  // namespace rebus::report
