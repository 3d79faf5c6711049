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
#include "station/session/matcher.h"

namespace rebus::session {

using State = View::State;

// Some warnings go by shares, which the first few frames would not bear out.
constexpr Ticks warning_interval = 1s;
constexpr Ticks chronicle_interval = 200ms;
constexpr std::size_t weight_of_counts = 100;  // In the engine's queue, as so many messages.

// Takes a step's messages and gaps, on the engine.
class LiveSession::Intake final : public mil1553::MessageSink {
public:
    explicit Intake(LiveSession& session) : session_(&session) {}

    void push(std::span<const mil1553::Message> messages) override {
        mil1553::for_each_message(messages, [&](const mil1553::MessageView& message) {
            session_->recent_.add(message, &session_->history_);
            if (auto& chronicler = session_->chronicler_)
                chronicler->note(message.head(), session_->recent_.remembered().back().elapsed);
            if (auto& limits = session_->limits_) limits->note(message.head());
            if (!message.head().has(mil1553::error::link)) session_->buses_.insert(message.head().bus);
        });
        session_->relay(messages);
    }
    void push_gap(const mil1553::Gap& gap) override {
        session_->recent_.add_gap(gap, &session_->history_);
        if (auto& chronicler = session_->chronicler_) chronicler->note_gap(gap);
        if (auto& limits = session_->limits_) limits->note_gap(gap);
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
        const bool has_news = !batch_.empty();
        auto task = [&session = *session_, batch = std::exchange(batch_, {}), timestamp = watermark_, step] {
            Intake intake(session);
            batch.pour_into(intake);
            if (session.chronicler_) session.chronicler_->set_watermark(timestamp);
            if (session.limits_) session.limits_->advance_to(timestamp);
            session.poll_relays(timestamp, step);
        };
        if (!session_->post(std::move(task), count + 1) && has_news) session_->miss(count);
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
        post([this] {
            state_ = State::Failed;
            if (chronicler_) chronicler_->finish();
        });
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

void LiveSession::log(const std::string& line) {
    post([this, line] {
        if (!chronicler_) return;
        if (recent_.remembered().empty()) return chronicler_->note_link(line, {}, {});
        const Entry& latest = recent_.remembered().back();
        chronicler_->note_link(line, latest.elapsed, time_of_year(latest.head.time, latest.head.year_days));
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
    post([this, subject = std::make_shared<const OpenInput>(OpenInput{input, profile, input})] {
        recent_.restart(analysis::StatisticsCollector(commands::statistics_settings(subject->profile)), 0);
        adopt(subject);
        limits_.emplace(subject->profile);
        chronicler_.emplace(subject->profile.dictionary, true);
        warn_at_ = runtime::wall_clock() + warning_interval;
        state_ = State::Playing;
    });
    return std::make_unique<Feed>(*this);
}

void LiveSession::take(std::span<const parameters::Sample> samples) {
    if (samples.empty()) return;
    const auto hand_on = [this, copy = std::vector(samples.begin(), samples.end())] {
        recent_.take(copy);
        charts_->take(copy);
        if (limits_) limits_->take(copy);
        if (parameters::SampleSink* limits = chronicler_ ? chronicler_->samples() : nullptr) limits->take(copy);
    };
    if (!post(hand_on, samples.size() / 4 + 1)) miss(0);
}

void LiveSession::miss(std::size_t messages) {
    if (stopping()) return;
    missed_ += messages;
    if (has_missed_.exchange(true)) return;
    notify("The console cannot keep up, and its counts lack some messages or values; a capture is not affected.", true);
}

void LiveSession::on_playing(bool playing) {
    if (state_ == State::Failed) return;
    if (!playing) return on_browse(recent_.next_number(), true);
    state_ = State::Playing;
    page_.reset();
}

void LiveSession::on_seek(Ticks elapsed, std::optional<mil1553::BusNumber> bus) {
    const auto& all = recent_.remembered();
    if (!all.empty() && all.front().number > 0 && elapsed < all.front().elapsed)
        notify("That is before the messages that are kept; open the capture to see it.", false);
    const auto just_then = std::ranges::equal_range(all, elapsed, {}, &Entry::elapsed);
    auto entry = std::ranges::find_if(just_then, [&](const Entry& each) { return each.head.bus == bus; });
    if (entry == just_then.end()) entry = just_then.begin();
    on_browse(entry != all.end() ? entry->number : recent_.next_number(), true);
}

void LiveSession::on_browse(std::uint64_t number, bool select) {
    if (state_ == State::Playing) state_ = State::Paused;
    auto page = std::make_shared<Page>(recent_.page_at(number));
    page->selects_anchor = select;
    page_ = std::move(page);
}

void LiveSession::on_find(const Search& search) {
    Matcher matcher(search.filter, subject_->profile.dictionary);
    std::optional<std::uint64_t> earlier;
    std::optional<std::uint64_t> later;
    for (const Entry& entry : recent_.remembered()) {
        if (matcher.admits(entry.whole()) && !later) (entry.number < search.number ? earlier : later) = entry.number;
    }
    if (search.direction == Direction::Later && later) return on_browse(*later, true);
    if (!earlier) {
        const bool has_forgotten = recent_.next_number() > recent_.remembered().size();
        return notify(search.failure() + (has_forgotten ? " Only the latest are kept; the capture has the rest." : ""),
                      false);
    }
    // The next one is yet to come, and the one that is wanted has just gone by.
    if (search.direction == Direction::Later && state_ != State::Playing)
        notify("This is the latest message " + search.sought + " so far.", false);
    on_browse(*earlier, true);
}

Session::Scan LiveSession::scanner(const Range& range) {
    auto entries = std::make_shared<std::vector<Entry>>();
    std::ranges::copy_if(recent_.remembered(), std::back_inserter(*entries), [&](const Entry& entry) {
        return entry.number >= range.first && (!range.is_filtered || recent_.is_listed(entry));
    });
    const std::uint64_t first_kept = recent_.next_number() - recent_.remembered().size();
    auto gaps = std::make_shared<std::vector<GapEntry>>();
    std::ranges::copy_if(recent_.remembered_gaps(), std::back_inserter(*gaps), [&](const GapEntry& entry) {
        return entry.next_number >= first_kept &&
               (!range.is_filtered || !entry.gap.bus || recent_.filter().has_bus(*entry.gap.bus));
    });
    const bool lacks_start = range.first < first_kept && range.from < recent_.remembered().front().elapsed;
    return [entries, gaps, lacks_start, first_kept](const Visit& visit, const VisitGap& visit_gap) {
        auto gap = gaps->begin();
        const auto visit_gaps_before = [&](std::uint64_t number) {
            for (; gap != gaps->end() && gap->next_number <= number; ++gap) {
                if (!visit_gap(*gap)) return false;
            }
            return true;
        };
        const auto visit_in_turn = [&](const Entry& entry) { return visit_gaps_before(entry.number) && visit(entry); };
        if (std::ranges::all_of(*entries, visit_in_turn)) visit_gaps_before(no_end);
        return lacks_start ? fmt::format("messages before number {} have left the list, so only a capture has them",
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
    if (chronicler_ && runtime::wall_clock() >= chronicle_due_) {
        chronicle_ = chronicler_->chronicle();
        chronicle_due_ = runtime::wall_clock() + chronicle_interval;
    }
    if (limits_) view.limits_passed = limits_->passed();
    if (subject_) charts_->follow(subject_->profile, recent_.remembered(), recent_.remembered_gaps());
    view.live_charts = charts_;
    view.chronicle = chronicle_;
    view.first_number = view.next_number - recent_.remembered().size();
    view.end_number = view.next_number;
    view.buses = buses_;
    view.link_is_quiet = runtime::wall_clock() - last_datagram_ > 1s;
}

}  // namespace rebus::session
