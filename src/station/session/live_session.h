#pragma once

#include <atomic>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <thread>
#include <vector>

#include "base/diagnostic.h"
#include "base/time.h"
#include "bus/analysis/statistics.h"
#include "bus/mil1553/message.h"
#include "bus/parameters/measurement.h"
#include "station/commands/observer.h"
#include "station/input/input_spec.h"
#include "station/input/resolved_profile.h"
#include "station/output/output.h"
#include "station/report/run_counts.h"
#include "station/session/chronicler.h"
#include "station/session/limit_alarms.h"
#include "station/session/live_charts.h"
#include "station/session/session.h"
#include "station/session/view.h"

namespace rebus::session {

// Watches a live run. That has a thread of its own, and never waits for the engine.
class LiveSession final : public Session, private commands::Observer, private parameters::SampleSink {
public:
    LiveSession(const input::InputSpec& input, std::function<void()> prepare);
    ~LiveSession() override;
    [[nodiscard]] std::vector<std::string> close() override;

private:
    class Feed;
    class Intake;
    using Session::notify;

    // On the run's thread.
    void progress(const commands::Progress& progress) override;
    void notify(const Diagnostic& diagnostic) override;
    void log(const std::string& line) override;
    std::unique_ptr<output::Output> start_watching(const input::InputSpec& input,
                                                   const input::ResolvedProfile& profile);
    void take(std::span<const parameters::Sample> samples) override;
    // The engine had no room for these, or for gaps or samples.
    void miss(std::size_t messages);

    void on_playing(bool playing) override;
    void on_seek(Ticks elapsed, std::optional<mil1553::BusNumber> bus) override;
    void on_browse(std::uint64_t number, bool select) override;
    void on_find(const Search& search) override;
    void fill(View& view) override;
    [[nodiscard]] mil1553::Buses buses() const override { return buses_; }
    [[nodiscard]] Scan scanner(const Range& range) override;

    void fail(const std::string& text);
    void take_counts(const report::RunCounts& counts);
    void tell_warnings();

    report::RunCounts counts_;
    Ticks last_datagram_{};
    Ticks warn_at_{};
    OncePerCause told_;
    analysis::History history_;
    std::optional<Chronicler> chronicler_;  // Once the profile is resolved.
    std::optional<LimitAlarms> limits_;     // Likewise.
    std::shared_ptr<const Chronicle> chronicle_ = std::make_shared<const Chronicle>();
    Ticks chronicle_due_{};
    std::shared_ptr<LiveCharts> charts_ = std::make_shared<LiveCharts>();
    mil1553::Buses buses_;
    std::atomic<std::uint64_t> missed_ = 0;
    std::atomic<bool> has_missed_ = false;
    std::vector<std::string> last_failures_;  // The run's, until it is joined.
    std::thread run_;
};

}  // namespace rebus::session
