#include "station/session/session.h"

#include <algorithm>
#include <exception>
#include <utility>

#include <fmt/format.h>

#include "base/error.h"
#include "base/text.h"
#include "bus/parameters/dictionary.h"
#include "bus/traffic/gap_list.h"
#include "station/io/destination.h"
#include "station/output/file_outputs.h"
#include "station/output/output_spec.h"
#include "station/runtime/explain.h"
#include "station/runtime/wall_clock.h"
#include "station/session/file_session.h"
#include "station/session/live_session.h"
#include "station/session/matcher.h"

namespace rebus::session {
namespace {

constexpr std::size_t engine_capacity = 400'000;  // Messages.
constexpr std::size_t notices_kept = 50;
constexpr Ticks view_interval = 40ms;

// The part of a gap that lies within the range's times, if any does.
std::optional<mil1553::Gap> gap_within(const GapEntry& entry, const Session::Range& range) {
    mil1553::Gap gap = entry.gap;
    if (range.from > Ticks{} && entry.elapsed + gap.length() <= range.from) return {};
    gap.end = gap.start.time + std::min(gap.length(), range.to - entry.elapsed);
    gap.start.time += std::max(range.from - entry.elapsed, Ticks{});
    return gap;
}

}  // namespace

std::unique_ptr<Session> Session::open(const input::InputSpec& input, std::function<void()> prepare) {
    if (!input.is_live()) return std::make_unique<FileSession>(input, std::move(prepare));
    input::InputSpec watched = input;
    watched.is_waited_on = true;
    return std::make_unique<LiveSession>(watched, std::move(prepare));
}

Session::Session(bool live) : live_(live), view_(std::make_shared<const View>(View{.live = live})) {}

void Session::start() {
    exporter_.emplace(engine_capacity, runtime::Worker::WhenFull::Wait);
    engine_.emplace(engine_capacity, runtime::Worker::WhenFull::Wait, [this] { tick(); });
}

void Session::shut_down() {
    stop_ = true;
    if (engine_) engine_->finish([this] { relays_.clear(); });
    if (exporter_) exporter_->finish({});
}

std::shared_ptr<const View> Session::view() const {
    const std::scoped_lock lock(mutex_);
    return view_;
}

bool Session::post(std::function<void()> task, std::size_t weight) {
    const auto guarded = [this, task = std::move(task)] {
        try {
            if (!stop_) task();
        } catch (const std::exception& error) {
            notify(runtime::explain(error), true);
        }
    };
    return engine_ && engine_->try_post(guarded, weight);
}

void Session::command(std::function<void()> task) {
    post([this, task = std::move(task)] {
        if (subject_) task();
    });
}

void Session::notify(std::string text, bool is_error) {
    const std::scoped_lock lock(mutex_);
    if (!notices_.empty() && notices_.back().text == text && notices_ever_ > view_->notices_ever) return;
    if (notices_.size() == notices_kept) notices_.pop_front();
    notices_.push_back({std::move(text), is_error});
    ++notices_ever_;
}

void Session::adopt(std::shared_ptr<const OpenInput> subject) {
    subject_ = std::move(subject);
    apply_filter();
}

void Session::apply_filter() {
    const parameters::Dictionary& dictionary = subject_->profile.dictionary;
    if (const auto fault = filter_.where ? fault_in(*filter_.where, dictionary) : std::nullopt) {
        notify("The filter's expression is not used. " + *fault, true);
        filter_.where.reset();
    }
    recent_.set_filter(filter_, dictionary);
}

void Session::tick() {
    if (stop_) return;
    try {
        on_tick();
    } catch (const std::exception& error) {
        notify(runtime::explain(error), true);
        state_ = View::State::Ended;
    }
    const Ticks began = runtime::wall_clock();
    if (began < publish_at_) return;
    auto view = std::make_shared<View>(View{.state = state_,
                                            .live = live_,
                                            .subject = subject_,
                                            .page = page_ ? page_ : recent_.latest_page(),
                                            .exporting = exports_ > 0});
    try {
        for (const Relay& relay : relays_) view->relays.push_back(relay.state());
        fill(*view);
    } catch (const std::exception& error) {
        // Otherwise the engine would end, and leave the window at its last view without a word.
        notify(runtime::explain(error), true);
    }
    // With very many command words a view takes long to make, and the messages come first.
    publish_at_ = began + std::max(view_interval, 5 * (runtime::wall_clock() - began));
    const std::scoped_lock lock(mutex_);
    view->notices.assign(notices_.begin(), notices_.end());
    view->notices_ever = notices_ever_;
    view_ = std::move(view);
}

void Session::set_playing(bool playing) {
    command([this, playing] { on_playing(playing); });
}
void Session::step() {
    command([this] { on_step(); });
}
void Session::seek(Ticks elapsed) {
    command([this, elapsed] { on_seek(elapsed, {}); });
}
void Session::go_to(Ticks elapsed, std::optional<mil1553::BusNumber> bus) {
    command([this, elapsed, bus] {
        on_hold();
        on_seek(elapsed, bus);
    });
}
void Session::set_speed(double speed) {
    post([this, speed] { speed_ = speed; });
}
void Session::set_looping(bool looping) {
    post([this, looping] { looping_ = looping; });
}
void Session::browse(std::uint64_t number) {
    command([this, number] { on_browse(number, false); });
}
void Session::select(std::uint64_t number) {
    command([this, number] { on_browse(number, true); });
}
void Session::set_reference(const std::shared_ptr<const analysis::Reference>& reference) {
    post([this, reference] { recent_.set_reference(reference); });
}

void Session::set_filter(const Filter& filter, std::optional<std::uint64_t> kept) {
    post([this, filter, kept] {
        filter_ = filter;
        if (!subject_) return;
        apply_filter();
        if (page_) on_browse(kept.value_or(page_->anchor), true);
    });
}

void Session::find_error(std::uint64_t number, Direction direction) {
    command([this, number, direction] {
        Filter filter = recent_.filter();
        filter.errors_only = true;
        on_find({filter, number, direction, "with an error"});
    });
}

void Session::find(const std::string& where, std::uint64_t number, Direction direction) {
    command([this, where, number, direction] {
        on_find({narrowed(recent_.filter(), where), number, direction, "for which " + printable(where) + " holds"});
    });
}

void Session::export_to(const std::string& path, Range range) {
    command([this, path, range] {
        const mil1553::Buses chosen = range.is_filtered ? recent_.filter().buses : mil1553::Buses{};
        const Scan scan = scanner(range);
        ++exports_;
        exporter_->post(
            [this, path, range, scan, subject = subject_, buses = chosen.empty() ? buses() : chosen] {
                try {
                    write(path, range, scan, *subject, buses);
                } catch (const std::exception& error) {
                    notify(runtime::explain(error), true);
                }
                --exports_;
            },
            0);
    });
}

void Session::write(const std::string& path, Range range, const Scan& scan, const OpenInput& subject,
                    const mil1553::Buses& buses) {
    const output::OutputSpec spec{.destinations = {io::FilePath{path}}};
    output::check_files_differ(subject.input, spec);
    const auto output = output::make_file_output(spec.destinations.front(),
                                                 {&spec, &subject.profile, [&] { return buses; }, &stopping()});
    std::uint64_t count = 0;
    traffic::GapList opening_gaps;  // They wait, since without a message no file is made.
    const auto write_gap = [&](const GapEntry& entry) {
        if (entry.next_number > range.last || entry.elapsed >= range.to || stop_) return false;
        const std::optional<mil1553::Gap> gap = gap_within(entry, range);
        if (!gap || (range.first > 0 && entry.next_number <= range.first)) return true;
        count == 0 ? opening_gaps.add(*gap) : output->push_gap(*gap);
        return true;
    };
    const auto write_one = [&](const Entry& entry) {
        if (entry.number > range.last || entry.elapsed >= range.to || stop_) return false;
        if (entry.elapsed < range.from) return true;
        if (count == 0) {
            for (const mil1553::Gap& gap : opening_gaps.gaps()) output->push_gap(gap);
        }
        output->push(entry.whole().pieces());
        ++count;
        return true;
    };
    std::string lacking;
    try {
        lacking = scan(write_one, write_gap);
    } catch (const Failure&) {
        if (count > 0) output->finish();
        throw;
    }
    if (count == 0)
        throw Failure(fmt::format("{}: no message is selected, so nothing was written; {}", path,
                                  lacking.empty() ? "widen the filter" : lacking));
    output->finish();
    notify(fmt::format("{} written to {}{}{}", counted(count, "message"), path, lacking.empty() ? "" : "; ", lacking),
           !lacking.empty());
}

void Session::start_relay(const std::string& name) {
    command([this, name] {
        if (std::ranges::count(relays_, name, &Relay::name) == 0)
            relays_.emplace_back(output::parse_destination(name), subject_->profile, buses());
    });
}

void Session::stop_relay(const std::string& name) {
    command([this, name] { relays_.remove_if([&](const Relay& relay) { return relay.name() == name; }); });
}

void Session::relay(std::span<const mil1553::Message> messages) {
    for (Relay& relay : relays_) relay.push(messages);
}

void Session::relay(const mil1553::Gap& gap) {
    for (Relay& relay : relays_) relay.push_gap(gap);
}

void Session::poll_relays(Timestamp timestamp, const output::LiveStep& step) {
    for (auto relay = relays_.begin(); relay != relays_.end();) {
        try {
            relay->follow(timestamp, step);
            ++relay;
        } catch (const Failure& failure) {
            notify(failure.what(), true);
            relay = relays_.erase(relay);
        }
    }
}

}  // namespace rebus::session
