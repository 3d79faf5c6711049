#pragma once

#include <atomic>
#include <cstdint>
#include <functional>
#include <memory>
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
    std::unique_ptr<output::Output> start_watching(const input::InputSpec& input,
                                                   const input::ResolvedProfile& profile);
    void take(std::span<const parameters::Sample> samples) override;

    void on_playing(bool playing) override;
    void on_seek(Ticks elapsed) override;
    void on_browse(std::uint64_t number, bool select) override;
    void on_find_error(std::uint64_t from, const Filter& filter) override;
    void fill(View& view) override;
    [[nodiscard]] mil1553::Buses buses() const override { return buses_; }
    [[nodiscard]] Scan scanner(std::uint64_t from) override;

    void fail(const std::string& text);
    void take_counts(const report::RunCounts& counts);
    void tell_warnings();

    report::RunCounts counts_;
    Ticks last_datagram_{};
    Ticks warn_at_{};
    OncePerCause told_;
    analysis::History history_;
    mil1553::Buses buses_;
    std::atomic<std::uint64_t> missed_ = 0;
    std::vector<std::string> last_failures_;  // The run's, until it is joined.
    std::thread run_;
};

}  // namespace rebus::session
