#include "setup/detect/track_order.h"

#include <algorithm>
#include <numeric>
#include <set>
#include <utility>

#include <fmt/format.h>

#include "bus/mil1553/transfer.h"
#include "setup/profile/tape.h"

namespace rebus::detect {
namespace {

using chapter8::Content;

constexpr std::size_t most_tracks_tried = 16;
constexpr std::size_t words_scored = 600;        // Other than fill.
constexpr std::size_t first_words_scored = 100;  // A hopeless order is given up after so many.
// The rest are shares of the words that fit the protocol.
constexpr double least_share = 0.6;
constexpr double penalty_for_each_track = 0.05;
constexpr double ambiguous_margin = 0.02;

// The track's row that starts within half a frame of the position, if there is one.
const WordRow* row_near(const Track& track, std::uint64_t position, unsigned frame_bits) {
    const std::uint64_t earliest = position - std::min<std::uint64_t>(position, frame_bits / 2);
    const auto row = std::ranges::lower_bound(track.rows, earliest, {}, &WordRow::position);
    return row != track.rows.end() && row->position < position + frame_bits / 2 ? &*row : nullptr;
}

// Calls visit(position, word) for the words of each frame that all the tracks have, taking one from each track in turn,
// while it returns true.
template <class Visit>
void interleave(std::span<const Track> tracks, unsigned frame_bits, Visit visit) {
    std::vector<const WordRow*> rows(tracks.size());
    for (const WordRow& first : tracks.front().rows) {
        std::ranges::transform(tracks, rows.begin(),
                               [&](const Track& track) { return row_near(track, first.position, frame_bits); });
        if (std::ranges::count(rows, nullptr) > 0) continue;
        for (std::size_t n = 0; n < first.words.size() * rows.size(); ++n) {
            if (!visit(first.position, rows[n % rows.size()]->words[n / rows.size()])) return;
        }
    }
}

// Takes words, and gives the share of them that stand where the 1553 protocol and Chapter 8 would have them.
class ProtocolScore {
public:
    explicit ProtocolScore(const chapter8::Settings& settings) : words_(settings) {}

    void take(std::uint32_t word) {
        const Content content = words_.content(word);
        if (content < Content::Response) return;
        ++words_seen_;
        Bus& bus = buses_[words_.bus_label(word)];
        const Content before = std::exchange(bus.last, content);
        if (!is_bus_word(content)) {
            // Frame time may come anywhere, so a high word is never wrong.
            bool fits = true;
            if (content == Content::TimeLow) fits = before == Content::TimeHigh;
            if (content == Content::TimeMicro) fits = before == Content::TimeLow;
            if (fits) ++fitting_;
            return;
        }
        mil1553::Message& message = bus.sides[static_cast<std::size_t>(side_of(content))];
        const std::uint16_t value = chapter8::WordLayout::value(word);
        const auto first = message.command();
        const bool pairs = first && message.size == 1 && mil1553::is_rt_rt_pair(*first, {value});
        const bool starts_message = role_of(content) == mil1553::Role::Command && !pairs;
        if (starts_message || message.size == mil1553::Message::capacity) {
            if ((mil1553::check_protocol(message).errors & ~mil1553::error::no_response) == 0) fitting_ += message.size;
            open_ -= message.size;
            message = {};
        }
        message.add(role_of(content), value);
        ++open_;
    }

    [[nodiscard]] std::size_t words() const { return words_seen_; }
    [[nodiscard]] double share() const {
        return static_cast<double>(fitting_) / static_cast<double>(std::max<std::size_t>(words_seen_ - open_, 1));
    }

private:
    struct Bus {
        std::array<mil1553::Message, 2> sides;
        Content last = Content::Fill;
    };

    chapter8::WordLayout words_;
    std::array<Bus, chapter8::most_buses> buses_;
    std::size_t words_seen_ = 0;
    std::size_t open_ = 0;  // Words of messages that have not ended.
    std::size_t fitting_ = 0;
};

struct Trial {
    std::vector<Track> tracks;
    double share;

    [[nodiscard]] std::vector<unsigned> channels() const {
        std::vector<unsigned> all;
        for (const Track& track : tracks) all.push_back(track.channel);
        return all;
    }
};

// Every plausible order of every choice of `size` tracks, the best first.
std::vector<Trial> trials_of(std::span<const Track> tracks, std::size_t size, unsigned frame_bits,
                             const chapter8::Settings& settings) {
    std::vector<Trial> trials;
    std::vector<std::size_t> order(tracks.size());
    std::iota(order.begin(), order.end(), 0);
    do {
        Trial trial;
        for (const std::size_t index : std::span(order).first(size)) trial.tracks.push_back(tracks[index]);
        ProtocolScore score(settings);
        interleave(trial.tracks, frame_bits, [&](std::uint64_t /*position*/, std::uint32_t word) {
            score.take(word);
            const bool is_hopeless = score.words() == first_words_scored && score.share() <= least_share / 2;
            return score.words() < words_scored && !is_hopeless;
        });
        trial.share = score.share();
        if (trial.share >= least_share) trials.push_back(trial);
        // So that the next permutation differs within the tracks that are used.
        std::reverse(order.begin() + static_cast<std::ptrdiff_t>(size), order.end());
    } while (std::ranges::next_permutation(order).found);
    std::ranges::stable_sort(trials, std::greater(), &Trial::share);
    return trials;
}

}  // namespace

std::vector<WordRow> merged_rows(std::span<const Track> tracks, unsigned frame_bits) {
    std::vector<WordRow> rows;
    interleave(tracks, frame_bits, [&](std::uint64_t position, std::uint32_t word) {
        if (rows.empty() || rows.back().position != position) rows.push_back({position});
        rows.back().words.push_back(word);
        return true;
    });
    return rows;
}

Grouping group_tracks(std::vector<Track> tracks, unsigned frame_bits, const chapter8::Settings& settings) {
    tracks.resize(std::min(tracks.size(), most_tracks_tried));
    std::vector<Trial> trials;
    for (std::size_t size = 1; size <= std::min(tracks.size(), profile::Tape::most_tracks); ++size)
        std::ranges::move(trials_of(tracks, size, frame_bits, settings), std::back_inserter(trials));
    // Streams of different buses can be interleaved and still fit, so a larger group must be clearly better.
    const auto adjusted_share = [](const Trial& trial) {
        return trial.share - penalty_for_each_track * static_cast<double>(trial.tracks.size());
    };
    std::ranges::stable_sort(trials, std::greater(), adjusted_share);

    Grouping grouping;
    std::set<unsigned> taken;
    for (auto trial = trials.begin(); trial != trials.end(); ++trial) {
        const std::vector<unsigned> channels = trial->channels();
        if (std::ranges::any_of(channels, [&](unsigned channel) { return taken.contains(channel); })) continue;
        taken.insert(channels.begin(), channels.end());
        grouping.groups.push_back(channels);
        const auto rival = std::find_if(trial + 1, trials.end(), [&](const Trial& other) {
            return std::ranges::is_permutation(other.channels(), channels);
        });
        if (rival == trials.end() || rival->share < trial->share - ambiguous_margin) continue;
        grouping.warnings.push_back(Diagnostic::warning(
            "track-order-ambiguous",
            fmt::format("tracks {0} and {1} fit the protocol alike; {0} was used, and tape.tracks chooses",
                        fmt::join(channels, ","), fmt::join(rival->channels(), ",")),
            std::to_string(channels.front())));
    }
    std::ranges::sort(grouping.groups, {}, [](const std::vector<unsigned>& group) { return std::ranges::min(group); });
    return grouping;
}

}  // namespace rebus::detect
