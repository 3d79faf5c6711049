#include "setup/detect/label_search.h"

#include <algorithm>
#include <bitset>

#include "bus/mil1553/message.h"

namespace rebus::detect {
namespace {

using chapter8::Content;
using mil1553::Role;
using mil1553::Side;
using LabelSet = std::bitset<LabelStatistics::labels>;
using MaybeLabel = std::optional<unsigned>;

constexpr unsigned label_count = LabelStatistics::labels;
constexpr std::size_t first_sides_tried = 6;
constexpr std::size_t second_sides_tried = 4;
constexpr std::size_t least_evidence = 3;  // Fewer words or messages than this may be chance.
// A bit error rate above which damaged words pass for error words.
constexpr double clean_link = 1e-4;
constexpr std::array side_roles{Role::Command, Role::Status, Role::Data};

// Three labels that work together, and how many words that explains.
struct LabelTriple {
    // Command, status and data; or high, low and microsecond time.
    std::array<MaybeLabel, 3> labels{};
    std::size_t words = 0;

    [[nodiscard]] LabelSet set() const {
        LabelSet all;
        for (const MaybeLabel label : labels) {
            if (label) all.set(*label);
        }
        return all;
    }
};

// One assignment of labels to roles, and how many words it explains.
struct Roles {
    std::array<LabelTriple, 2> sides{};
    LabelTriple time;
    MaybeLabel response;
    std::size_t words = 0;
};

// Takes the statistics of each label, and gives the assignment of labels to roles that explains the most words.
class RoleSearch {
public:
    RoleSearch(const WordSample& sample, const LabelStatistics& statistics) : statistics_(&statistics) {
        if (sample.fill_label) known_.set(*sample.fill_label);
        if (const auto& time = sample.frame_time_labels) frame_time_ = {{(*time)[0], (*time)[1], (*time)[2]}};
        known_ |= frame_time_.set();
    }

    // A steady time word can pass for a command, and a steady command for a time word. So each likely choice of sides
    // is given the time words that it leaves, and the one that explains most wins.
    [[nodiscard]] Roles best() const {
        const std::vector<LabelTriple> sides = possible_sides();
        Roles best = completed({}, {});
        const auto consider = [&](const Roles& roles) {
            if (roles.words > best.words) best = roles;
        };
        std::size_t firsts = 0;
        for (const LabelTriple& first : sides) {
            const bool has_status = first.labels[1].has_value();
            if (!has_status) continue;
            if (firsts == first_sides_tried) break;
            ++firsts;
            const Roles alone = completed(first, {});
            consider(alone);
            // A side that is seldom used has fewer words than those that time words make by chance.
            LabelSet with_time = first.set() | alone.time.set();
            if (alone.response) with_time.set(*alone.response);
            for (const LabelSet taken : {first.set(), with_time}) {
                std::size_t seconds = 0;
                for (const LabelTriple& second : sides) {
                    if ((taken & second.set()).any()) continue;
                    if (seconds == second_sides_tried) break;
                    ++seconds;
                    consider(completed(first, second));
                }
            }
        }
        return best;
    }

private:
    [[nodiscard]] std::size_t words_of(unsigned label) const { return statistics_->value_counts[label].words; }
    [[nodiscard]] bool is_most_of(std::size_t count, unsigned label) const { return 2 * count > words_of(label); }
    // Noise leaves few long messages complete, and puts stray words under every label. So with several messages, a
    // fiftieth of the label's words is enough.
    [[nodiscard]] bool accounts_for(std::size_t count, std::size_t messages, unsigned label) const {
        if (messages == 0) return false;
        return is_most_of(count, label) || (messages >= least_evidence && 50 * count >= words_of(label));
    }

    void add_sides_of(unsigned command, std::vector<LabelTriple>& sides) const {
        for (unsigned other = 0; other < label_count; ++other) {
            const std::size_t modes = statistics_->answered_modes[command][other];
            if (accounts_for(modes, modes, other)) sides.push_back({{command, other, {}}, 2 * modes});
            // No terminal answers on this side.
            const std::size_t unanswered = statistics_->counted_words[command][other];
            if (statistics_->long_counts[command][other] >= least_evidence && is_most_of(unanswered, other))
                sides.push_back({{command, {}, other}, unanswered});
            for (unsigned data = 0; data < label_count; ++data) {
                const std::size_t transfers = statistics_->transfers[command][other][data];
                const std::size_t counted = statistics_->counted_words[command][data];
                const std::size_t max_statuses = 2 * transfers + modes;  // An RT-to-RT has two.
                if (accounts_for(counted, transfers, data) && accounts_for(max_statuses, transfers + modes, other))
                    sides.push_back({{command, other, data}, counted + transfers + 2 * modes});
            }
        }
    }

