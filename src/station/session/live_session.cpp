#include "station/session/live_session.h"

#include <algorithm>
#include <exception>
#include <iterator>
#include <tuple>
#include <utility>

#include <fmt/format.h>

#include "base/text.h"
#include "bus/mil1553/gap.h"
#include "bus/traffic/batch.h"
#include "station/commands/input_run.h"
#include "station/commands/statistics_settings.h"
#include "station/report/diagnose.h"
#include "station/runtime/explain.h"
#include "station/runtime/wall_clock.h"
#include "station/session/flight_index.h"

namespace rebus::session {

using State = View::State;

// Some warnings go by shares, which the first few frames would not bear out.
constexpr Ticks warning_interval = 1s;
constexpr std::size_t weight_of_counts = 100;  // In the engine's queue, as so many messages.

// Takes a step's messages and gaps, on the engine.
class LiveSession::Intake final : public mil1553::MessageSink {
public:
    explicit Intake(LiveSession& session) : session_(&session) {}

    void push(std::span<const mil1553::Message> messages) override {
        mil1553::for_each_message(messages, [&](const mil1553::MessageView& message) {
            session_->recent_.add(message, &session_->history_);
            if (!message.head().has(mil1553::error::link)) session_->buses_.insert(message.head().bus);
        });
        session_->relay(messages);
    }
    void push_gap(const mil1553::Gap& gap) override {
        session_->recent_.add_gap(gap, &session_->history_);
        session_->relay(gap);
    }
    void set_watermark(Timestamp /*watermark*/) override {}
    void finish() override {}

private:
    LiveSession* session_;
};

// Hands each step's messages and gaps to the engine.
class LiveSession::Feed final : public output::Output {
public:
    explicit Feed(LiveSession& session) : session_(&session) {}

    void push(std::span<const mil1553::Message> messages) override { batch_.push(messages); }
    void push_gap(const mil1553::Gap& gap) override { batch_.push_gap(gap); }
    void set_watermark(Timestamp watermark) override { watermark_ = watermark; }
    void finish() override {}

