#pragma once

#include <atomic>
#include <cstdint>
#include <functional>
#include <memory>
#include <set>
#include <span>
#include <string>
#include <thread>
#include <vector>

#include "base/time.h"
#include "bus/analysis/statistics.h"
#include "bus/mil1553/message.h"
#include "bus/parameters/measurement.h"
#include "station/job.h"
#include "station/outcome.h"
#include "station/output.h"
#include "station/run.h"
#include "station/session/session.h"
#include "station/session/view.h"

namespace rebus::session {

// Watches a live run. That has a thread of its own, and never waits for the engine.
class LiveSession final : public Session, private station::Observer, private parameters::SampleSink {
public:
    LiveSession(station::Job job, std::function<void()> prepare);
    ~LiveSession() override;
    [[nodiscard]] std::vector<std::string> close() override;

private:
    class Feed;

    // On the run's thread.
    void progress(const station::Progress& progress) override;
    void warn(const std::string& text) override { notify(text, false); }
    void alarm(const std::string& text) override { notify(text, true); }
    std::unique_ptr<station::Output> watch(const station::Job& job) override;
    parameters::SampleSink* samples() override { return this; }
    void take(std::span<const parameters::Sample> samples) override;

    void on_playing(bool playing) override;
    void on_seek(Ticks elapsed) override;
    void on_browse(std::uint64_t number, bool select) override;
    void on_find_error(std::uint64_t from, const Filter& filter) override;
    void fill(View& view) override;
    [[nodiscard]] mil1553::Buses buses() const override { return buses_; }
    [[nodiscard]] Scan scanner(std::uint64_t from) override;

    void fail(const std::string& text);
    void take_link(const station::Outcome& link);
    void tell_warnings();

    station::Outcome link_;
    Ticks last_datagram_{};
    Ticks warn_at_{};
    std::set<std::string> warned_of_;  // Without their numbers and plurals.
    analysis::History history_;
    mil1553::Buses buses_;
    std::atomic<std::uint64_t> missed_ = 0;
    std::vector<std::string> last_failures_;  // The run's, until it is joined.
    std::thread run_;
};

}  // namespace rebus::session
