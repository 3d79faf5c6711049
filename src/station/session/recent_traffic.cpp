#include "station/session/recent_traffic.h"

#include <algorithm>
#include <ranges>

#include "station/session/gap_rows.h"

namespace rebus::session {
namespace {

constexpr std::size_t most_listed = 100;

}  // namespace

void RecentTraffic::add(const mil1553::MessageView& message, analysis::History* history) {
    const mil1553::Message& head = message.head();
    if (remembered_.size() == most_remembered) {
        remembered_.pop_front();
        admitted_.pop_front();
    }
    list(remembered_.emplace_back(next_number_++, statistics_.elapsed_at(head.timestamp()), message));
    statistics_.add(message, history);
    if (!reference_ || head.errors != 0 || head.dating ||
        ever_changed_.size() >= analysis::StatisticsCollector::most_commands)
        return;
    const auto key = analysis::CommandKey::of(head);
    if (const std::uint64_t changes = key ? reference_->changes_in(head) : 0; changes != 0)
        ever_changed_[*key] |= changes;
}

void RecentTraffic::add_gap(const mil1553::Gap& gap, analysis::History* history) {
    if (remembered_gaps_.size() == most_remembered) remembered_gaps_.pop_front();
    remembered_gaps_.push_back({next_number_, gap, statistics_.elapsed_at(gap.start)});
    matcher_->note_gap(gap);
    latest_page_.reset();
    statistics_.add_gap(gap, history);
}

void RecentTraffic::list(const Entry& entry) {
    if (!admitted_.emplace_back(matcher_->admits(entry.whole()))) return;
    if (listed_.size() == most_listed) listed_.pop_front();
    listed_.push_back(entry);
    latest_page_.reset();
}

void RecentTraffic::take(std::span<const parameters::Sample> samples) { matcher_->take(samples); }

void RecentTraffic::restart(const analysis::StatisticsCollector& statistics, std::uint64_t number) {
    statistics_ = statistics;
    next_number_ = number;
    remembered_.clear();
    remembered_gaps_.clear();
    list_again();
}

void RecentTraffic::set_filter(const Filter& filter, const parameters::Dictionary& dictionary) {
    filter_ = filter;
    dictionary_ = dictionary;
    list_again();
}

void RecentTraffic::list_again() {
    matcher_ = std::make_unique<Matcher>(filter_, dictionary_);
    admitted_.clear();
    listed_.clear();
    latest_page_.reset();
    for (const Entry& entry : remembered_) list(entry);
}

void RecentTraffic::set_reference(std::shared_ptr<const analysis::Reference> reference) {
    reference_ = std::move(reference);
    ever_changed_.clear();
}

std::shared_ptr<const Page> RecentTraffic::latest_page() {
    if (!latest_page_) {
        Page page{.entries = {listed_.begin(), listed_.end()}, .follows = true};
        add_gap_rows(page, remembered_gaps_, filter_);
        latest_page_ = std::make_shared<const Page>(std::move(page));
    }
    return latest_page_;
}

Page RecentTraffic::page_at(std::uint64_t anchor) const {
    Page page{.anchor = anchor};
    const auto middle = std::ranges::lower_bound(remembered_, anchor, {}, &Entry::number);
    const auto gather = [&](auto entries) {
        const std::size_t enough = page.entries.size() + Page::half;
        for (const Entry& entry : entries) {
            if (!is_listed(entry)) continue;
            if (page.entries.size() == enough) return true;
            page.entries.push_back(entry);
        }
        return false;
    };
    page.has_earlier = gather(std::views::reverse(std::ranges::subrange(remembered_.begin(), middle)));
    std::ranges::reverse(page.entries);
    page.has_later = gather(std::ranges::subrange(middle, remembered_.end()));
    add_gap_rows(page, remembered_gaps_, filter_);
    // Those from before the messages that are kept would seem to lie just before the first.
    if (!page.gaps.empty() && page.gaps.front().first.next_number < remembered_.front().number)
        page.gaps.erase(page.gaps.begin());
    return page;
}

Ticks RecentTraffic::time_at(Ticks position) const {
    return remembered_.empty() ? Ticks{} : remembered_.back().head.time + position - remembered_.back().elapsed;
}

void RecentTraffic::fill(View& view, Ticks position) const {
    view.statistics = statistics_.statistics();
    view.next_number = next_number_;
    view.position = position;
    view.ever_changed = ever_changed_;
    if (!remembered_.empty()) view.clock = time_of_year(time_at(position), remembered_.back().head.year_days);
}

}  // namespace rebus::session