    void follow(const output::LiveStep& step) override {
        const std::size_t count = batch_.messages().size();
        auto task = [&session = *session_, batch = std::exchange(batch_, {}), timestamp = watermark_, step] {
            Intake intake(session);
            batch.pour_into(intake);
            session.poll_relays(timestamp, step);
        };
        if (session_->post(std::move(task), count + 1) || count == 0 || session_->stopping()) return;
        if (session_->missed_.fetch_add(count) == 0)
            session_->Session::notify(
                "The console cannot keep up, and its counts lack some messages; a capture is not affected.", true);
    }

private:
    LiveSession* session_;
    traffic::Batch batch_;
    Timestamp watermark_ = earliest_timestamp;
};

LiveSession::LiveSession(const input::InputSpec& input, std::function<void()> prepare) : Session(true) {
    start();
    run_ = std::thread([this, input, prepare = std::move(prepare)] {
        try {
            if (prepare) prepare();
            const auto make_output = [this](const input::InputSpec& opened, const input::ResolvedProfile& profile) {
                return start_watching(opened, profile);
            };
            const report::RunResult result = commands::run_input(input, {}, {}, *this, stopping(), {make_output, this});
            for (const std::string& failure : texts_of(result.diagnostics, Severity::Failure)) fail(failure);
        } catch (const std::exception& error) {
            fail(runtime::explain(error));
        }
        post([this] { state_ = State::Failed; });
    });
}

LiveSession::~LiveSession() { std::ignore = close(); }

std::vector<std::string> LiveSession::close() {
    shut_down();
    if (run_.joinable()) run_.join();
    return last_failures_;
}

void LiveSession::fail(const std::string& text) {
    if (stopping()) {
        last_failures_.push_back(text);
    } else {
        notify(text, true);
    }
}

void LiveSession::progress(const commands::Progress& progress) {
    if (progress.so_far != nullptr) post([this, counts = *progress.so_far] { take_counts(counts); }, weight_of_counts);
}

void LiveSession::notify(const Diagnostic& diagnostic) {
    post([this, diagnostic] {
        if (told_.admits(diagnostic)) Session::notify(diagnostic);
    });
}

void LiveSession::take_counts(const report::RunCounts& counts) {
    if (counts.link.breaks() > counts_.link.breaks())
        history_.activity.at(recent_.statistics().span()).lock_losses += counts.link.breaks() - counts_.link.breaks();
    const auto datagrams = [](const report::RunCounts& run) {
        return run.input.listener ? run.input.listener->datagrams : 0;
    };
    if (datagrams(counts) > datagrams(counts_)) last_datagram_ = runtime::wall_clock();
    counts_ = counts;
    if (subject_ && runtime::wall_clock() >= warn_at_) tell_warnings();
}

void LiveSession::tell_warnings() {
    warn_at_ = runtime::wall_clock() + warning_interval;
    Diagnostics all = report::problems_met(counts_);
    append(all, report::warnings_for(subject_->profile, counts_));
    for (const Diagnostic& diagnostic : all) {
        if (told_.admits(diagnostic)) Session::notify(diagnostic);
    }
}

std::unique_ptr<output::Output> LiveSession::start_watching(const input::InputSpec& input,
                                                            const input::ResolvedProfile& profile) {
    post([this, subject = std::make_shared<const OpenInput>(OpenInput{input, profile})] {
        recent_.restart(analysis::StatisticsCollector(commands::statistics_settings(subject->profile)), 0);
        adopt(subject);
        warn_at_ = runtime::wall_clock() + warning_interval;
        state_ = State::Playing;
    });
    return std::make_unique<Feed>(*this);
}

void LiveSession::take(std::span<const parameters::Sample> samples) {
    if (!samples.empty())
        post([this, copy = std::vector(samples.begin(), samples.end())] { recent_.take(copy); },
             samples.size() / 4 + 1);
}

void LiveSession::on_playing(bool playing) {
    if (state_ == State::Failed) return;
    if (!playing) return on_browse(recent_.next_number(), true);
    state_ = State::Playing;
    page_.reset();
}

void LiveSession::on_seek(Ticks elapsed) {
    const auto& all = recent_.remembered();
    if (!all.empty() && all.front().number > 0 && elapsed < all.front().elapsed)
        notify("That is before the messages that are kept; open the capture to see it.", false);
    const auto entry = std::ranges::lower_bound(all, elapsed, {}, &Entry::elapsed);
    on_browse(entry != all.end() ? entry->number : recent_.next_number(), true);
}

void LiveSession::on_browse(std::uint64_t number, bool select) {
    if (state_ == State::Playing) state_ = State::Paused;
    auto page = std::make_shared<Page>(recent_.page_at(number));
    page->selects_anchor = select;
    page_ = std::move(page);
}

void LiveSession::on_find_error(std::uint64_t from, const Filter& filter) {
    const auto& all = recent_.remembered();
    const auto is_next = [&](const Entry& entry) { return entry.number >= from && filter.admits(entry.head); };
    if (const auto next = std::ranges::find_if(all, is_next); next != all.end()) return on_browse(next->number, true);
    // While the list follows the flight, the next error is yet to come, and the one that is wanted has just gone by.
    const auto latest =
        std::find_if(all.rbegin(), all.rend(), [&](const Entry& entry) { return filter.admits(entry.head); });
    if (state_ == State::Playing && latest != all.rend()) return on_browse(latest->number, true);
    notify("There is no later message with an error.", false);
}

Session::Scan LiveSession::scanner(std::uint64_t from) {
    auto entries = std::make_shared<std::vector<Entry>>();
    std::ranges::copy_if(recent_.remembered(), std::back_inserter(*entries), [&](const Entry& entry) {
        return entry.number >= from && recent_.filter().admits(entry.head);
    });
    const std::uint64_t first_kept = recent_.next_number() - recent_.remembered().size();
    auto gaps = std::make_shared<std::vector<GapEntry>>();
    std::ranges::copy_if(recent_.remembered_gaps(), std::back_inserter(*gaps), [&](const GapEntry& entry) {
        return entry.next_number >= first_kept && (!entry.gap.bus || recent_.filter().has_bus(*entry.gap.bus));
    });
    return [entries, gaps, from, first_kept](const Visit& visit, const VisitGap& visit_gap) {
        auto gap = gaps->begin();
        const auto visit_gaps_before = [&](std::uint64_t number) {
            for (; gap != gaps->end() && gap->next_number <= number; ++gap) {
                if (!visit_gap(*gap)) return false;
            }
            return true;
        };
        const auto visit_in_turn = [&](const Entry& entry) { return visit_gaps_before(entry.number) && visit(entry); };
        if (std::ranges::all_of(*entries, visit_in_turn)) visit_gaps_before(no_end);
        return from < first_kept
                   ? fmt::format("messages before number {} have left the list, so only a capture has them",
                                 grouped(first_kept + 1))
                   : "";
    };
}

void LiveSession::fill(View& view) {
    recent_.fill(view, recent_.statistics().span());
    view.counts = counts_;
    view.counts.delivery.outputs.dropped += missed_;
    view.length = view.position;
    view.history = std::make_shared<const analysis::History>(history_);
    view.buses = buses_;
    view.link_is_quiet = runtime::wall_clock() - last_datagram_ > 1s;
}

}  // namespace rebus::session
