#include "station/session/flight_index.h"

#include <algorithm>
#include <deque>
#include <span>
#include <utility>

#include <fmt/format.h>

#include "base/error.h"
#include "base/text.h"
#include "bus/mil1553/gap.h"
#include "bus/parameters/measurement.h"
#include "bus/traffic/traffic_counter.h"
#include "setup/profile/profile.h"
#include "station/commands/statistics_settings.h"
#include "station/report/diagnose.h"
#include "station/report/nothing_decoded.h"
#include "station/report/run_counts.h"
#include "station/runtime/wall_clock.h"
#include "station/session/chronicler.h"
#include "station/session/gap_rows.h"
#include "station/session/matcher.h"

namespace rebus::session {
namespace {

constexpr std::uint64_t first_spacing = 512 << 10;  // Bytes.
constexpr std::uint64_t longest_past = 3 * first_spacing;
constexpr std::size_t most_gap_rows = 500'000;
constexpr std::size_t most_seek_points = 1024;
constexpr std::size_t most_input_held = 128 << 20;             // Bytes, in all seek points together.
constexpr std::size_t most_command_statistics_held = 300'000;  // Of command words, in all seek points together.

input::InputSpec taking_any_frames(input::InputSpec input) {
    input.need = input::Need::Frames;
    return input;
}

class Visitor final : public mil1553::MessageSink {
public:
    Visitor(std::function<void(const mil1553::MessageView&)> visit, std::function<void(const mil1553::Gap&)> visit_gap)
        : visit_(std::move(visit)), visit_gap_(std::move(visit_gap)) {}

    void push(std::span<const mil1553::Message> messages) override {
        mil1553::for_each_message(messages, std::ref(visit_));
    }
    void push_gap(const mil1553::Gap& gap) override { visit_gap_(gap); }
    void set_watermark(Timestamp /*watermark*/) override {}
    void finish() override {}

private:
    std::function<void(const mil1553::MessageView&)> visit_;
    std::function<void(const mil1553::Gap&)> visit_gap_;
};

}  // namespace

Bytes SharedReader::read(std::uint64_t offset) {
    const std::scoped_lock lock(*mutex_);
    const Bytes block = input_->read(offset);
    after_ = input_->after(offset, block);
    block_.assign(block.begin(), block.end());
    return block_;
}

void FlightIndex::Contents::note(const mil1553::Message& message) {
    buses.set(message.bus % buses.size());
    errors = errors || message.errors != 0;
    for (std::size_t n = 0; n < 2; ++n) {
        if (const auto command = message.command(n)) subaddresses[command->rt()] |= 1U << command->subaddress();
    }
}

void FlightIndex::Contents::operator|=(const Contents& other) {
    buses |= other.buses;
    errors = errors || other.errors;
    for (std::size_t rt = 0; rt < subaddresses.size(); ++rt) subaddresses[rt] |= other.subaddresses[rt];
}

bool FlightIndex::Contents::may_hold(const Filter& filter) const {
    if (filter.errors_only && !errors) return false;
    const auto may_have_bus = [&](mil1553::BusNumber bus) { return buses[bus % buses.size()]; };
    if (!filter.buses.empty() && std::ranges::none_of(filter.buses, may_have_bus)) return false;
    if (filter.terminals.empty() && filter.subaddresses.empty()) return true;

    std::uint32_t used = 0;  // One bit for each subaddress.
    for (unsigned rt = 0; rt < subaddresses.size(); ++rt) {
        if (filter.has_terminal(rt)) used |= subaddresses[rt];
    }
    if (filter.subaddresses.empty()) return used != 0;
    return std::ranges::any_of(filter.subaddresses, [&](unsigned subaddress) { return (used >> subaddress & 1) != 0; });
}

// The decoder runs ahead of the messages in time order, so its restart points and lock losses wait for them to catch
// up.
class FlightIndex::Builder {
public:
    explicit Builder(FlightIndex& index)
        : index_(&index),
          statistics_(index.sections_.front().start->statistics),
          chronicler_(index.profile().dictionary, false) {}

    [[nodiscard]] parameters::SampleSink* samples() { return chronicler_.samples(); }
    [[nodiscard]] bool has_too_many_gaps() const { return gaps_ > most_gap_rows; }

