#include "telemetry/aerospatiale/blank_gauge.h"

#include <algorithm>
#include <bit>

#include "telemetry/aerospatiale/link_state.h"

namespace rebus::aerospatiale {
namespace {

constexpr std::size_t margin = 2 * word_bytes;  // Blanks kept either side of a stretch: a word, and its neighbour.
constexpr std::size_t longest_stretch = 1024;   // A longer one is left out, whatever it is.
// Noise holds a sound word at one place in 128.
constexpr std::size_t most_bytes_to_a_sound_word = 4 * word_bytes;
constexpr unsigned remembered_errors = 256;
// White noise clusters more than this from a bit error rate of about 1e-3.
constexpr unsigned errors_to_a_cluster = 32;

}  // namespace

BlankGauge::BlankGauge(const Settings& settings)
    : layout_(settings), blank_(settings.blank), echoes_(settings.spread == ErrorSpread::Randomizer) {}

void BlankGauge::push(std::span<const std::uint8_t> bytes, std::span<const std::uint8_t> doubts, std::size_t guard) {
    guard_ = std::max(guard, margin);
    for (std::size_t at = 0; at < bytes.size();) {
        const std::size_t blanks = leading_blanks(bytes.subspan(at), blank_);
        if (in_stretch_ && trailing_ + blanks >= guard_) close_stretch(trailing_);
        if (!in_stretch_) {
            idle_ += blanks;
            if ((at += blanks) == bytes.size()) return;
            in_stretch_ = true;
            stretch_.assign(margin, blank_);
            doubts_.assign(margin, 0);
        }
        const std::span<const std::uint8_t> rest = bytes.subspan(at);
        const auto size = static_cast<std::size_t>(
            std::search_n(rest.begin(), rest.end(), static_cast<std::ptrdiff_t>(guard_), blank_) - rest.begin());
        if (!is_traffic_) keep(rest.first(size), doubts.subspan(at, size));
        std::size_t trailing = 0;
        while (trailing < size && rest[size - 1 - trailing] == blank_) ++trailing;
        trailing_ = trailing == size ? trailing_ + trailing : trailing;
        at += size;
    }
}

void BlankGauge::cut() {
    close_traffic();
    in_stretch_ = true;
    trailing_ = 0;
}

void BlankGauge::keep(std::span<const std::uint8_t> bytes, std::span<const std::uint8_t> doubts) {
    stretch_.insert(stretch_.end(), bytes.begin(), bytes.end());
    if (stretch_.size() > longest_stretch || opens_with_command()) return close_traffic();
    doubts_.insert(doubts_.end(), doubts.begin(), doubts.end());
}

void BlankGauge::close_stretch(std::size_t trailing) {
    if (!is_traffic_) {
        const std::size_t end = stretch_.size() - trailing;
        stretch_.resize(end + margin, blank_);
        doubts_.resize(end + margin, 0);
        if (has_flags_of_traffic() || is_rich_in_words()) {
            close_traffic();
        } else {
            known_bytes_ += idle_bytes(0) + end - margin;
            after_traffic_ = false;
            measure_damage();
        }
    }
    in_stretch_ = is_traffic_ = false;
    idle_ = trailing;
}

// Damage within a guard of traffic is taken for part of it, so the blanks there must not count either.
void BlankGauge::close_traffic() {
    known_bytes_ += idle_bytes(1);
    idle_ = 0;
    is_traffic_ = after_traffic_ = true;
}

std::uint64_t BlankGauge::idle_bytes(unsigned guards) const {
    return idle_ - std::min<std::uint64_t>(idle_, guard_ * (guards + (after_traffic_ ? 1 : 0)));
}

// One wrong bit is allowed for, or a damaged message of one word would count as a dozen wrong bits.
bool BlankGauge::opens_with_command() const {
    if (stretch_.size() < margin + word_bytes) return false;
    const std::uint8_t* bytes = &stretch_[margin];
    const Seen seen = layout_.word(bytes);
    int failures = std::popcount(seen.faults);
    for (const bool failed : {!layout_.flag(bytes[0]), layout_.flag(bytes[1]), !layout_.flag(bytes[2]), seen.bad_parity,
                              !seen.command_sync})
        failures += failed ? 1 : 0;
    return failures <= 1 && bytes[2] != blank_;
}

// So faulty words on a clean link are never taken for damage.
bool BlankGauge::has_flags_of_traffic() const {
    bool after_word = false;
    for (std::size_t at = margin; at + margin < stretch_.size();) {
        const std::uint8_t* bytes = &stretch_[at];
        const bool is_word = layout_.has_flags_of_word(bytes);
        const bool is_date = after_word && layout_.flag(bytes[0]) && layout_.flag(bytes[1]);
        if (!is_word && !is_date && bytes[0] != blank_) return false;
        at += is_word ? word_bytes : is_date ? date_bytes : 1;
        after_word = is_word;
    }
    return true;
}

bool BlankGauge::is_rich_in_words() const {
    std::size_t words = 0;
    std::size_t others = 0;
    for (std::size_t at = margin; at + margin < stretch_.size(); ++at) {
        const std::uint8_t* bytes = &stretch_[at];
        if (bytes[0] == blank_) continue;
        ++others;
        const Seen seen = layout_.word(bytes);
        if (layout_.has_flags_of_word(bytes) && seen.faults == 0 && !seen.bad_parity) ++words;
    }
    return words * most_bytes_to_a_sound_word >= others;
}

void BlankGauge::measure_damage() {
    unsigned bits = 0;  // Of the cluster in hand.
    std::size_t first = 0;
    std::size_t last = 0;
    for (std::size_t at = margin; at < stretch_.size(); ++at) {
        if (errors_at(at) != 0) {
            if (bits == 0) first = at;
            last = at;
            bits += static_cast<unsigned>(std::popcount(errors_at(at)));
        } else if (bits > 0 && at + 1 >= last + word_bytes) {
            count_cluster(bits, last - first + 1);
            bits = 0;
        }
    }
    for (std::size_t at = word_bytes; at + margin < stretch_.size(); ++at)
        unseen_changes_ += would_pass_as_word(at) ? 1U : 0U;
}

void BlankGauge::count_cluster(unsigned bits, std::size_t bytes) {
    wrong_bits_ += bits;
    if (bytes > DamageLog::longest_short_bytes) return;
    recent_clusters_ += bits > 1 ? 1 : 0;
    if (++recent_errors_ < remembered_errors) return;
    recent_errors_ /= 2;
    recent_clusters_ /= 2;
}

// Lays the same wrong bits over a word, and over the bytes around it.
bool BlankGauge::would_pass_as_word(std::size_t at) const {
    for (std::size_t n = at - word_bytes; n < at + 2 * word_bytes; ++n) {
        const bool within = n >= at && n < at + word_bytes;
        const bool shows = within ? doubts_[n] != 0 : std::popcount(errors_at(n)) > (echoes_ ? 0 : 1);
        if (shows || layout_.flag(errors_at(n))) return false;
    }
    std::array<std::uint8_t, word_bytes> bytes = layout_.bytes_of({});
    for (std::size_t n = 0; n < word_bytes; ++n) bytes[n] ^= errors_at(at + n);
    const Seen seen = layout_.word(bytes.data());
    return seen.value != 0 && seen == Seen{.value = seen.value};
}

double BlankGauge::chance_of_unseen_change() const {
    if (unseen_changes_ == 0) return 0;
    return static_cast<double>(unit_bits * unseen_changes_) / static_cast<double>(known_bits());
}

bool BlankGauge::errors_are_scattered() const { return recent_clusters_ * errors_to_a_cluster < recent_errors_; }

}  // namespace rebus::aerospatiale
