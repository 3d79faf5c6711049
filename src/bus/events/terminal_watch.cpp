#include "bus/events/terminal_watch.h"

#include <algorithm>
#include <string>
#include <utility>

#include <fmt/format.h>

#include "base/text.h"

namespace rebus::events {
namespace {

constexpr unsigned messages_to_settle = 10;

}  // namespace

void TerminalWatch::note_side(mil1553::Side side, const Sighting& sighting) {
    if (side != std::exchange(latest_side_, side)) on_latest_side_ = 0;
    if (on_latest_side_ == messages_to_settle) return;
    if (on_latest_side_ == 0) first_on_latest_side_ = sighting;
    if (++on_latest_side_ < messages_to_settle) return;
    const mil1553::Side before = settled_side_.value_or(side);
    settled_side_ = side;
    if (before == side) return;
    Run first;
    first.add(first_on_latest_side_);
    findings_.add(EventKind::Side, rt_, first,
                  fmt::format("RT {} moved from side {} to side {}", rt_, letter(before), letter(side)));
}

void TerminalWatch::note_answer() {
    if (silence_.count > 0) end_silence({});
    has_answered_ = true;
}

void TerminalWatch::note_flags(std::uint16_t status, const Sighting& sighting) {
    const auto set = static_cast<std::uint16_t>(status & mil1553::status::any_flag);
    if (std::exchange(latest_flags_, set) == 0 && set == 0) return;
    for (std::size_t flag = 0; flag < flags_.size(); ++flag) {
        if ((set & mil1553::status::flags[flag].mask) != 0) {
            flags_[flag].add(sighting);
        } else {
            end_flag(flag, {});
        }
    }
}

void TerminalWatch::end(Ending ending) {
    end_silence(ending);
    for (std::size_t flag = 0; flag < flags_.size(); ++flag) end_flag(flag, ending);
}

bool TerminalWatch::has_selected_episode_open() const {
    const bool may_be_moving = settled_side_.value_or(latest_side_) != latest_side_;
    return silence_.is_selected || std::ranges::any_of(flags_, &Run::is_selected) ||
           (may_be_moving && first_on_latest_side_.is_selected);
}

void TerminalWatch::end_silence(std::optional<Ending> ending) {
    const Run run = std::exchange(silence_, {});
    if (!run.is_repeated()) return;
    // A terminal that is not fitted is another matter than one that has failed.
    const bool was_never_heard = !has_answered_ && ending == Ending::Input;
    const std::string caveats =
        was_never_heard ? ", and was never heard" + caveats_of(run, {}) : caveats_of(run, ending);
    findings_.add(EventKind::Silent, rt_, run,
                  fmt::format("RT {} did not answer {}{}", rt_, counted(run.count, "time"), caveats));
}

void TerminalWatch::end_flag(std::size_t flag, std::optional<Ending> ending) {
    const Run run = std::exchange(flags_[flag], {});
    if (!run.is_repeated()) return;
    findings_.add(EventKind::Status, rt_, run,
                  fmt::format("RT {} kept its {} bit set for {}{}", rt_, mil1553::status::flags[flag].name,
                              counted(run.count, "answer"), caveats_of(run, ending)));
}

}  // namespace rebus::events
