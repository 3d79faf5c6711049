#include "bus/traffic/tournament.h"
#include "support/support.h"

namespace rebus::test::tournament_test {
namespace {

struct Entry {
    int value = 256;
    [[nodiscard]] bool precedes(const Entry& other) const { return value < other.value; }
};

RC_GTEST_PROP(Tournament, KnowsTheEarliestAsASortedSetDoes, (const std::vector<std::uint8_t>& values)) {
    traffic::Tournament<Entry> tournament;
    std::multiset<int> sorted;
    for (const std::uint8_t value : values) {
        const bool takes_earliest = !sorted.empty() && value % 4 < 2;
        const bool adds = !takes_earliest || value % 4 == 0;
        if (takes_earliest) sorted.erase(sorted.begin());
        if (adds) sorted.insert(value);
        if (!takes_earliest) tournament.add({value});
        if (takes_earliest) adds ? tournament.replace_earliest({value}) : tournament.remove_earliest();
        RC_ASSERT(tournament.empty() == sorted.empty());
        if (!sorted.empty()) RC_ASSERT(tournament.earliest().value == *sorted.begin());
    }
}

}  // namespace
}  // namespace rebus::test::tournament_test
