#include "setup/detect/sync_finder.h"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <map>

#include "telemetry/pcm/format.h"
#include "telemetry/pcm/frame.h"
#include "telemetry/pcm/sync_search.h"
#include "telemetry/signal/line_decoder.h"

namespace rebus::detect {
namespace {

constexpr unsigned shortest_frame = 48;
constexpr unsigned longest_frame = pcm::FrameFormat::longest_frame;
constexpr std::size_t most_hits = 2048;
constexpr unsigned window_bits = 16;  // The search for an unknown sync follows every pattern of this length.

struct Collector final : BitSink {
    void push(const BitBlock& bits) override { out->insert(out->end(), bits.bytes.begin(), bits.bytes.end()); }
    void finish() override {}

    std::vector<std::uint8_t>* out = nullptr;
};

bool has_hit(std::span<const pcm::SyncSearch::Hit> hits, std::uint64_t offset, bool inverted) {
    const auto hit = std::ranges::lower_bound(hits, offset, {}, &pcm::SyncSearch::Hit::offset);
    return hit != hits.end() && hit->offset == offset && hit->inverted == inverted;
}

// The bits that stay the same around a window's value that comes at this interval.
std::optional<Repeat> constant_run(const Bits& bits, std::uint16_t value, unsigned interval) {
    constexpr std::size_t before = 40;  // Bits examined on each side of the window.
    constexpr std::size_t fewest_frames = 5;
    const auto hits = exact_hits(bits, {value, window_bits}, most_hits);
    std::array<std::size_t, 2 * before + window_bits> ones{};
    std::size_t frames = 0;
    for (const auto [offset, inverted] : hits) {
        if (inverted || offset < before || !has_hit(hits, offset + interval, false)) continue;
        ++frames;
        for (std::size_t n = 0; n < ones.size(); ++n) ones[n] += read_bits(bits.bytes().data(), offset - before + n, 1);
    }
    if (frames < fewest_frames) return {};
    // A bit counts as constant if it is the same in more than nine frames of ten.
    const auto is_constant = [&](std::size_t n) { return 10 * std::min(ones[n], frames - ones[n]) < frames; };
    std::size_t first = before;
    while (first > 0 && is_constant(first - 1)) --first;
    Repeat repeat{interval};
    for (std::size_t n = first; n < ones.size() && is_constant(n); ++n) repeat.bits.push_back(2 * ones[n] > frames);
    return repeat;
}

}  // namespace

Bits::Bits(Bytes levels, signal::LineCode code, bool reversed) {
    std::vector<std::uint8_t> turned;
    if (reversed) {
        turned.assign(levels.begin(), levels.end());
        reverse_bits(turned);
    }
    Collector collector;
    collector.out = &bytes_;
    signal::LineDecoder decoder(code, 0.5, collector);
    decoder.push({reversed ? Bytes(turned) : levels, 0});
    decoder.finish();
    size_ = 8 * bytes_.size();
    bytes_.resize(bytes_.size() + pcm::Frame::readable_past_end);
}

std::span<const Pattern> standard_syncs() {
    static constexpr std::array<Pattern, 20> all{
        {{0xFAF320, 24},   {0x1F74E9498, 33}, {0xFE6B2840, 32}, {0x1ACFFC1D, 32}, {0x1F74E949, 32},
         {0x7F37D420, 31}, {0x3EBCCD00, 30},  {0x1EBCCD00, 29}, {0xF5E5980, 28},  {0x7D69980, 27},
         {0x3E9ACC0, 26},  {0x1F2DC40, 25},   {0x7AE680, 23},   {0x3CDA80, 22},   {0x1DD2C0, 21},
         {0xEDE20, 20},    {0x7CCA0, 19},     {0x3CD40, 18},    {0x1E6A0, 17},    {0xEB90, 16}}};
    return all;
}

std::string hex_of(Pattern sync) { return fmt::format("{:0{}X}", sync.value, (sync.bits + 3) / 4); }

std::vector<pcm::SyncSearch::Hit> exact_hits(const Bits& bits, Pattern pattern, std::size_t most) {
    const pcm::SyncSearch search(pattern.value, pattern.bits, 0);
    std::vector<pcm::SyncSearch::Hit> hits;
    std::uint64_t from = 0;
    while (hits.size() < most && from + pattern.bits <= bits.size()) {
        const auto hit = search.find(bits.bytes().data(), from, bits.size() - pattern.bits + 1);
        if (!hit) break;
        hits.push_back(*hit);
        from = hit->offset + 1;
    }
    return hits;
}

std::optional<Recurrence> find_recurrence(const Bits& bits, Pattern pattern) {
    constexpr std::size_t neighbours = 6;  // The data may hold the pattern too.
    const auto hits = exact_hits(bits, pattern, most_hits);
    // By interval and polarity: how often three hits are evenly spaced.
    std::map<std::pair<std::uint64_t, bool>, std::size_t> runs;
    for (std::size_t n = 0; n < hits.size(); ++n) {
        for (std::size_t next = n + 1; next < std::min(n + 1 + neighbours, hits.size()); ++next) {
            const std::uint64_t interval = hits[next].offset - hits[n].offset;
            if (interval <= longest_frame && hits[next].inverted == hits[n].inverted &&
                has_hit(hits, hits[next].offset + interval, hits[n].inverted))
                ++runs[{interval, hits[n].inverted}];
        }
    }
    std::size_t most = 0;
    for (const auto& [where, count] : runs) most = std::max(most, count);
    // A multiple of the true interval does nearly as well, so the shortest that does half as well as the best is taken.
    const std::size_t fewest_runs = pattern.bits >= 24 ? 1 : 3;  // A short pattern comes by chance more often.
    for (const auto& [key, count] : runs) {
        if (2 * count <= most) continue;
        const auto [interval, inverted] = key;
        const bool explains_few_hits = 8 * count < hits.size();
        if (interval < shortest_frame || count < fewest_runs || explains_few_hits) return {};
        return Recurrence{static_cast<unsigned>(interval), count + 1, inverted};
    }
    return {};
}

std::optional<Repeat> find_repeat(const Bits& bits) {
    constexpr std::uint32_t shortest_streak = 4;
    // Where a window's value came last, and how many times in a row it has come at the same interval.
    struct Occurrence {
        std::uint32_t position = 0;
        std::uint32_t interval = 0;
        std::uint32_t streak = 0;
    };
    struct Best {
        std::uint32_t streak = 0;
        std::uint16_t value = 0;
    };
    std::vector<Occurrence> last(1 << window_bits);
    std::vector<Best> by_interval(longest_frame + 1);
    for (std::uint32_t position = 0; position + window_bits <= bits.size(); ++position) {
        const auto value = static_cast<std::uint16_t>(read_bits(bits.bytes().data(), position, window_bits));
        Occurrence& seen = last[value];
        const std::uint32_t interval = position - seen.position;
        seen = {position, interval, interval == seen.interval ? seen.streak + 1 : 0};
        if (interval <= longest_frame && seen.streak > by_interval[interval].streak)
            by_interval[interval] = {seen.streak, value};
    }
    // Fill repeats too, but only between one message or sync and the next. So a streak must cover this many bits.
    const auto least_span = std::min<std::uint64_t>(bits.size() / 4, std::uint64_t{3} * longest_frame);
    for (unsigned interval = shortest_frame; interval <= longest_frame; ++interval) {
        const auto [streak, value] = by_interval[interval];
        const std::uint64_t span = std::uint64_t{streak + 2} * interval;
        if (streak >= shortest_streak && span >= least_span) return constant_run(bits, value, interval);
    }
    return {};
}

std::vector<signal::LineCode> plausible_codes(Bytes levels) {
    constexpr std::uint64_t even = 0x5555'5555'5555'5555;
    // Each step takes the changes between 57 levels, which is seven bytes and the level after them.
    constexpr unsigned step_levels = 56;
    std::array<std::size_t, 2> edges{};  // At even places, and at odd ones.
    std::size_t lone_levels = 0;         // Those that differ from both neighbours.
    std::size_t pairs = 0;
    for (std::size_t at = 0; at + 8 <= levels.size(); at += step_levels / 8) {
        pairs += step_levels / 2;
        const std::uint64_t word = read_bits(levels.data(), 8 * at, step_levels + 1);
        const std::uint64_t changes = (word ^ word >> 1) & low_bits(step_levels);
        edges[0] += static_cast<std::size_t>(std::popcount(changes & even));
        edges[1] += static_cast<std::size_t>(std::popcount(changes & ~even));
        lone_levels += static_cast<std::size_t>(std::popcount(changes & changes >> 1));
    }
    using enum signal::LineCode;
    // A biphase code has an edge at the same place in every bit; 95% allows for noise.
    if (20 * std::ranges::max(edges) > 19 * pairs) return {BiphaseL, BiphaseM};
    // A delay code keeps each level for two to four half bits.
    if (50 * lone_levels < pairs && 2 * (edges[0] + edges[1]) > pairs) return {DelayM};
    return {NrzL, NrzM, RnrzL};
}

}  // namespace rebus::detect
