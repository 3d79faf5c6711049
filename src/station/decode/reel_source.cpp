#include "station/decode/reel_source.h"

#include <algorithm>
#include <cstdint>
#include <optional>
#include <utility>
#include <variant>

#include "station/decode/held_bytes.h"
#include "station/decode/link_status.h"
#include "station/decode/playback.h"
#include "station/decode/reel_player.h"
#include "station/decode/reel_search.h"

namespace rebus::decode {
namespace {

// The bytes since the latest sound frame are kept, up to so many.
constexpr std::uint64_t longest_memory = 24 << 20;

// How far a chain may read beyond its latest sound frame, before a search begins. That frame is known only once the
// next sync has been read, and a bit synchronizer looks ahead.
std::uint64_t patience_with(const Playback& playback, const input::Ruler& ruler) {
    constexpr std::uint64_t bits_ahead = 8192;
    const std::uint64_t frame = playback.frame_bytes();
    const std::uint64_t least = 4 * frame + (ruler.is_tape() ? playback.bytes_for(bits_ahead) : 0);
    const std::uint64_t usual = std::min(least + 6 * frame, longest_memory / 3);
    // The rate of a tone may be all that is known, and its frames would be far too long to wait for.
    return playback.profile()->findings.locked ? std::max(least, usual) : usual;
}

// While sound frames come, the bytes go straight to the player. Once they stop, the bytes wait for a search, and the
// player gets those that the search has finished with. Decisions fall only at the ends of steps and glances, so they
// never depend on where the blocks were cut.
class ReelSource final : public Source {
public:
    ReelSource(const input::Reel& reel, const SharedProfile& first)
        : reel_(reel),
          player_(first, reel.ruler, {}),
          state_{.patience = patience_with(player_.playback(), reel.ruler)} {}
    ReelSource(const ReelSource& other, const Taps& taps)
        : reel_(other.reel_), player_(other.player_, taps), state_(other.state_) {}

    void push(const InputBlock& block) override {
        if (block.offset != state_.held.end()) jump_to(block.offset);
        const Window window{block.bytes, block.offset};
        const bool has_stalled = !state_.search && follow(window);
        state_.held.add(window, state_.search ? state_.search->from() : earliest_needed());
        if (has_stalled) begin_search();
        run(false);
    }

    void finish() override {
        run(true);
        player_.end(state_.fed);
    }

    [[nodiscard]] LinkStatus status() const override {
        LinkStatus status = player_.status(state_.held.end());
        if (status.reel) {
            status.reel->held_bytes = state_.held.all().bytes.size();
            status.reel->is_searching = state_.search.has_value();
        }
        return status;
    }
    [[nodiscard]] std::unique_ptr<Source> copy(const Taps& taps) const override {
        return std::make_unique<ReelSource>(*this, taps);
    }

private:
    [[nodiscard]] Playback& playback() { return player_.playback(); }
    [[nodiscard]] std::uint64_t anchor() { return std::max(playback().footing().end, state_.vouched); }
    [[nodiscard]] std::uint64_t earliest_needed() {
        const std::uint64_t earliest = anchor() - std::min(anchor(), ReelSearch::lead_of(playback()));
        return std::max(earliest, reel_.ruler.rounded(state_.fed - std::min(state_.fed, longest_memory)));
    }
    [[nodiscard]] bool has_stalled() { return state_.fed > anchor() + state_.patience; }

    // A run may start anywhere.
    void jump_to(std::uint64_t offset) {
        run(true);
        state_.held.start_at(offset);
        state_.fed = state_.vouched = offset;
    }

    // Feeds the player the rest of the window, unless it stalls first.
    bool follow(const Window& window) {
        const std::uint64_t step = step_bytes(reel_.ruler);
        while (state_.fed < window.end()) {
            feed(window, state_.fed - state_.fed % step + step);
            if (state_.fed % step != 0) break;
            if (has_stalled()) return true;
            player_.watch_words(state_.fed >= state_.next_check);
        }
        return false;
    }