    [[nodiscard]] std::vector<LabelTriple> possible_sides() const {
        std::vector<LabelTriple> sides;
        for (unsigned command = 0; command < label_count; ++command) add_sides_of(command, sides);
        std::erase_if(sides, [&](const LabelTriple& side) { return (side.set() & known_).any(); });
        std::ranges::stable_sort(sides, std::greater(), &LabelTriple::words);
        return sides;
    }

    [[nodiscard]] std::size_t coming_after(LabelSet labels, unsigned label) const {
        std::size_t count = 0;
        for (unsigned n = 0; n < label_count; ++n) count += labels[n] ? statistics_->followed_by[n][label] : 0;
        return count;
    }

    // A time tag with these low and microsecond labels, and with a high label if one fits.
    [[nodiscard]] LabelTriple tag_with(unsigned low, unsigned micro, LabelSet taken) const {
        LabelTriple tag{{std::nullopt, low, micro}, words_of(low) + words_of(micro)};
        for (unsigned high = 0; high < label_count; ++high) {
            if (taken[high] || high == low || high == micro) continue;
            const bool precedes_low = is_most_of(statistics_->followed_by[high][low], low);
            const bool is_steady = is_most_of(statistics_->value_counts[high].steady, high);
            if (precedes_low && is_steady) return {{high, low, micro}, tag.words + words_of(high)};
        }
        return tag;
    }

    [[nodiscard]] LabelTriple best_tag(LabelSet taken, LabelSet bus_labels) const {
        LabelTriple best;
        const auto consider = [&](const LabelTriple& tag) {
            if (tag.words > best.words) best = tag;
        };
        for (unsigned micro = 0; micro < label_count; ++micro) {
            const LabelStatistics::ValueCounts& counts = statistics_->value_counts[micro];
            const bool is_in_range = 5 * counts.within_micro >= 4 * counts.words;
            if (taken[micro] || counts.words < least_evidence || !is_in_range) continue;
            // A tag may be the microsecond word alone, straight after a bus word.
            const bool varies_widely = counts.late_micro > 0 && !is_most_of(counts.steady, micro) &&
                                       !is_most_of(counts.within_response, micro);
            if (varies_widely && is_most_of(coming_after(bus_labels, micro), micro))
                consider({{std::nullopt, std::nullopt, micro}, counts.words});
            for (unsigned low = 0; low < label_count; ++low) {
                if (taken[low] || low == micro) continue;
                const bool counts_up = 3 * std::size_t{statistics_->ticks[low][micro]} > words_of(micro);
                if (counts_up && is_most_of(statistics_->followed_by[low][micro], low))
                    consider(tag_with(low, micro, taken));
            }
        }
        return best;
    }

    // These two sides, with the time and response-time labels that best fit the other words.
    [[nodiscard]] Roles completed(const LabelTriple& first, const LabelTriple& second) const {
        const LabelSet bus_labels = first.set() | second.set();
        Roles roles{{first, second}, frame_time_.labels[0] ? frame_time_ : best_tag(known_ | bus_labels, bus_labels)};
        const LabelSet taken = known_ | bus_labels | roles.time.set();
        std::size_t responses = 0;
        for (unsigned label = 0; label < label_count; ++label) {
            std::size_t before_status = 0;
            for (const LabelTriple& side : roles.sides) {
                if (const MaybeLabel status = side.labels[1]) before_status += statistics_->followed_by[label][*status];
            }
            if (taken[label] || before_status <= responses) continue;
            const bool is_small = is_most_of(statistics_->value_counts[label].within_response, label);
            if (!is_small || !is_most_of(before_status, label)) continue;
            roles.response = label;
            responses = before_status;
        }
        roles.words = first.words + second.words + roles.time.words + responses;
        return roles;
    }