    void take(const mil1553::MessageView& message) {
        const Timestamp timestamp = message.head().timestamp();
        const Ticks elapsed = statistics_.elapsed_at(timestamp);
        add_seek_points_until(timestamp, elapsed);
        chronicler_.note(message.head(), elapsed);
        latest_ = timestamp;
        for (; !losses_.empty() && losses_.front().first <= timestamp; losses_.pop_front()) note_loss();
        ++number_;
        contents_.note(message.head());
        if (!message.head().has(mil1553::error::link)) buses_.insert(message.head().bus);
        statistics_.add(message, &history_);
    }

    void take_gap(const mil1553::Gap& gap) {
        // Elapsed time goes no further than the messages do, and this may follow a segment's last.
        add_seek_points_until(gap.start, std::min(statistics_.elapsed_at(gap.start), statistics_.span()));
        open_gaps_[gap.bus] = {gap.start.segment, gap.end};
        chronicler_.note_gap(gap);
        if (++gaps_ <= most_gap_rows) {
            const std::scoped_lock lock(index_->mutex_);
            index_->gaps_.push_back({number_, gap, statistics_.elapsed_at(gap.start)});
        }
        statistics_.add_gap(gap, &history_);
    }

    void after_step(const decode::MessageReader& messages) {
        chronicler_.set_watermark(latest_);
        const decode::LinkStatus status = messages.status();
        const std::uint64_t losses = status.breaks();
        if (losses > losses_seen_ && losses_.size() < most_seek_points)
            losses_.emplace_back(before_step_, losses - std::exchange(losses_seen_, losses));
        before_step_ = messages.after_latest();
        const bool is_costly = status.reel && status.reel->is_searching && status.reel->held_bytes > first_spacing;
        if (messages.offset() >= last_offset_ + spacing_ && !is_costly) {
            if (status.reel) input_per_point_ = std::max(input_per_point_, status.reel->held_bytes);
            last_offset_ = messages.offset();
            // Of several with no message between them, the last is the best.
            if (!points_.empty() && points_.back().from == before_step_) points_.pop_back();
            points_.push_back(messages.restart_point());
        }
        if (runtime::wall_clock() >= publish_at_) publish(std::min(messages.fraction().value_or(0), 0.999));
    }

    void finish() {
        for (; !losses_.empty(); losses_.pop_front()) note_loss();
        chronicler_.finish();
        publish(1);
    }

private:
    void note_loss() {
        history_.activity.at(std::min(statistics_.elapsed_at(losses_.front().first), statistics_.span())).lock_losses +=
            losses_.front().second;
    }

    void add_seek_points_until(Timestamp timestamp, Ticks elapsed) {
        for (; !points_.empty() && points_.front().from <= timestamp; points_.pop_front())
            add_seek_point(points_.front(), elapsed);
    }

    void add_seek_point(const decode::RestartPoint& point, Ticks elapsed) {
        std::erase_if(open_gaps_, [&](const auto& open) { return open.second < point.from; });
        auto seek_point =
            std::make_shared<const SeekPoint>(SeekPoint{point, number_, elapsed, statistics_, open_gaps_});
        const std::scoped_lock lock(index_->mutex_);
        std::vector<Section>& all = index_->sections_;
        all.back().contents = std::exchange(contents_, {});
        all.push_back({std::move(seek_point)});
        // When the index is full, its sections are joined in pairs. The last is still open, so that needs an odd
        // number.
        const bool is_full = all.size() >= most_seek_points ||
                             all.size() * statistics_.commands() >= most_command_statistics_held ||
                             (all.size() > 2 && all.size() * input_per_point_ >= most_input_held);
        if (all.size() % 2 == 0 || !is_full) return;
        for (std::size_t n = 0; n + 1 < all.size(); n += 2) {
            Contents both = all[n].contents.value_or(Contents{});
            both |= all[n + 1].contents.value_or(Contents{});
            all[n / 2] = {all[n].start, both};
        }
        all[all.size() / 2] = all.back();
        all.resize(all.size() / 2 + 1);
        spacing_ *= 2;
    }

