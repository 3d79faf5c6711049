#include "setup/detect/label_search.h"

#include <algorithm>
#include <bitset>

namespace rebus::detect {
namespace {

using chapter8::Content;
using mil1553::Role;
using mil1553::Side;
using LabelSet = std::bitset<LabelVotes::labels>;
using MaybeLabel = std::optional<unsigned>;

constexpr unsigned label_count = LabelVotes::labels;
constexpr std::size_t first_sides_tried = 6;
constexpr std::size_t second_sides_tried = 4;
constexpr std::size_t least_votes = 3;
constexpr double clean_link = 1e-4;  // Of bits wrong. On a worse one, damage passes for error words.
constexpr std::array side_roles{Role::Command, Role::Status, Role::Data};

// Three labels that work together, and how many words that explains.
struct Trio {
    std::array<MaybeLabel, 3> labels{};  // As side_roles, or as the time words.
    std::size_t words = 0;

    [[nodiscard]] LabelSet set() const {
        LabelSet all;
        for (const MaybeLabel label : labels) {
            if (label) all.set(*label);
        }
        return all;
    }
};

struct Roles {
    std::array<Trio, 2> sides{};
    Trio time;
    MaybeLabel response;
    std::size_t words = 0;
};

class RoleSearch {
public:
    RoleSearch(const WordSample& sample, const LabelVotes& votes) : votes_(&votes) {
        if (sample.fill_label) known_.set(*sample.fill_label);
        if (const auto& time = sample.frame_time_labels) frame_time_ = {{(*time)[0], (*time)[1], (*time)[2]}};
        known_ |= frame_time_.set();
    }

    // A steady time word can pass for a command, and a steady command for a time word. So each likely choice of sides
    // is given the time words that it leaves, and the one that explains most wins.
    [[nodiscard]] Roles best() const {
        const std::vector<Trio> sides = possible_sides();
        Roles best = completed({}, {});
        const auto consider = [&](const Roles& roles) { best = roles.words > best.words ? roles : best; };
        std::size_t firsts = 0;
        for (const Trio& first : sides) {
            if (!first.labels[1]) continue;
            if (firsts++ == first_sides_tried) break;
            const Roles alone = completed(first, {});
            consider(alone);
            // A side that is seldom used has fewer words than those that time words make by chance.
            LabelSet with_time = first.set() | alone.time.set();
            if (alone.response) with_time.set(*alone.response);
            for (const LabelSet taken : {first.set(), with_time}) {
                std::size_t seconds = 0;
                for (const Trio& second : sides) {
                    if ((taken & second.set()).none() && seconds++ < second_sides_tried)
                        consider(completed(first, second));
                }
            }
        }
        return best;
    }

private:
    [[nodiscard]] std::size_t words_of(unsigned label) const { return votes_->habits[label].words; }
    [[nodiscard]] bool is_most_of(std::size_t count, unsigned label) const { return 2 * count > words_of(label); }
    // Noise leaves few long messages whole, and puts stray words under every label.
    [[nodiscard]] bool accounts_for(std::size_t count, std::size_t messages, unsigned label) const {
        return messages > 0 && (is_most_of(count, label) || (messages >= least_votes && 50 * count >= words_of(label)));
    }

    void add_sides_of(unsigned command, std::vector<Trio>& sides) const {
        for (unsigned other = 0; other < label_count; ++other) {
            const std::size_t modes = votes_->answered_modes[command][other];
            if (accounts_for(modes, modes, other)) sides.push_back({{command, other, {}}, 2 * modes});
            // No terminal answers on this side.
            const std::size_t unanswered = votes_->counted_words[command][other];
            if (votes_->long_counts[command][other] >= least_votes && is_most_of(unanswered, other))
                sides.push_back({{command, {}, other}, unanswered});
            for (unsigned data = 0; data < label_count; ++data) {
                const std::size_t transfers = votes_->transfers[command][other][data];
                const std::size_t counted = votes_->counted_words[command][data];
                const std::size_t most_statuses = 2 * transfers + modes;  // An RT-to-RT has two.
                if (accounts_for(counted, transfers, data) && accounts_for(most_statuses, transfers + modes, other))
                    sides.push_back({{command, other, data}, counted + transfers + 2 * modes});
            }
        }
    }