    const LabelStatistics* statistics_;
    LabelSet known_;
    LabelTriple frame_time_;
};

// Positive where these are the labels that side A is expected to have, and negative for side B.
int side_a_score_by_labels(const LabelTriple& side, const LabelTable& expected) {
    int score = 0;
    for (const Role role : side_roles) {
        score += side.set()[label_for(expected, chapter8::content_of(role, Side::A))] ? 1 : 0;
        score -= side.set()[label_for(expected, chapter8::content_of(role, Side::B))] ? 1 : 0;
    }
    return score;
}

// The same, by which side's error words come before its status and data. The two error labels are taken as expected.
std::int64_t side_a_score_by_errors(const LabelTriple& side, const LabelStatistics& statistics,
                                    const LabelTable& expected) {
    const unsigned error_a = label_for(expected, Content::ErrorA);
    const unsigned error_b = label_for(expected, Content::ErrorB);
    std::int64_t score = 0;
    for (const MaybeLabel label : {side.labels[1], side.labels[2]}) {
        if (label)
            score += std::int64_t{statistics.followed_by[error_a][*label]} - statistics.followed_by[error_b][*label];
    }
    return score;
}

// Takes the labels that the words showed, and gives a complete table, in which each content has a label of its own.
class TableMaker {
public:
    explicit TableMaker(const LabelTable& expected) : expected_(expected) {}

    void assign_shown(Content content, MaybeLabel label) {
        if (label && assign(content, *label)) found.shown[static_cast<std::size_t>(content)] = true;
    }
    bool assign(Content content, unsigned label) {
        const auto n = static_cast<std::size_t>(content);
        if (placed_[n] || taken_[label]) return false;
        found.table[n] = static_cast<std::uint8_t>(label);
        placed_[n] = taken_[label] = true;
        return true;
    }
    void assign_expected(Content content) { assign(content, label_for(expected_, content)); }
    void assign_the_rest() {
        for (unsigned n = 0; n < label_count; ++n) assign_expected(static_cast<Content>(n));
        for (unsigned n = 0; n < label_count; ++n) {
            for (unsigned label = 0; label < label_count; ++label) assign(static_cast<Content>(n), label);
        }
    }
    [[nodiscard]] bool is_taken(unsigned label) const { return taken_[label]; }

    FoundLabels found;

private:
    LabelTable expected_;
    LabelSet placed_;
    LabelSet taken_;
};

// Makes user words of the labels that fit no role. Otherwise one might become a side's label because it was left over,
// and its words be listed as bus words.
void make_user_words_of_unexplained(const WordSample& sample, const LabelStatistics& statistics, TableMaker& maker) {
    for (const Content confirmed : {Content::Overflow, Content::ErrorA, Content::ErrorB, Content::Response})
        maker.assign_expected(confirmed);
    const double by_noise = 2 * sample.error_rate * static_cast<double>(sample.words.size());
    for (unsigned label = 0; label < label_count; ++label) {
        if (maker.is_taken(label) || statistics.value_counts[label].words <= by_noise) continue;
        maker.found.unexplained.push_back(label);
        if (!maker.assign(Content::User1, label)) maker.assign(Content::User2, label);
    }
}

}  // namespace

FoundLabels find_labels(const WordSample& sample, const LabelStatistics& statistics, const LabelTable& expected) {
    Roles roles = RoleSearch(sample, statistics).best();
    auto& [a, b] = roles.sides;
    const LabelSet in_use = a.set() | b.set() | roles.time.set();
    const bool has_error_labels = sample.error_rate < clean_link && !in_use[label_for(expected, Content::ErrorA)] &&
                                  !in_use[label_for(expected, Content::ErrorB)];
    const std::int64_t by_errors = has_error_labels ? side_a_score_by_errors(a, statistics, expected) -
                                                          side_a_score_by_errors(b, statistics, expected)
                                                    : 0;
    const int by_labels = side_a_score_by_labels(a, expected) - side_a_score_by_labels(b, expected);
    // One stray error word must not swap sides whose labels are just as expected.
    const bool is_as_expected = std::abs(by_labels) >= std::ssize(side_roles);
    const bool errors_decide = std::abs(by_errors) >= (is_as_expected ? std::int64_t{least_evidence} : 1);
    const bool is_swapped = errors_decide ? by_errors < 0 : by_labels < 0;
    if (is_swapped) std::swap(a, b);

    TableMaker maker(expected);
    maker.found.sides_known = errors_decide;
    maker.assign_shown(Content::Fill, sample.fill_label);
    maker.assign_shown(Content::Response, roles.response);
    for (std::size_t n = 0; n < side_roles.size(); ++n) {
        maker.assign_shown(chapter8::frame_time_contents[n], roles.time.labels[n]);
        for (const auto& [side, label] : {std::pair(Side::A, a.labels[n]), std::pair(Side::B, b.labels[n])}) {
            const Content content = chapter8::content_of(side_roles[n], side);
            maker.assign_shown(content, label);
            if (label && label != label_for(expected, content)) maker.found.moves_bus_words = true;
        }
    }
    if (maker.found.moves_bus_words) make_user_words_of_unexplained(sample, statistics, maker);
    maker.assign_the_rest();
    return maker.found;
}

}  // namespace rebus::detect
