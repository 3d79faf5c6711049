#pragma once

#include <cstdint>
#include <vector>

namespace rebus::traffic {

// Knows the earliest of some entries. It does a heap's job, but replacing the earliest takes the same steps whatever
// the order, so there is no branch to mispredict. `Entry` has `precedes`, and a default one precedes none.
template <class Entry>
class Tournament {
public:
    [[nodiscard]] bool empty() const { return vacant_.size() == entries_.size(); }
    [[nodiscard]] const Entry& earliest() const { return entries_[winners_[1]]; }

    void add(const Entry& entry) {
        if (vacant_.empty()) grow();
        const Place place = vacant_.back();
        vacant_.pop_back();
        put(place, entry);
    }
    void replace_earliest(const Entry& entry) { put(winners_[1], entry); }
    void remove_earliest() {
        vacant_.push_back(winners_[1]);
        put(winners_[1], {});
    }

private:
    using Place = std::uint32_t;

    [[nodiscard]] Place winner_of(Place one, Place other) const {
        const Place all_if_other = -static_cast<Place>(entries_[other].precedes(entries_[one]));
        return one ^ ((one ^ other) & all_if_other);
    }

    // Plays again each match that this place takes part in.
    void put(Place place, const Entry& entry) {
        entries_[place] = entry;
        Place winner = place;
        for (std::size_t match = entries_.size() + place; match > 1; match /= 2) {
            winner = winner_of(winner, winners_[match ^ 1]);
            winners_[match / 2] = winner;
        }
    }

    void grow() {
        const auto old_size = static_cast<Place>(entries_.size());
        const Place size = old_size == 0 ? 1 : 2 * old_size;
        entries_.resize(size);
        winners_.resize(std::size_t{2} * size);
        for (Place place = 0; place < size; ++place) winners_[size + place] = place;
        for (std::size_t match = size - 1; match > 0; --match)
            winners_[match] = winner_of(winners_[2 * match], winners_[2 * match + 1]);
        for (Place place = size; place > old_size; --place) vacant_.push_back(place - 1);
    }

    std::vector<Entry> entries_;  // A power of two.
    // Match 1 is the final, and match n is between the winners of 2n and 2n + 1. The last half are the places.
    std::vector<Place> winners_;
    std::vector<Place> vacant_;
};

}  // namespace rebus::traffic
