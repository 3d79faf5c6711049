#include "station/session/file_session.h"

#include <algorithm>
#include <cmath>
#include <exception>
#include <string>
#include <utility>

#include "station/explain.h"
#include "station/link_status.h"
#include "station/outcome.h"
#include "station/source.h"
#include "station/wall_clock.h"

namespace rebus::session {
namespace {

using State = View::State;
using station::wall_clock;

constexpr Ticks far_future = 100'000 * day;
constexpr Ticks a_moment = 25ms;  // Of work, before the engine looks at its commands again.
constexpr Ticks relay_delay = 100ms;

}  // namespace

FileSession::FileSession(station::Job job, std::function<void()> prepare)
    : Session(false), finder_(1, station::Worker::WhenFull::Wait) {
    start();
    indexer_ = std::thread([this, job = std::move(job), prepare = std::move(prepare)] { index(job, prepare); });
}

FileSession::~FileSession() {
    shut_down();
    finder_.finish({});
    indexer_.join();
}

void FileSession::index(station::Job job, const std::function<void()>& prepare) {
    std::shared_ptr<FlightIndex> index;
    try {
        if (prepare) prepare();
        index = std::make_shared<FlightIndex>(job, stopping());
        post([this, index, settled = std::make_shared<const station::Job>(job)] {
            index_ = index;
            adopt(settled);
            reader_.emplace(index_->reader());
            take_up(*index_->last_where([](const SeekPoint& /*seek_point*/) { return false; }));
            on_playing(true);
        });
        for (const std::string& warning : index->build(job)) notify(warning, false);
    } catch (const std::exception& error) {
        notify(station::explain(error), true);
        // What came before a bad line or a bad block can still be looked at.
        if (!index || index->progress().length == Ticks{}) post([this] { state_ = State::Failed; });
    }
}

void FileSession::take_up(const SeekPoint& seek_point) {
    decoding_.emplace(*reader_, seek_point.restart, station::Taps{this, &watch_});
    decoded_all_ = false;
    ahead_.clear();
    played_ = 0;
    links_ = {};
    watch_.restart(seek_point.statistics, seek_point.number);
    position_ = seek_point.elapsed;
    ++breaks_;
}

void FileSession::decode_more() {
    ahead_.clear();
    played_ = 0;
    const Timestamp before = decoding_->after_latest();
    station::Outcome earlier;
    add_link(decoding_->status(), earlier);
    try {
        decoded_all_ = !decoding_->read_block();
    } catch (const std::exception&) {
        // The indexer meets the same, and says so.
        decoded_all_ = true;
        decoding_->salvage();
    }
    station::Outcome link;
    link.input_name = reader_->name();
    link.bus_names = job_->profile.names;

    add_link(decoding_->status(), link);
    links_.note(before, earlier, std::move(link));
}

void FileSession::play_next(bool relayed) {
    const mil1553::MessageView message{std::span(ahead_).subspan(played_)};
    const auto pieces =
        std::span(ahead_).subspan(std::exchange(played_, played_ + message.pieces().size()), message.pieces().size());
    watch_.add(message, nullptr);
    links_.pass(message.head());
    position_ = std::max(position_, watch_.remembered().back().elapsed);
    if (std::exchange(last_segment_, message.head().segment) != message.head().segment) ++breaks_;
    if (!relayed || !is_relaying()) return;
    for (mil1553::Message& piece : pieces) piece.segment = breaks_;
    relay(pieces);
}

bool FileSession::play_to(Ticks position, std::uint64_t end_number, bool relayed) {
    const Ticks deadline = wall_clock() + a_moment;
    while (watch_.next_number() < end_number) {
        if (played_ < ahead_.size()) {
            if (watch_.statistics().elapsed_at(ahead_[played_].timestamp()) > position) break;
            play_next(relayed);
        } else if (decoded_all_) {
            position_ = watch_.statistics().span();
            state_ = State::Ended;
            return true;
        } else if (wall_clock() > deadline) {
            return false;
        } else {
            decode_more();
        }
    }
    if (position != far_future) position_ = position;
    return true;
}

Timestamp FileSession::relayed_mark() const {
    if (watch_.remembered().empty()) return earliest_timestamp;
    const Entry& latest = watch_.remembered().back();
    return {breaks_, latest.head.time + position_ - latest.elapsed};
}

void FileSession::on_tick() {
    if (!index_) return;
    const Ticks now = wall_clock();
    const Ticks passed = now - std::exchange(ticked_at_, now);
    const bool playing = state_ == State::Playing && !goal_;
    if (goal_ && play_to(goal_->position, goal_->end_number, false)) arrive();
    if (playing) {
        // A real bus runs at one speed. After a long stall it goes on from where it was.
        const double speed = is_relaying() ? 1 : speed_;
        if (passed > 1s) ++breaks_;
        play_to(position_ + Ticks(std::llround(static_cast<double>(passed > 1s ? 0 : passed.count()) * speed)), no_end,
                true);
    }
    Timestamp timestamp = relayed_mark();
    const std::optional<station::StreamPosition> reached = playing && timestamp != earliest_timestamp
                                                               ? std::optional(station::StreamPosition{timestamp, now})
                                                               : std::nullopt;
    // Nothing more of this segment will come, so its last dating message may go.
    if (state_ != State::Playing && timestamp != earliest_timestamp) timestamp.time += 2ms;
    poll_relays(timestamp, {reached, now, relay_delay});
    if (playing && state_ == State::Ended) looping_ ? on_playing(true) : on_browse(watch_.next_number(), true);
}

void FileSession::arrive() {
    goal_.reset();
    ticked_at_ = wall_clock();
    if (state_ != State::Playing)
        on_browse(watch_.next_number() - std::min<std::uint64_t>(watch_.next_number(), 1), true);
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
    if (state_ == State::Ended) take_up(*index_->last_where([](const SeekPoint& /*seek_point*/) { return false; }));
    state_ = State::Playing;
    page_.reset();
    ++searches_;
    ++breaks_;
    ticked_at_ = wall_clock();
}

void FileSession::on_step() {
    if (state_ == State::Failed || goal_) return;
    pause();
    ++breaks_;
    const std::uint64_t end = watch_.next_number() + 1;
    play_to(far_future, end, true) ? arrive() : void(goal_ = {far_future, end});
}

void FileSession::on_seek(Ticks elapsed) {
    if (state_ == State::Failed) return;
    if (state_ == State::Ended) state_ = State::Paused;
    // From a little before, so that the charts and the list have a past.
    take_up(*index_->last_where([&](const SeekPoint& seek_point) { return seek_point.elapsed <= elapsed; }, true));
    goal_ = {elapsed, no_end};
}

void FileSession::find(std::function<void(const std::function<bool()>&)> search) {
    finder_.try_post(
        [this, search = std::move(search), number = ++searches_] {
            try {
                search([&] { return searches_ == number && !stopping(); });
            } catch (const std::exception& error) {
                notify(station::explain(error), true);
            }
        },
        0);
}

void FileSession::on_browse(std::uint64_t number, bool select) {
    if (state_ == State::Failed) return;
    pause();
    if (!page_) page_ = std::make_shared<const Page>(Page{.entries = watch_.latest_page()->entries, .anchor = number});
    find([this, number, select, filter = watch_.filter(), index = index_](const std::function<bool()>& wanted) {
        auto page = std::make_shared<Page>(index->page_at(number, filter, wanted));
        page->selects_anchor = select;
        const std::uint64_t search = searches_;
        if (wanted())
            post([this, page, search] {
                if (searches_ == search) page_ = page;
            });
    });
}

void FileSession::on_find_error(std::uint64_t from, const Filter& filter) {
    if (state_ == State::Failed) return;
    pause();
    find([this, from, filter, index = index_](const std::function<bool()>& wanted) {
        std::optional<std::uint64_t> found;
        index->scan(
            from, filter, [&](const Entry& entry) { return found = entry.number, false; }, wanted);
        if (!wanted()) return;
        if (!found) notify("There is no later message with an error.", false);
        post([this, found] {
            if (!found) return on_playing(false);
            state_ = State::Paused;
            take_up(
                *index_->last_where([&](const SeekPoint& seek_point) { return seek_point.number <= *found; }, true));
            goal_ = {far_future, *found + 1};
        });
    });
}

Session::Scan FileSession::scanner(std::uint64_t from) {
    return [this, from, filter = watch_.filter(), index = index_](const Visit& visit) {
        index->scan(from, filter, visit, [&] { return !stopping(); });
        return std::string();
    };
}

void FileSession::fill(View& view) {
    if (!index_) return;
    watch_.fill(view, position_);
    view.link =
        links_.at(state_ == State::Ended ? Timestamp{~0U, far_future} : Timestamp{last_segment_, view.traces_end},
                  played_ < ahead_.size() ? &ahead_[played_] : nullptr);
    const FlightIndex::Progress progress = index_->progress();
    view.history = progress.history;
    view.length = std::max(progress.length, position_);
    view.indexed = progress.fraction;
    view.buses = progress.buses;
    view.seeking = goal_.has_value();
}

}  // namespace rebus::session