    void feed(const Window& window, std::uint64_t end) {
        const Window part = window.part(state_.fed, end);
        playback().push(part);
        state_.fed = std::max(state_.fed, part.end());
    }

    void begin_search() {
        player_.watch_words(false);
        state_.frames_before_search = playback().footing().sound_frames;
        state_.search.emplace(reel_, playback(), state_.held.all(), anchor(), state_.fed >= state_.next_check);
    }

    void run(bool is_last) {
        for (;;) {
            if (state_.search) {
                if (!search_on(*state_.search, is_last)) return;
            } else if (follow(state_.held.all()) || (is_last && has_stalled())) {
                begin_search();
            } else {
                return;
            }
        }
    }

    // Returns whether there may be more to do with the bytes at hand.
    bool search_on(ReelSearch& search, bool is_last) {
        const ReelSearch::Outcome outcome = search.step(state_.held.all(), is_last, player_);
        if (const auto* changed = std::get_if<ReelSearch::Changed>(&outcome)) {
            change(*changed);
        } else if (const auto* resumed = std::get_if<ReelSearch::Resumed>(&outcome)) {
            if (resumed->was_checked) put_off_checks();
            resume(resumed->settled);
        } else if (!std::get<ReelSearch::Pending>(outcome).needs_bytes) {
            pass_up_to(search.from(), search);
        } else {
            if (is_last) give_up(search);
            return false;
        }
        return true;
    }

    // The player may find frames where a glance saw nothing, as in a very weak signal.
    void pass_up_to(std::uint64_t offset, ReelSearch& search) {
        if (offset <= state_.fed) return;
        feed(state_.held.all(), offset);
        playback().release();
        if (playback().footing().sound_frames == state_.frames_before_search) return;
        search.end(0, player_);
        resume(0);
    }

    void give_up(ReelSearch& search) {
        const std::uint64_t end = state_.held.end();
        search.end(end, player_);
        feed(state_.held.all(), end);
        state_.vouched = end;
        state_.search.reset();
    }

    void resume(std::uint64_t settled) {
        vouch_for(settled);
        player_.resume(state_.frames_before_search > 0);
        playback().release();
    }

    void change(const ReelSearch::Changed& changed) {
        vouch_for(changed.trial.settled);
        feed(state_.held.all(), changed.trial.first_frame);
        player_.change_to(changed.trial, changed.from, changed.was_noticed_late);
        state_.fed = changed.from;
        state_.patience = patience_with(playback(), reel_.ruler);
    }

    // Ends the search. The next starts further on, whatever the player makes of the frames that this one found.
    void vouch_for(std::uint64_t settled) {
        state_.vouched = std::max(settled, anchor() + playback().frame_bytes());
        state_.search.reset();
    }

    // A poor link gives flawed messages throughout, and each check costs a round of detection.
    void put_off_checks() {
        constexpr std::uint64_t steps = 16;
        state_.check_interval = std::max(4 * state_.check_interval, steps * step_bytes(reel_.ruler));
        state_.next_check = state_.fed + state_.check_interval;
    }

    struct State {
        HeldBytes held;
        std::uint64_t fed = 0;      // How far the player has read.
        std::uint64_t vouched = 0;  // A search has found that the recording reaches here.
        std::uint64_t patience = 0;
        std::uint64_t next_check = 0;  // Of whether flawed messages are another format's.
        std::uint64_t check_interval = 0;
        std::optional<ReelSearch> search;
        std::uint64_t frames_before_search = 0;
    };

    input::Reel reel_;
    ReelPlayer player_;
    State state_;
};

}  // namespace

std::unique_ptr<const Source> reel_source(const input::Reel& reel, const input::ResolvedProfile& first) {
    return std::make_unique<ReelSource>(reel, std::make_shared<const input::ResolvedProfile>(first));
}

}  // namespace rebus::decode
