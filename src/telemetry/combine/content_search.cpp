#include "telemetry/combine/content_search.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <map>

namespace rebus::combine {
namespace {

constexpr std::size_t frames_checked = 64;
constexpr unsigned keys_to_one_sampled = 8;
constexpr std::size_t fewest_votes = 4;

// A chunk of a frame, with its offset, hashed.
struct Key {
    std::uint64_t hash = 0;
    std::int64_t place = 0;
    bool repeats = false;
};

// Each once, by hash. From a long stretch, only a sample is taken, and the same of every stretch.
std::vector<Key> keys_of(Stretch frames, bool sampled) {
    constexpr std::uint64_t golden_ratio = 0x9E3779B97F4A7C15;
    std::vector<Key> keys;
    std::vector<std::size_t> latest;  // For each offset. Most chunks are as they were a frame before.
    for (const auto& [copy, place] : frames) {
        if (copy->may_have_shifted()) continue;
        for (unsigned n = 0; n < copy->chunks(); ++n) {
            std::uint64_t hash = (copy->chunk(n) + n * golden_ratio) * golden_ratio;
            hash = (hash ^ hash >> 32) * golden_ratio;
            if (sampled && hash > std::numeric_limits<std::uint64_t>::max() / keys_to_one_sampled) continue;
            if (latest.size() <= n) latest.resize(n + 1);
            if (latest[n] < keys.size() && keys[latest[n]].hash == hash) {
                keys[latest[n]].repeats = true;
            } else {
                latest[n] = keys.size();
                keys.push_back({hash, place});
            }
        }
    }
    std::ranges::sort(keys, {}, &Key::hash);
    std::size_t kept = 0;
    for (const Key& key : keys) {
        if (kept > 0 && keys[kept - 1].hash == key.hash) {
            keys[kept - 1].repeats = true;
        } else {
            keys[kept++] = key;
        }
    }
    keys.resize(kept);
    return keys;
}

// Calls back with each key of the sought frames, and the line's or null.
template <class Visit>
void pair_keys(Stretch sought, Stretch line, bool sampled, Visit visit) {
    const std::vector<Key> on_line = keys_of(line, sampled);
    auto other = on_line.begin();
    for (const Key& key : keys_of(sought, sampled)) {
        while (other != on_line.end() && other->hash < key.hash) ++other;
        visit(key, other != on_line.end() && other->hash == key.hash ? &*other : nullptr);
    }
}

bool is_long(Stretch sought, Stretch line) {
    constexpr std::size_t most_frames_in_full = 1024;
    return std::min(sought.size(), line.size()) > most_frames_in_full;
}

// The keys that are for one shift. The places are those of the sought frames.
struct Tally {
    std::int64_t shift = 0;
    std::size_t votes = 0;
    std::int64_t first = 0;
    std::int64_t last = 0;
};

// With the most votes first.
std::vector<Tally> tallies_of(Stretch sought, Stretch line, bool sampled) {
    std::map<std::int64_t, Tally> by_shift;
    pair_keys(sought, line, sampled, [&](const Key& key, const Key* other) {
        if (other == nullptr || key.repeats || other->repeats) return;
        const std::int64_t shift = other->place - key.place;
        Tally& tally = by_shift.try_emplace(shift, Tally{shift, 0, key.place, key.place}).first->second;
        tally = {shift, tally.votes + 1, std::min(tally.first, key.place), std::max(tally.last, key.place)};
    });
    std::vector<Tally> tallies;
    tallies.reserve(by_shift.size());
    for (const auto& [shift, tally] : by_shift) tallies.push_back(tally);
    std::ranges::stable_sort(tallies, std::greater{}, &Tally::votes);
    return tallies;
}

Stretch from_place(Stretch frames, std::int64_t place) {
    return {std::ranges::lower_bound(frames, place, {}, &Placed::place), frames.end()};
}

// Errors that fall alike in two frames of fill give a few votes to any shift. An input that has lost frames has one
// true shift before the loss and another after it.
std::optional<Match> earliest_match(const WordMap& map, Stretch sought, Stretch line, std::span<const Tally> tallies) {
    constexpr std::size_t lead = 4;  // Times the votes of any rival.
    constexpr std::size_t most_tried = 16;
    const Tally* earliest = nullptr;
    for (const Tally& tally : tallies.first(std::min(tallies.size(), most_tried))) {
        if (tally.votes < fewest_votes || tally.first == tally.last) continue;
        if (earliest != nullptr && earliest->first <= tally.first) continue;
        const bool has_rival = std::ranges::any_of(tallies, [&](const Tally& rival) {
            return &rival != &tally && rival.votes * lead > tally.votes && rival.first < tally.last &&
                   rival.last > tally.first;
        });
        if (has_rival) continue;
        const Stretch shown(from_place(sought, tally.first).begin(), from_place(sought, tally.last + 1).begin());
        const auto likeness = likeness_at(map, shown, line, tally.shift, frames_checked);
        if (likeness && !likeness->is_foreign()) earliest = &tally;
    }
    if (earliest == nullptr) return {};
    return Match{earliest->shift, earliest->first + earliest->shift};
}

struct Reading {
    Ticks time;
    std::int64_t place;
};

// In order of time, without those that their neighbours do not bear out.
std::vector<Reading> readings_of(const WordMap& map, Stretch frames, bool outside) {
    std::vector<Reading> all;
    for (const auto& [copy, place] : frames) {
        if (outside) {
            if (copy->stamp.time) all.push_back({copy->stamp.time->timestamp.time, place});
        } else if (const auto time = map.any_time(*copy)) {
            all.push_back({*time, place});
        }
    }
    std::vector<Reading> sound;
    for (std::size_t n = 1; n + 1 < all.size(); ++n) {
        if (all[n - 1].time <= all[n].time && all[n].time <= all[n + 1].time) sound.push_back(all[n]);
    }
    std::ranges::stable_sort(sound, {}, &Reading::time);
    return sound;
}

// Of the shifts near one that time gave, the one at which the copies differ least.
std::int64_t refined(const WordMap& map, Stretch sought, Stretch line, std::int64_t shift) {
    constexpr std::int64_t reach = 8;
    const auto differing = [&](std::int64_t at) {
        const auto likeness = likeness_at(map, sought, line, at, frames_checked);
        if (!likeness) return 1.0;
        return static_cast<double>(likeness->unexplained) /
               static_cast<double>(likeness->agreeing + likeness->unexplained + 1);
    };
    std::int64_t best = shift;
    double least = differing(shift);
    for (std::int64_t distance = 1; distance <= reach && least > 0; ++distance) {
        for (const std::int64_t other : {shift - distance, shift + distance}) {
            if (const double share = differing(other); share < least / 2) {
                best = other;
                least = share;
            }
        }
    }
    return best;
}

}  // namespace

std::optional<Likeness> likeness_at(const WordMap& map, Stretch sought, Stretch line, std::int64_t shift,
                                    std::size_t frames) {
    std::optional<Likeness> sum;
    for (const auto& [copy, place] : sought) {
        line = from_place(line, place + shift);
        if (line.empty() || frames == 0) break;
        if (line.front().place != place + shift) continue;
        if (!sum) sum.emplace();
        *sum += compare(map, *copy, *line.front().copy);
        --frames;
    }
    return sum;
}

std::optional<Match> match_by_content(const WordMap& map, Stretch sought, Stretch line) {
    constexpr std::size_t fewest_frames = 32;
    for (;; sought = sought.first(sought.size() / 4)) {
        const std::vector<Tally> tallies = tallies_of(sought, line, is_long(sought, line));
        if (const auto match = earliest_match(map, sought, line, tallies)) return match;
        // Where both have lost frames, a shift can come back after another, and they look like rivals.
        if (tallies.empty() || tallies.front().votes < fewest_votes || sought.size() <= fewest_frames) return {};
    }
}

bool holds_nothing_new(const WordMap& map, Stretch sought, Stretch line) {
    double sync_errors = 0;
    for (const Placed& frame : sought) sync_errors += frame.copy->stamp.has_sync ? map.sync_errors(*frame.copy) : 0;
    const bool sampled = is_long(sought, line);
    const double keys_to_one = sampled ? keys_to_one_sampled : 1;
    double new_keys = 0;
    pair_keys(sought, line, sampled, [&](const Key& /*key*/, const Key* other) {
        if (other == nullptr) new_keys += keys_to_one;
    });
    // Each error may make one, and the last frame may be cut.
    const double syncs_in_frame = static_cast<double>(map.frame_bits()) / map.sync_bits();
    return new_keys <= sync_errors * syncs_in_frame + keys_to_one;
}

std::optional<TimeMatch> match_by_time(const WordMap& map, Stretch sought, Stretch line, double period) {
    constexpr std::size_t fewest_overlapping = 16;
    constexpr std::int64_t most_frames_between = 64;
    for (const bool outside : {false, true}) {
        const std::vector<Reading> own = readings_of(map, sought, outside);
        if (own.empty()) continue;
        const std::vector<Reading> others = readings_of(map, line, outside);
        if (others.empty()) continue;
        const auto frames_in = [&](Ticks span) { return std::llround(static_cast<double>(span.count()) / period); };
        const auto shift_by = [&](const Reading& reading, const Reading& other) {
            return other.place + frames_in(reading.time - other.time) - reading.place;
        };
        std::vector<std::int64_t> shifts;
        for (const Reading& reading : own) {
            const auto after = std::ranges::upper_bound(others, reading.time, {}, &Reading::time);
            if (after == others.begin() || after == others.end()) continue;
            const std::int64_t frames = after->place - after[-1].place;
            const bool is_unbroken =
                frames <= most_frames_between && frames_in(after->time - after[-1].time) <= frames + 1;
            if (is_unbroken) shifts.push_back(shift_by(reading, after[-1]));
            if (shifts.size() == frames_checked) break;
        }
        if (shifts.size() >= fewest_overlapping) {
            std::ranges::sort(shifts);
            return TimeMatch{refined(map, sought, line, shifts[shifts.size() / 2]), true};
        }
        const auto after = std::ranges::upper_bound(others, own.front().time, {}, &Reading::time);
        return TimeMatch{shift_by(own.front(), after == others.begin() ? *after : after[-1]), false};
    }
    return {};
}

}  // namespace rebus::combine
