#include "station/session/file_session.h"

#include <algorithm>
#include <cmath>
#include <exception>
#include <string>
#include <utility>

#include "base/diagnostic.h"
#include "station/decode/link_status.h"
#include "station/decode/source.h"
#include "station/report/run_counts.h"
#include "station/runtime/explain.h"
#include "station/runtime/wall_clock.h"

namespace rebus::session {
namespace {

using State = View::State;
using runtime::wall_clock;

constexpr Ticks far_future = 100'000 * day;
constexpr Ticks work_slice = 25ms;  // Of work, before the engine looks at its commands again.
constexpr Ticks relay_delay = 100ms;
constexpr std::size_t most_gaps_ahead = 4096;

}  // namespace

FileSession::FileSession(const input::InputSpec& input, std::function<void()> prepare)
    : Session(false), finder_(1, runtime::Worker::WhenFull::Wait) {
    start();
    indexer_ = std::thread([this, input, prepare = std::move(prepare)] { index(input, prepare); });
}

FileSession::~FileSession() {
    shut_down();
    finder_.finish({});
    indexer_.join();
}

void FileSession::index(const input::InputSpec& input, const std::function<void()>& prepare) {
    std::shared_ptr<FlightIndex> index;
    try {
        if (prepare) prepare();
        if (!input.also.empty()) {
            const auto tell_share = [this](double share) { joined_share_ = share; };
            for (const Diagnostic& diagnostic : joined_.emplace().write(input, tell_share, stopping()))
                notify(diagnostic);
        }
        const input::InputSpec& indexed = joined_ ? joined_->input() : input;
        index = std::make_shared<FlightIndex>(indexed, stopping());
        post([this, index, subject = std::make_shared<const OpenInput>(OpenInput{input, index->profile(), indexed})] {
            index_ = index;
            adopt(subject);
            reader_.emplace(index_->reader());
            resume_at(index_->first_seek_point());
            on_playing(true);
        });
        // The latest notice is the one that stays in sight.
        Diagnostics diagnostics = index->build();
        std::ranges::stable_sort(diagnostics, {}, &Diagnostic::severity);
        for (const Diagnostic& diagnostic : diagnostics) notify(diagnostic);
    } catch (const std::exception& error) {
        notify(runtime::explain(error), true);
        if (!index || index->progress().length == Ticks{}) post([this] { state_ = State::Failed; });
    }
}

void FileSession::resume_at(std::shared_ptr<const SeekPoint> seek_point) {
    resumed_at_ = std::move(seek_point);
    messages_.emplace(*reader_, resumed_at_->restart, decode::Taps{this, &recent_});
    decoded_all_ = false;
    ahead_.clear();
    played_ = 0;
    gaps_ahead_.clear();
    links_ = {};
    recent_.restart(resumed_at_->statistics, resumed_at_->number);
    position_ = resumed_at_->elapsed;
    ++relay_segment_;
}

void FileSession::push_gap(const mil1553::Gap& gap) {
    if (!resumed_at_->has_counted(gap)) gaps_ahead_.push_back({ahead_.size(), gap});
}

void FileSession::decode_more() {
    for (GapAhead& waiting : gaps_ahead_) waiting.before = 0;
    ahead_.clear();
    played_ = 0;
    const Timestamp before = messages_->after_latest();
    const decode::LinkStatus earlier = messages_->status();
    try {
        decoded_all_ = !messages_->read_block();
    } catch (const std::exception&) {
        // The indexer meets the same, and says so.
        decoded_all_ = true;
        messages_->salvage();
    }
    links_.note(before, earlier, messages_->status());
}

void FileSession::play_next(bool relayed) {
    const mil1553::MessageView message{std::span(ahead_).subspan(played_)};
    const auto pieces = std::span(ahead_).subspan(played_, message.pieces().size());
    played_ += pieces.size();
    recent_.add(message, nullptr);
    links_.pass(message.head());
    position_ = std::max(position_, recent_.remembered().back().elapsed);
    if (std::exchange(last_segment_, message.head().segment) != message.head().segment) ++relay_segment_;
    if (!relayed || !is_relaying()) return;
    for (mil1553::Message& piece : pieces) piece.segment = relay_segment_;
    relay(pieces);
}

void FileSession::play_gaps(Ticks position, bool relayed) {
    for (; !gaps_ahead_.empty() && gaps_ahead_.front().before <= played_; gaps_ahead_.pop_front()) {
        mil1553::Gap gap = gaps_ahead_.front().gap;
        if (recent_.statistics().elapsed_at(gap.start) > position) return;
        recent_.add_gap(gap, nullptr);
        // A gap that opens a segment goes with the message that will follow it.
        gap.start.segment = gap.start.segment == last_segment_ ? relay_segment_ : relay_segment_ + 1;
        if (relayed) relay(gap);
    }
}

bool FileSession::play_to(Ticks position, std::uint64_t end_number, bool relayed) {
    const Ticks deadline = runtime::wall_clock() + work_slice;
    while (recent_.next_number() < end_number) {
        if (played_ < ahead_.size()) {
            const bool is_due = recent_.statistics().elapsed_at(ahead_[played_].timestamp()) <= position;
            play_gaps(is_due ? far_future : position, relayed);
            if (!is_due) break;
            play_next(relayed);
        } else if (decoded_all_) {
            play_gaps(far_future, relayed);
            position_ = recent_.statistics().span();
            state_ = State::Ended;
            return true;
        } else if (runtime::wall_clock() > deadline) {
            return false;
        } else {
            if (gaps_ahead_.size() > most_gaps_ahead) play_gaps(far_future, relayed);
            decode_more();
        }
    }
    if (position != far_future) position_ = position;
    return true;
}

Timestamp FileSession::relayed_watermark() const {
    if (recent_.remembered().empty()) return earliest_timestamp;
    return {relay_segment_, recent_.time_at(position_)};
}

void FileSession::on_tick() {
    if (!index_) return;
    const Ticks now = runtime::wall_clock();
    const Ticks passed = now - std::exchange(ticked_at_, now);
    const bool playing = state_ == State::Playing && !goal_;
    if (goal_ && play_to(goal_->position, goal_->end_number, false)) arrive(goal_->bus);
    if (playing) {
        // A real bus runs at one speed. After a long stall it goes on from where it was.
        const double speed = is_relaying() ? 1 : speed_;
        const bool has_stalled = passed > 1s;
        if (has_stalled) ++relay_segment_;
        const Ticks step = has_stalled ? Ticks{} : Ticks(std::llround(static_cast<double>(passed.count()) * speed));
        play_to(position_ + step, no_end, true);
    }
    Timestamp timestamp = relayed_watermark();
    const std::optional<decode::StreamPosition> reached = playing && timestamp != earliest_timestamp
                                                              ? std::optional(decode::StreamPosition{timestamp, now})
                                                              : std::nullopt;
    // Nothing more of this segment will come, so its last dating message may go.
    if (state_ != State::Playing && timestamp != earliest_timestamp) timestamp.time += 2ms;
    poll_relays(timestamp, {reached, now, relay_delay});
    if (!playing || state_ != State::Ended) return;
    if (looping_) {
        on_playing(true);
    } else {
        on_browse(recent_.next_number(), true);
    }
}

void FileSession::arrive(std::optional<mil1553::BusNumber> bus) {
    goal_.reset();
    ticked_at_ = runtime::wall_clock();
    if (state_ == State::Playing) return;
    std::uint64_t number = recent_.next_number() - std::min<std::uint64_t>(recent_.next_number(), 1);
    const auto& played = recent_.remembered();
    for (auto entry = played.rbegin(); entry != played.rend() && entry->elapsed == position_; ++entry) {
        if (entry->head.bus == bus) number = entry->number;
    }
    on_browse(number, true);
}

void FileSession::pause() {
    if (state_ == State::Playing) state_ = State::Paused;
    ++searches_;
}

void FileSession::on_playing(bool playing) {
    if (state_ == State::Failed) return;
    if (!playing) {
        pause();
        if (!goal_) arrive();
        return;
    }
    if (state_ == State::Ended) resume_at(index_->first_seek_point());
    state_ = State::Playing;
    page_.reset();
    ++searches_;
    ++relay_segment_;
    ticked_at_ = runtime::wall_clock();
}

void FileSession::on_step() {
    if (state_ == State::Failed || goal_) return;
    pause();
    ++relay_segment_;
    const std::uint64_t end = recent_.next_number() + 1;
    if (play_to(far_future, end, true)) {
        arrive();
    } else {
        goal_ = {far_future, end};
    }
}

void FileSession::on_seek(Ticks elapsed, std::optional<mil1553::BusNumber> bus) {
    if (state_ == State::Failed) return;
    if (state_ == State::Ended) state_ = State::Paused;
    // From a little before, so that the charts and the list have a past.
    resume_at(index_->last_where([&](const SeekPoint& seek_point) { return seek_point.elapsed <= elapsed; }, true));
    goal_ = {elapsed, no_end, bus};
}

void FileSession::start_search(std::function<void(const std::function<bool()>&)> search) {
    ++searches_under_way_;
    finder_.try_post(
        [this, search = std::move(search), number = ++searches_] {
            try {
                search([&] { return searches_ == number && !stopping(); });
            } catch (const std::exception& error) {
                notify(runtime::explain(error), true);
            }
            --searches_under_way_;
        },
        0);
}

void FileSession::on_browse(std::uint64_t number, bool select) {
    if (state_ == State::Failed) return;
    pause();
    if (!page_) {
        const std::shared_ptr<const Page> latest = recent_.latest_page();
        page_ = std::make_shared<const Page>(Page{.entries = latest->entries, .gaps = latest->gaps, .anchor = number});
    }
    start_search(
        [this, number, select, filter = recent_.filter(), index = index_](const std::function<bool()>& wanted) {
            auto page = std::make_shared<Page>(index->page_at(number, filter, wanted));
            page->selects_anchor = select;
            const std::uint64_t search = searches_;
            if (wanted())
                post([this, page, search] {
                    if (searches_ == search) page_ = page;
                });
        });
}

void FileSession::on_find(const Search& search) {
    if (state_ == State::Failed) return;
    pause();
    start_search([this, search, index = index_](const std::function<bool()>& wanted) {
        std::optional<std::uint64_t> found;
        const auto take_first = [&](const Entry& entry) {
            found = entry.number;
            return false;
        };
        if (search.direction == Direction::Later) {
            index->scan(search.number, search.filter, take_first, wanted);
        } else {
            found = index->last_before(search.number, search.filter, wanted);
        }
        const std::uint64_t own = searches_;
        if (!wanted()) return;
        if (!found) return notify(search.failure(), false);
        post([this, found, own] {
            if (searches_ != own) return;  // A later command got to the engine first.
            state_ = State::Paused;
            resume_at(
                index_->last_where([&](const SeekPoint& seek_point) { return seek_point.number <= *found; }, true));
            goal_ = {far_future, *found + 1};
        });
    });
}

Session::Scan FileSession::scanner(const Range& range) {
    // A point's elapsed time is that of what comes first after it, so the gap that opens the range comes later.
    const auto is_before = [&](const SeekPoint& seek_point) { return seek_point.elapsed < range.from; };
    const std::uint64_t from = std::max(range.first, index_->last_where(is_before)->number);
    return [this, from, until = range.to, filter = range.is_filtered ? recent_.filter() : Filter{}, index = index_](
               const Visit& visit, const VisitGap& visit_gap) {
        index->scan_with_gaps(from, until, filter, visit, visit_gap, [&] { return !stopping(); });
        return std::string();
    };
}

void FileSession::fill(View& view) {
    view.indexed = joined_share_;
    if (!index_) return;
    recent_.fill(view, position_);
    view.counts.link = links_.at(
        state_ == State::Ended ? Timestamp{~0U, far_future} : Timestamp{last_segment_, recent_.time_at(position_)},
        played_ < ahead_.size() ? &ahead_[played_] : nullptr);
    view.counts.input_name = reader_->name();
    view.counts.bus_names = report::bus_names_of(subject_->profile, view.counts.link);
    const FlightIndex::Progress progress = index_->progress();
    view.history = progress.history;
    view.length = std::max(progress.length, position_);
    view.indexed = progress.fraction;
    view.buses = progress.buses;
    view.whole_statistics = progress.statistics;
    view.chronicle = progress.chronicle;
    view.end_number = std::max(progress.messages, view.next_number);
    view.seeking = goal_.has_value();
    view.searching = searches_under_way_ > 0;
}

}  // namespace rebus::session