    [[nodiscard]] std::vector<Trio> possible_sides() const {
        std::vector<Trio> sides;
        for (unsigned command = 0; command < label_count; ++command) add_sides_of(command, sides);
        std::erase_if(sides, [&](const Trio& side) { return (side.set() & known_).any(); });
        std::ranges::stable_sort(sides, std::greater(), &Trio::words);
        return sides;
    }

    [[nodiscard]] std::size_t coming_after(LabelSet labels, unsigned label) const {
        std::size_t count = 0;
        for (unsigned n = 0; n < label_count; ++n) count += labels[n] ? votes_->followed_by[n][label] : 0;
        return count;
    }

    [[nodiscard]] Trio tag_with(unsigned low, unsigned micro, LabelSet taken) const {
        Trio tag{{std::nullopt, low, micro}, words_of(low) + words_of(micro)};
        for (unsigned high = 0; high < label_count; ++high) {
            if (taken[high] || high == low || high == micro || !is_most_of(votes_->followed_by[high][low], low) ||
                !is_most_of(votes_->habits[high].steady, high))
                continue;
            return {{high, low, micro}, tag.words + words_of(high)};
        }
        return tag;
    }

    [[nodiscard]] Trio best_tag(LabelSet taken, LabelSet bus_labels) const {
        Trio best;
        const auto consider = [&](const Trio& tag) { best = tag.words > best.words ? tag : best; };
        for (unsigned micro = 0; micro < label_count; ++micro) {
            const LabelVotes::Habits& habits = votes_->habits[micro];
            if (taken[micro] || habits.words < least_votes || 5 * habits.within_micro < 4 * habits.words) continue;
            if (habits.late_micro > 0 && !is_most_of(habits.steady, micro) &&
                !is_most_of(habits.within_response, micro) && is_most_of(coming_after(bus_labels, micro), micro))
                consider({{std::nullopt, std::nullopt, micro}, habits.words});
            for (unsigned low = 0; low < label_count; ++low) {
                if (!taken[low] && low != micro && 3 * std::size_t{votes_->ticks[low][micro]} > words_of(micro) &&
                    is_most_of(votes_->followed_by[low][micro], low))
                    consider(tag_with(low, micro, taken));
            }
        }
        return best;
    }

    [[nodiscard]] Roles completed(const Trio& first, const Trio& second) const {
        const LabelSet bus_labels = first.set() | second.set();
        Roles roles{{first, second}, frame_time_.labels[0] ? frame_time_ : best_tag(known_ | bus_labels, bus_labels)};
        const LabelSet taken = known_ | bus_labels | roles.time.set();
        std::size_t responses = 0;
        for (unsigned label = 0; label < label_count; ++label) {
            std::size_t before_status = 0;
            for (const Trio& side : roles.sides) {
                if (const MaybeLabel status = side.labels[1]) before_status += votes_->followed_by[label][*status];
            }
            if (taken[label] || before_status <= responses || !is_most_of(before_status, label) ||
                !is_most_of(votes_->habits[label].within_response, label))
                continue;
            roles.response = label;
            responses = before_status;
        }
        roles.words = first.words + second.words + roles.time.words + responses;
        return roles;
    }

    const LabelVotes* votes_;
    LabelSet known_;
    Trio frame_time_;
};

// Positive where these are the labels that side A is expected to have, and negative for side B.
int expected_lean(const Trio& side, const LabelTable& expected) {
    int lean = 0;
    for (const Role role : side_roles) {
        lean += side.set()[label_for(expected, chapter8::content_of(role, Side::A))] ? 1 : 0;
        lean -= side.set()[label_for(expected, chapter8::content_of(role, Side::B))] ? 1 : 0;
    }
    return lean;
}

// The same, by the error words among its own. Their labels are confirmed.
std::int64_t error_lean(const Trio& side, const LabelVotes& votes, const LabelTable& expected) {
    const unsigned error_a = label_for(expected, Content::ErrorA);
    const unsigned error_b = label_for(expected, Content::ErrorB);
    std::int64_t lean = 0;
    for (const MaybeLabel label : {side.labels[1], side.labels[2]}) {
        if (label) lean += std::int64_t{votes.followed_by[error_a][*label]} - votes.followed_by[error_b][*label];
    }
    return lean;
}

// Gives each content a label of its own.
class TableMaker {
public:
    explicit TableMaker(const LabelTable& expected) : expected_(expected) {}

