#include "telemetry/aerospatiale/link_meter.h"

#include <algorithm>
#include <bit>

#include "telemetry/aerospatiale/damage_log.h"

namespace rebus::aerospatiale {
namespace {

// Blanks kept either side of a busy span: a word, and its neighbour.
constexpr std::size_t margin = 2 * word_bytes;
// A longer busy span is left out of the measurement, whatever it is.
constexpr std::size_t longest_busy_span = 1024;
// A busy span with a valid word in every so many bytes is traffic. Noise holds one at one place in 128.
constexpr std::size_t most_bytes_per_valid_word = 4 * word_bytes;
// The counts of recent errors are halved when they reach this.
constexpr unsigned remembered_errors = 256;
// Errors are scattered if fewer than one in so many is a cluster. White noise has more from a bit error rate of about
// 1e-3.
constexpr unsigned errors_per_cluster = 32;

}  // namespace

LinkMeter::LinkMeter(const Settings& settings)
    : layout_(settings), blank_(settings.blank), errors_are_multiplied_(settings.spread == ErrorSpread::Randomizer) {}

void LinkMeter::push(std::span<const std::uint8_t> bytes, std::span<const std::uint8_t> marks, std::size_t guard) {
    guard_ = std::max(guard, margin);
    for (std::size_t at = 0; at < bytes.size();) {
        const std::size_t blanks = leading_blanks(bytes.subspan(at), blank_);
        if (in_busy_span_ && trailing_blanks_ + blanks >= guard_) close_busy_span(trailing_blanks_);
        if (!in_busy_span_) {
            idle_blanks_ += blanks;
            at += blanks;
            if (at == bytes.size()) return;
            in_busy_span_ = true;
            busy_span_.assign(margin, blank_);
            marks_.assign(margin, 0);
        }
        const std::span<const std::uint8_t> rest = bytes.subspan(at);
        const auto next_guard = std::search_n(rest.begin(), rest.end(), static_cast<std::ptrdiff_t>(guard_), blank_);
        const auto size = static_cast<std::size_t>(next_guard - rest.begin());
        if (!is_traffic_) keep(rest.first(size), marks.subspan(at, size));
        std::size_t trailing = 0;
        while (trailing < size && rest[size - 1 - trailing] == blank_) ++trailing;
        trailing_blanks_ = trailing == size ? trailing_blanks_ + trailing : trailing;
        at += size;
    }
}

void LinkMeter::cut() {
    close_traffic();
    in_busy_span_ = true;
    trailing_blanks_ = 0;
}

void LinkMeter::keep(std::span<const std::uint8_t> bytes, std::span<const std::uint8_t> marks) {
    busy_span_.insert(busy_span_.end(), bytes.begin(), bytes.end());
    if (busy_span_.size() > longest_busy_span || opens_with_command()) {
        close_traffic();
        return;
    }
    marks_.insert(marks_.end(), marks.begin(), marks.end());
}

void LinkMeter::close_busy_span(std::size_t trailing) {
    if (!is_traffic_) {
        const std::size_t end = busy_span_.size() - trailing;
        busy_span_.resize(end + margin, blank_);
        marks_.resize(end + margin, 0);
        if (has_flags_of_traffic() || has_many_valid_words()) {
            close_traffic();
        } else {
            known_bytes_ += idle_bytes(0) + end - margin;
            after_traffic_ = false;
            measure_damage();
        }
    }
    in_busy_span_ = false;
    is_traffic_ = false;
    idle_blanks_ = trailing;
}

// Damage within a guard of traffic is taken for part of it, so the blanks there must not count either.
void LinkMeter::close_traffic() {
    known_bytes_ += idle_bytes(1);
    idle_blanks_ = 0;
    is_traffic_ = true;
    after_traffic_ = true;
}

std::uint64_t LinkMeter::idle_bytes(unsigned guards) const {
    return idle_blanks_ - std::min<std::uint64_t>(idle_blanks_, guard_ * (guards + (after_traffic_ ? 1 : 0)));
}

// One wrong bit is allowed for, or a damaged message of one word would count as a dozen wrong bits.
bool LinkMeter::opens_with_command() const {
    if (busy_span_.size() < margin + word_bytes) return false;
    const std::uint8_t* bytes = &busy_span_[margin];
    const MonitoredWord monitored = layout_.word(bytes);
    int failures = std::popcount(monitored.faults);
    for (const bool failed : {!layout_.flag(bytes[0]), layout_.flag(bytes[1]), !layout_.flag(bytes[2]),
                              monitored.bad_parity, !monitored.command_sync})
        failures += failed ? 1 : 0;
    return failures <= 1 && bytes[2] != blank_;
}

// Only the flags are checked, so that faulty words on a clean link are never taken for damage.
bool LinkMeter::has_flags_of_traffic() const {
    bool after_word = false;
    for (std::size_t at = margin; at + margin < busy_span_.size();) {
        const std::uint8_t* bytes = &busy_span_[at];
        const bool is_word = layout_.has_flags_of_word(bytes);
        const bool is_date = after_word && layout_.flag(bytes[0]) && layout_.flag(bytes[1]);
        if (!is_word && !is_date && bytes[0] != blank_) return false;
        if (is_word) {
            at += word_bytes;
        } else {
            at += is_date ? date_bytes : 1;
        }
        after_word = is_word;
    }
    return true;
}

bool LinkMeter::has_many_valid_words() const {
    std::size_t words = 0;
    std::size_t others = 0;
    for (std::size_t at = margin; at + margin < busy_span_.size(); ++at) {
        const std::uint8_t* bytes = &busy_span_[at];
        if (bytes[0] == blank_) continue;
        ++others;
        const MonitoredWord monitored = layout_.word(bytes);
        if (layout_.has_flags_of_word(bytes) && monitored.faults == 0 && !monitored.bad_parity) ++words;
    }
    return words * most_bytes_per_valid_word >= others;
}

void LinkMeter::measure_damage() {
    unsigned bits = 0;  // Of the cluster in hand.
    std::size_t first = 0;
    std::size_t last = 0;
    for (std::size_t at = margin; at < busy_span_.size(); ++at) {
        if (errors_at(at) != 0) {
            if (bits == 0) first = at;
            last = at;
            bits += static_cast<unsigned>(std::popcount(errors_at(at)));
        } else if (bits > 0 && at + 1 >= last + word_bytes) {
            count_cluster(bits, last - first + 1);
            bits = 0;
        }
    }
    for (std::size_t at = word_bytes; at + margin < busy_span_.size(); ++at)
        undetected_changes_ += would_pass_as_word(at) ? 1U : 0U;
}

void LinkMeter::count_cluster(unsigned bits, std::size_t bytes) {
    wrong_bits_ += bits;
    if (bytes > DamageLog::longest_short_bytes) return;
    recent_clusters_ += bits > 1 ? 1 : 0;
    ++recent_errors_;
    if (recent_errors_ < remembered_errors) return;
    recent_errors_ /= 2;
    recent_clusters_ /= 2;
}

// Whether a word that started here, with the same wrong bits in it and around it, would have changed its value and
// passed every check.
bool LinkMeter::would_pass_as_word(std::size_t at) const {
    for (std::size_t n = at - word_bytes; n < at + 2 * word_bytes; ++n) {
        const bool within = n >= at && n < at + word_bytes;
        const bool shows = within ? marks_[n] != 0 : std::popcount(errors_at(n)) > (errors_are_multiplied_ ? 0 : 1);
        if (shows || layout_.flag(errors_at(n))) return false;
    }
    std::array<std::uint8_t, word_bytes> bytes = layout_.bytes_of({});
    for (std::size_t n = 0; n < word_bytes; ++n) bytes[n] ^= errors_at(at + n);
    const MonitoredWord monitored = layout_.word(bytes.data());
    return monitored.value != 0 && monitored == MonitoredWord{.value = monitored.value};
}

double LinkMeter::chance_of_undetected_change() const {
    if (undetected_changes_ == 0) return 0;
    return static_cast<double>(unit_bits * undetected_changes_) / static_cast<double>(known_bits());
}

bool LinkMeter::errors_are_scattered() const { return recent_clusters_ * errors_per_cluster < recent_errors_; }

}  // namespace rebus::aerospatiale