    void publish(double fraction) {
        const Ticks began = runtime::wall_clock();
        Progress progress{std::make_shared<const analysis::History>(history_),
                          statistics_.span(),
                          fraction,
                          buses_,
                          number_,
                          std::make_shared<const analysis::BusStatistics>(statistics_.statistics()),
                          chronicler_.chronicle()};
        // With very many command words or events this takes long, and the indexing comes first.
        publish_at_ = began + std::max<Ticks>(100ms, 10 * (runtime::wall_clock() - began));
        const std::scoped_lock lock(index_->mutex_);
        index_->progress_ = std::move(progress);
    }

    FlightIndex* index_;
    analysis::StatisticsCollector statistics_;
    Chronicler chronicler_;
    Timestamp latest_ = earliest_timestamp;
    std::uint64_t gaps_ = 0;
    analysis::History history_;
    mil1553::Buses buses_;
    Contents contents_;
    std::map<std::optional<mil1553::BusNumber>, Timestamp> open_gaps_;
    std::uint64_t number_ = 0;
    std::deque<decode::RestartPoint> points_;
    std::uint64_t last_offset_ = 0;
    std::uint64_t spacing_ = first_spacing;
    std::size_t input_per_point_ = 0;  // A reel's source keeps its latest frame's samples.
    std::deque<std::pair<Timestamp, std::uint64_t>> losses_;
    std::uint64_t losses_seen_ = 0;
    Timestamp before_step_ = earliest_timestamp;
    Ticks publish_at_{};
};

FlightIndex::FlightIndex(const input::InputSpec& input, const std::atomic<bool>& stop)
    : stop_(&stop), input_(taking_any_frames(input), stop) {
    if (const io::Input* file = input_.file(); !file->size())
        throw UsageError(fmt::format("{}: the console cannot seek in a pipe; save it to a file first", file->name()));
    auto resolved = input_.resolve();
    resolved_ = decode::build_chain(std::move(resolved).value(), input_.reader());
    sections_.push_back({std::make_shared<const SeekPoint>(
        SeekPoint{.restart = resolved_.start,
                  .statistics = analysis::StatisticsCollector(commands::statistics_settings(resolved_.profile))})});
}

Diagnostics FlightIndex::build() {
    Builder builder(*this);
    Visitor visitor([&](const mil1553::MessageView& message) { builder.take(message); },
                    [&](const mil1553::Gap& gap) { builder.take_gap(gap); });
    traffic::TrafficCounter counter(visitor);
    SharedReader input = reader();
    decode::MessageReader messages(input, resolved_.start, {&counter, builder.samples()}, {.stop = stop_});
    Diagnostics diagnostics;
    try {
        messages.read_all(decode::MessageReader::always, [&] { builder.after_step(messages); });
    } catch (const Failure& failure) {
        if (messages.decoded() == 0) throw;
        // What came before a bad line or a bad block can still be looked at.
        ends_in_failure_ = true;
        messages.salvage();
        diagnostics.push_back(failure.diagnostic());
    }
    builder.finish();
    if (builder.has_too_many_gaps())
        diagnostics.push_back(Diagnostic::warning(
            "too-many-gaps", fmt::format("the list has rows for only the first {}; an export has them all",
                                         counted(most_gap_rows, "gap"))));

    const std::scoped_lock lock(reading_);
    const bool has_no_bus = profile().bus_unknown || profile().encoding == profile::Encoding::None;
    if (messages.decoded() == 0 && messages.status().frame_count() > 0 && has_no_bus)
        return {Diagnostic::warning(
            "no-bus",
            "These frames carry no bus that rebus can find. Frames shows their words; double-click one to chart it.")};
    if (messages.decoded() == 0 && !*stop_) throw report::nothing_decoded_from(input_, resolved_, messages.status());
    const report::RunCounts counts{.input_name = input.name(),
                                   .input = input_.counts(),
                                   .link = messages.status(),
                                   .delivery = {.decoded = messages.decoded(), .traffic = counter.counts()}};
    append(diagnostics, report::diagnose(resolved_.profile, counts));
    return diagnostics;
}

std::shared_ptr<const SeekPoint> FlightIndex::first_seek_point() const {
    const std::scoped_lock lock(mutex_);
    return sections_.front().start;
}

FlightIndex::Progress FlightIndex::progress() const {
    const std::scoped_lock lock(mutex_);
    return progress_;
}

std::vector<FlightIndex::Section> FlightIndex::sections() const {
    const std::scoped_lock lock(mutex_);
    return sections_;
}

std::shared_ptr<const SeekPoint> FlightIndex::last_where(const std::function<bool(const SeekPoint&)>& holds,
                                                         bool with_past) const {
    const std::scoped_lock lock(mutex_);
    const auto count = static_cast<std::size_t>(
        std::ranges::partition_point(sections_, [&](const Section& section) { return holds(*section.start); }) -
        sections_.begin());
    const auto& last = sections_[count - std::min<std::size_t>(count, 1)].start;
    const auto& before = sections_[count - std::min<std::size_t>(count, 2)].start;
    return with_past && last->restart.offset - before->restart.offset <= longest_past ? before : last;
}

bool FlightIndex::read(const SeekPoint& start, std::uint64_t end, const Visit& visit,
                       const std::function<bool()>& wanted, const VisitGap& visit_gap,
                       parameters::SampleSink& samples) {
    std::uint64_t number = start.number;
    bool goes_on = true;
    analysis::Stopwatch clock = start.statistics.stopwatch();
    const auto take = [&](const mil1553::MessageView& message) {
        if (goes_on && number < end) goes_on = visit({number++, clock.start(message), message});
    };
    const auto take_gap = [&](const mil1553::Gap& gap) {
        if (goes_on && !start.has_counted(gap)) goes_on = visit_gap({number, gap, clock.at(gap.start)});
    };
    Visitor visitor(take, take_gap);
    SharedReader input = reader();
    decode::MessageReader messages(input, start.restart, {&visitor, &samples});
    try {
        messages.read_all([&] {
            if (goes_on && number < end) goes_on = wanted();
            return goes_on && number < end;
        });
    } catch (const Failure&) {
        messages.salvage();
        if (!ends_in_failure_) throw;
    }
    return goes_on;
}

bool FlightIndex::read_admitted(const std::vector<Section>& all, std::size_t first, std::uint64_t end,
                                const Filter& filter, const Visit& visit, const std::function<bool()>& wanted,
                                const VisitGap& visit_gap) {
    const std::uint64_t begin = all[first].start->number;
    // A measurement keeps its latest value, however old. So go further back until each has had one by `begin`.
    for (std::size_t back = 0;; back = 2 * back + 1) {
        Matcher matcher(filter, profile().dictionary);
        bool lacks_past = false;
        const auto admit = [&](const Entry& entry) {
            lacks_past = entry.number == begin && back < first && matcher.lacks_past();
            return !lacks_past && (!matcher.admits(entry.whole()) || entry.number < begin || visit(entry));
        };
        const auto admit_gap = [&](const GapEntry& entry) {
            matcher.note_gap(entry.gap);
            return !visit_gap || visit_gap(entry);
        };
        const bool goes_on = read(*all[first - std::min(back, first)].start, end, admit, wanted, admit_gap, matcher);
        if (!lacks_past) return goes_on;
    }
}

void FlightIndex::scan(std::uint64_t from, const Filter& filter, const Visit& visit,
                       const std::function<bool()>& wanted) {
    const std::vector<Section> all = sections();
    const auto may_hold = [&](std::size_t n) {
        return !all[n].contents || (all[n].contents->may_hold(filter) && all[n + 1].start->number > from);
    };
    const auto visit_later = [&](const Entry& entry) { return entry.number < from || visit(entry); };
    for (std::size_t first = 0, last = 0; first < all.size(); first = ++last) {
        if (!may_hold(first)) continue;
        while (last + 1 < all.size() && may_hold(last + 1)) ++last;
        const std::uint64_t end = last + 1 < all.size() ? all[last + 1].start->number : no_end;
        if (!read_admitted(all, first, end, filter, visit_later, wanted)) return;
    }
}

void FlightIndex::scan_with_gaps(std::uint64_t from, Ticks until, const Filter& filter, const Visit& visit,
                                 const VisitGap& visit_gap, const std::function<bool()>& wanted) {
    const std::vector<Section> all = sections();
    std::size_t first = 0;
    while (first + 1 < all.size() && all[first + 1].start->number < from) ++first;
    const std::uint64_t begin = all[first].start->number;
    const auto visit_later = [&](const Entry& entry) { return entry.number < from || visit(entry); };
    const auto offer_gap = [&](const GapEntry& entry) {
        return (entry.gap.bus && !filter.has_bus(*entry.gap.bus)) || visit_gap(entry);
    };
    // A read from here does not give every gap that is still open, and may give earlier ones twice.
    const auto is_earlier = [&](const GapEntry& entry) { return first > 0 && entry.next_number <= begin; };
    std::vector<GapEntry> open;
    {
        const std::scoped_lock lock(mutex_);
        std::ranges::copy_if(gaps_, std::back_inserter(open), [&](const GapEntry& entry) {
            return is_earlier(entry) && entry.elapsed + entry.gap.length() > all[first].start->elapsed;
        });
    }
    if (!std::ranges::all_of(open, offer_gap)) return;
    const auto last = std::ranges::find_if(all, [&](const Section& section) { return section.start->elapsed > until; });
    read_admitted(all, first, last != all.end() ? last->start->number + 1 : no_end, filter, visit_later, wanted,
                  [&](const GapEntry& entry) { return is_earlier(entry) || offer_gap(entry); });
}

std::deque<Entry> FlightIndex::entries_before(std::uint64_t end, std::size_t count, const Filter& filter,
                                              const std::function<bool()>& wanted) {
    const std::vector<Section> all = sections();
    std::deque<Entry> entries;
    std::deque<Entry> found;  // In the latest sections that were read.
    const auto keep_latest = [&](const Entry& entry) {
        found.push_back(entry);
        if (found.size() + entries.size() > count) found.pop_front();
        return true;
    };
    // An expression can step over no section, and each start may have to read a past. So it takes ever more at once.
    std::size_t stride = 1;
    for (std::size_t first = all.size(); first-- > 0 && entries.size() < count && wanted();) {
        if (all[first].start->number >= end) continue;
        if (!all[first].contents || all[first].contents->may_hold(filter)) {
            if (filter.where) first -= std::min(first, std::exchange(stride, 2 * stride) - 1);
            read_admitted(all, first, end, filter, keep_latest, wanted);
            entries.insert(entries.begin(), found.begin(), found.end());
            found.clear();
        }
        end = all[first].start->number;
    }
    return entries;
}

std::optional<std::uint64_t> FlightIndex::last_before(std::uint64_t end, const Filter& filter,
                                                      const std::function<bool()>& wanted) {
    const std::deque<Entry> last = entries_before(end, 1, filter, wanted);
    return last.empty() ? std::nullopt : std::optional(last.front().number);
}

Page FlightIndex::page_at(std::uint64_t anchor, const Filter& filter, const std::function<bool()>& wanted) {
    // One more than is listed shows that there are others.
    constexpr std::size_t enough = Page::half + 1;
    std::deque<Entry> earlier;
    std::vector<Entry> later;
    // One pass over the anchor's section serves both sides of it.
    const auto keep_near = [&](const Entry& entry) {
        entry.number < anchor ? earlier.push_back(entry) : later.push_back(entry);
        if (earlier.size() > enough) earlier.pop_front();
        return later.size() < enough;
    };
    const std::uint64_t start = last_where([&](const SeekPoint& point) { return point.number <= anchor; })->number;
    scan(start, filter, keep_near, wanted);
    const std::deque<Entry> earliest = entries_before(start, enough - earlier.size(), filter, wanted);
    earlier.insert(earlier.begin(), earliest.begin(), earliest.end());

    Page page{.has_earlier = earlier.size() == enough, .has_later = later.size() == enough, .anchor = anchor};
    page.entries.assign(earlier.begin() + (page.has_earlier ? 1 : 0), earlier.end());
    page.entries.insert(page.entries.end(), later.begin(), later.end() - (page.has_later ? 1 : 0));
    const std::scoped_lock lock(mutex_);
    add_gap_rows(page, gaps_, filter);
    return page;
}

}  // namespace rebus::session
