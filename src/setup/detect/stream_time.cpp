#include "setup/detect/stream_time.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "setup/detect/tag_layout.h"

namespace rebus::detect {
namespace {

// The stamps whose times lie between their neighbours', as a damaged one seldom does; or all, if too few of them do.
std::vector<TimeStamp> plausible_stamps(std::vector<TimeStamp> stamps, bool has_noise) {
    constexpr Ticks widest = 20s;  // Read as binary, which makes one BCD carry 16 s.
    std::erase_if(stamps, [](const TimeStamp& stamp) { return !pcm::read_binary(stamp.words); });
    const auto time = [&](std::size_t n) { return pcm::read_binary(stamps[n].words).value_or(Ticks{}); };
    std::vector<TimeStamp> kept;
    for (std::size_t n = 1; n + 1 < stamps.size(); ++n) {
        if (time(n - 1) <= time(n) && time(n) <= time(n + 1) && time(n + 1) - time(n - 1) < widest)
            kept.push_back(stamps[n]);
    }
    const std::size_t fewest_kept = has_noise ? 2 : 16;
    return kept.size() >= fewest_kept ? kept : stamps;
}

enum class SignsOfBcd : std::uint8_t { None, One, Several };

// Takes low time words that are all valid BCD. A binary count with gaps can be that by chance. So for a sign of BCD,
// the words must carry from one tenth of a second to the next in steps of the usual size, or else lie in many tenths.
SignsOfBcd signs_of_bcd(std::span<const std::uint16_t> low_words) {
    constexpr std::size_t many_tenths = 8;
    constexpr std::size_t enough_steps = 6;
    constexpr unsigned digits_mask = 0x7FFF;  // In BCD the top bit is no part of the seconds.
    std::set<int> tenths;
    std::vector<unsigned> steps;
    std::map<int, unsigned> carries;  // By the tenth that they lead to.
    for (std::size_t n = 1; n < low_words.size(); ++n) {
        const auto before = static_cast<std::uint16_t>(low_words[n - 1] & digits_mask);
        const auto now = static_cast<std::uint16_t>(low_words[n] & digits_mask);
        tenths.insert({before >> 4, now >> 4});
        if (now <= before) continue;
        const unsigned step = pcm::from_bcd(now).value_or(0) - pcm::from_bcd(before).value_or(0);
        if (now >> 4 == before >> 4) {
            steps.push_back(step);
        } else {
            carries.emplace(now >> 4, step);
        }
    }
    if (tenths.size() >= many_tenths) return SignsOfBcd::Several;
    if (steps.size() < enough_steps) return SignsOfBcd::None;
    std::ranges::sort(steps);
    const unsigned median_step = steps[steps.size() / 2];
    const auto usual = std::ranges::count_if(carries, [&](auto carry) { return carry.second <= median_step; });
    if (usual == 0) return SignsOfBcd::None;
    return usual == 1 ? SignsOfBcd::One : SignsOfBcd::Several;
}

}  // namespace

StreamTime::StreamTime(const WordSample& sample, const TableFit& fit, Ticks time_zero)
    : time_zero_(time_zero),
      frame_stamps_(plausible_stamps(sample.frame_times, sample.error_rate > 0)),
      tag_words_(usual_tag_words(fit, sample.error_rate)) {
    const unsigned words = frame_stamps_.empty() && tag_words_ == 2 ? 2 : 3;
    for (const SeenTag& tag : fit.tags) {
        if (tag.words == words) stamps_.push_back(tag.stamp);
    }
    stamps_ = plausible_stamps(std::move(stamps_), sample.error_rate > 0);
    tag_stamps_ = stamps_;
    for (std::size_t n = 1; n < frame_stamps_.size(); ++n) {
        if (frame_stamps_[n].words != frame_stamps_[n - 1].words) frame_steps_.push_back(frame_stamps_[n]);
    }
    stamps_.insert(stamps_.end(), frame_stamps_.begin(), frame_stamps_.end());
    std::ranges::stable_sort(stamps_, {}, &TimeStamp::position);
}

bool StreamTime::describe_weighting(Findings& findings) const {
    if (stamps_.empty()) {
        findings.assume("bus.time", "binary", "there are no time words");
        return false;
    }
    std::vector<std::uint16_t> valid_low_words;
    for (const TimeStamp& stamp : stamps_) {
        if (pcm::read_bcd(stamp.words)) valid_low_words.push_back(stamp.words.low);
    }
    // One in twenty may be damaged.
    if (20 * valid_low_words.size() < 19 * stamps_.size()) {
        findings.found("bus.time", "binary", "the time words hold digits that BCD cannot");
        return true;
    }
    const pcm::TimeWords first = stamps_.front().words;
    const Ticks binary = pcm::read_binary(first).value_or(Ticks{}) + time_zero_;
    if (binary >= 367 * day) {
        findings.found("bus.time", "bcd", "as binary, the time would be past the year's end");
        return true;
    }
    const SignsOfBcd signs = signs_of_bcd(valid_low_words);
    if (signs != SignsOfBcd::None) {
        findings.found("bus.time", "bcd", "every time word is valid BCD");
        return signs == SignsOfBcd::Several;
    }
    findings.assume("bus.time", "binary", "BCD fits too");
    constexpr std::size_t day_prefix = 4;  // It is only a time of day, so "DDD:" is left off.
    const Ticks bcd = pcm::read_bcd(first).value_or(pcm::BcdTime{}).time_of_day;
    findings.warnings.push_back(Diagnostic::warning(
        "binary-or-bcd",
        fmt::format("the time words fit both binary ({}) and BCD ({}); binary was used, and --set bus.time=bcd chooses "
                    "the other",
                    format_time(binary), format_time(bcd).substr(day_prefix))));
    return false;
}

bool StreamTime::describe_coarse_clock(const profile::Given& given, Findings& findings) const {
    if (!has_coarse_frame_time() || tag_words_ > 1) return true;
    if (tag_words_ == 1) {
        findings.warnings.push_back(Diagnostic::warning(
            "coarse-frame-time",
            "the tags have only the microsecond word, and frame time stands still for several frames; until its first "
            "step, times may be early by whole hundredths of a second"));
    }
    if (given.find("pcm.bit_rate") != nullptr || findings.fact("pcm.bit_rate") != nullptr) return true;
    if (!findings.bit_rate) {
        findings.warnings.push_back(Diagnostic::warning(
            "bit-rate-unknown",
            "frame time stands still for too long to give the bit rate, so times may be far off; add --set "
            "pcm.bit_rate=N"));
        return false;
    }
    findings.found("pcm.bit_rate", std::to_string(std::llround(*findings.bit_rate)),
                   "from the steps of frame time, which is too coarse to learn it from while decoding");
    constexpr std::size_t enough_frames = 200;  // A step is seen up to a frame late.
    const std::size_t frames_in_a_step = frame_stamps_.size() / (frame_steps_.size() + 1);
    return (frame_steps_.size() - 1) * frames_in_a_step >= enough_frames;
}

std::optional<double> StreamTime::bit_rate(pcm::Weighting weighting) const {
    const auto time_of = [&](const TimeStamp& stamp) {
        return weighting == pcm::Weighting::Bcd ? pcm::read_bcd(stamp.words).value_or(pcm::BcdTime{}).time_of_day
                                                : pcm::read_binary(stamp.words).value_or(Ticks{});
    };
    constexpr Ticks shortest_span = 10ms;
    const bool is_coarse = has_coarse_frame_time();
    const std::vector<TimeStamp>* preferred = is_coarse ? &tag_stamps_ : &frame_stamps_;
    const std::vector<TimeStamp>* fallback = is_coarse ? &frame_steps_ : &stamps_;
    for (const std::vector<TimeStamp>* stamps : {preferred, fallback}) {
        if (stamps->empty()) continue;
        const Ticks span = time_of(stamps->back()) - time_of(stamps->front());
        if (span >= shortest_span)
            return static_cast<double>(stamps->back().position - stamps->front().position) / in_seconds(span);
    }
    return {};
}

}  // namespace rebus::detect
