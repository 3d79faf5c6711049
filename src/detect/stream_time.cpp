#include "detect/stream_time.h"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "detect/tag_layout.h"

namespace rebus::detect {
namespace {

// Those that lie between their neighbours, as a damaged one seldom does; or all, if they are too few to judge.
std::vector<TimeStamp> believable(std::vector<TimeStamp> stamps, bool has_noise) {
    constexpr Ticks widest = 20s;  // Read as binary, which makes one BCD carry 16 s.
    std::erase_if(stamps, [](const TimeStamp& stamp) { return !pcm::read_binary(stamp.words); });
    const auto time = [&](std::size_t n) { return pcm::read_binary(stamps[n].words).value_or(Ticks{}); };
    std::vector<TimeStamp> kept;
    for (std::size_t n = 1; n + 1 < stamps.size(); ++n) {
        if (time(n - 1) <= time(n) && time(n) <= time(n + 1) && time(n + 1) - time(n - 1) < widest)
            kept.push_back(stamps[n]);
    }
    return kept.size() >= (has_noise ? 2 : 16) ? kept : stamps;
}

}  // namespace

StreamTime::StreamTime(const WordSample& sample, const TableFit& fit, Ticks time_zero)
    : time_zero_(time_zero), frame_stamps_(believable(sample.frame_times, sample.error_rate > 0)) {
    const unsigned words = frame_stamps_.empty() && usual_tag_words(fit) == 2 ? 2 : 3;
    for (const SeenTag& tag : fit.tags) {
        if (tag.words == words) stamps_.push_back(tag.stamp);
    }
    stamps_ = believable(std::move(stamps_), sample.error_rate > 0);
    stamps_.insert(stamps_.end(), frame_stamps_.begin(), frame_stamps_.end());
    std::ranges::stable_sort(stamps_, {}, &TimeStamp::position);
}

bool StreamTime::describe_weighting(Findings& findings) const {
    if (stamps_.empty()) {
        findings.assume("bus.time", "binary", "there are no time words");
        return false;
    }
    std::size_t valid_as_bcd = 0;
    std::set<std::uint16_t> low_words;
    for (const TimeStamp& stamp : stamps_) {
        if (!pcm::read_bcd(stamp.words)) continue;
        ++valid_as_bcd;
        low_words.insert(stamp.words.low);
    }
    const bool passes_a_ten = low_words.size() >= 8 && *low_words.begin() >> 4 != *low_words.rbegin() >> 4;
    // A few may be damaged.
    if (20 * valid_as_bcd < 19 * stamps_.size()) {
        findings.found("bus.time", "binary", "the time words hold digits that BCD cannot");
        return true;
    }
    const pcm::TimeWords first = stamps_.front().words;
    const Ticks binary = pcm::read_binary(first).value_or(Ticks{}) + time_zero_;
    if (passes_a_ten || binary >= 367 * day) {
        findings.found(
            "bus.time", "bcd",
            passes_a_ten ? "every time word is valid BCD" : "as binary, the time would be past the year's end");
        return true;
    }
    findings.assume("bus.time", "binary", "BCD fits too");
    findings.doubts.push_back(fmt::format(
        "the time words fit both binary ({}) and BCD ({}); binary was used, and --set bus.time=bcd chooses the other",
        format_time(binary), format_time(pcm::read_bcd(first).value_or(pcm::BcdTime{}).time_of_day).substr(4)));
    return false;
}

std::optional<double> StreamTime::bit_rate(pcm::Weighting weighting) const {
    const auto time_of = [&](const TimeStamp& stamp) {
        return weighting == pcm::Weighting::Bcd ? pcm::read_bcd(stamp.words).value_or(pcm::BcdTime{}).time_of_day
                                                : pcm::read_binary(stamp.words).value_or(Ticks{});
    };
    for (const std::vector<TimeStamp>* stamps : {&frame_stamps_, &stamps_}) {
        if (stamps->empty()) continue;
        const Ticks span = time_of(stamps->back()) - time_of(stamps->front());
        if (span >= 10ms)
            return static_cast<double>(stamps->back().position - stamps->front().position) / in_seconds(span);
    }
    return {};
}

}  // namespace rebus::detect