    void show(Content content, MaybeLabel label) {
        if (label && give(content, *label)) found.shown[static_cast<std::size_t>(content)] = true;
    }
    bool give(Content content, unsigned label) {
        const auto n = static_cast<std::size_t>(content);
        if (placed_[n] || taken_[label]) return false;
        found.table[n] = static_cast<std::uint8_t>(label);
        placed_[n] = taken_[label] = true;
        return true;
    }
    void keep(Content content) { give(content, label_for(expected_, content)); }
    void give_out_the_rest() {
        for (unsigned n = 0; n < label_count; ++n) keep(static_cast<Content>(n));
        for (unsigned n = 0; n < label_count; ++n) {
            for (unsigned label = 0; label < label_count; ++label) give(static_cast<Content>(n), label);
        }
    }
    [[nodiscard]] bool is_taken(unsigned label) const { return taken_[label]; }

    FoundLabels found;

private:
    LabelTable expected_;
    LabelSet placed_;
    LabelSet taken_;
};

// Words of a role that nothing showed must not be listed as a side's, by whichever label was left.
void set_aside_the_unexplained(const WordSample& sample, const LabelVotes& votes, TableMaker& maker) {
    for (const Content confirmed : {Content::Overflow, Content::ErrorA, Content::ErrorB, Content::Response})
        maker.keep(confirmed);
    const double by_noise = 2 * sample.error_rate * static_cast<double>(sample.words.size());
    for (unsigned label = 0; label < label_count; ++label) {
        if (maker.is_taken(label) || votes.habits[label].words <= by_noise) continue;
        maker.found.unexplained.push_back(label);
        if (!maker.give(Content::User1, label)) maker.give(Content::User2, label);
    }
}

}  // namespace

FoundLabels find_labels(const WordSample& sample, const LabelVotes& votes, const LabelTable& expected) {
    Roles roles = RoleSearch(sample, votes).best();
    auto& [a, b] = roles.sides;
    const LabelSet in_use = a.set() | b.set() | roles.time.set();
    const bool has_error_labels = sample.error_rate < clean_link && !in_use[label_for(expected, Content::ErrorA)] &&
                                  !in_use[label_for(expected, Content::ErrorB)];
    const std::int64_t by_errors =
        has_error_labels ? error_lean(a, votes, expected) - error_lean(b, votes, expected) : 0;
    const int by_labels = expected_lean(a, expected) - expected_lean(b, expected);
    // One stray error word must not turn round a side that is just as expected.
    const bool errors_decide = std::abs(by_errors) >= (std::abs(by_labels) >= 3 ? std::int64_t{least_votes} : 1);
    if (errors_decide ? by_errors < 0 : by_labels < 0) std::swap(a, b);

    TableMaker maker(expected);
    maker.found.sides_known = errors_decide;
    maker.show(Content::Fill, sample.fill_label);
    maker.show(Content::Response, roles.response);
    for (std::size_t n = 0; n < side_roles.size(); ++n) {
        maker.show(chapter8::frame_time_contents[n], roles.time.labels[n]);
        for (const auto& [side, label] : {std::pair(Side::A, a.labels[n]), std::pair(Side::B, b.labels[n])}) {
            const Content content = chapter8::content_of(side_roles[n], side);
            maker.show(content, label);
            if (label && label != label_for(expected, content)) maker.found.moves_bus_words = true;
        }
    }
    if (maker.found.moves_bus_words) set_aside_the_unexplained(sample, votes, maker);
    maker.give_out_the_rest();
    return maker.found;
}

}  // namespace rebus::detect
