#include "station/output/event_sorter.h"

#include "support/support.h"

namespace rebus::test::event_sorter_test {
namespace {

struct Kept final : events::EventSink {
    void push(const events::Event& event) override { all.push_back(event); }

    std::vector<events::Event> all;
};

TEST(EventSorter, GivesTheSameOrderHoweverManyFilesItNeeds) {
    std::vector<events::Event> sorted;
    for (unsigned n = 0; n < 1000; ++n) {
        const Timestamp start{n / 600, Ticks(n % 600 / 2)};
        sorted.push_back({events::EventKind::Silent, start, start, 365, 1, n % 2, n, std::string(n % 7, 'x')});
    }
    std::vector<events::Event> shuffled = sorted;
    std::ranges::shuffle(shuffled, std::mt19937(1553));
    for (const std::size_t batch : {1U, 3U, 100U, 5000U}) {
        output::EventSorter sorter(batch);
        for (const events::Event& event : shuffled) sorter.push(event);
        Kept kept;
        sorter.finish(kept);
        EXPECT_TRUE(kept.all == sorted) << batch;
    }
}

}  // namespace
}  // namespace rebus::test::event_sorter_test
