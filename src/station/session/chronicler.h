#pragma once

#include <deque>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "base/time.h"
#include "bus/events/event.h"
#include "bus/events/flight_watch.h"
#include "bus/events/limit_watch.h"
#include "bus/mil1553/gap.h"
#include "bus/mil1553/message.h"
#include "bus/parameters/dictionary.h"
#include "bus/parameters/evaluator.h"
#include "station/session/chronicle.h"

namespace rebus::session {

// Keeps a flight's chronicle. It finds the episodes with the stages of `rebus events`.
class Chronicler final : private events::EventSink {
public:
    Chronicler(const parameters::Dictionary& dictionary, bool is_live);

    void note(const mil1553::Message& head, Ticks elapsed);
    void note_gap(const mil1553::Gap& gap);
    void note_link(std::string text, Ticks elapsed, std::optional<Ticks> clock);
    void set_watermark(Timestamp watermark);
    void finish();
    // Where the samples from frames are to go, or null if no limit needs them.
    [[nodiscard]] parameters::SampleSink* samples() {
        return values_ && values_->agenda().needs_frames() ? &*values_ : nullptr;
    }

    // A copy, which takes a few milliseconds.
    [[nodiscard]] std::shared_ptr<const Chronicle> chronicle() const;

private:
    void push(const events::Event& event) override;
    void keep(Happening happening);
    [[nodiscard]] Chronicle::Pulse& pulse_at(Ticks elapsed);
    [[nodiscard]] Ticks elapsed_at(Timestamp timestamp) const;

    events::FlightWatch watch_;
    events::LimitWatch limits_;
    std::optional<parameters::Evaluator> values_;  // If any measurement has limits.
    Chronicle chronicle_;                          // But for its happenings.
    // Apart, so that a bad link's gaps cannot crowd out the one silence.
    std::map<std::string_view, std::deque<std::shared_ptr<const Happening>>> by_kind_;
    Ticks latest_{};
};

}  // namespace rebus::session
