#include "station/cut/compare.h"

#include "station/cut/fingerprints.h"
#include "support/support.h"

namespace rebus::test::compare_test {
namespace {

// A message each millisecond from `first` up to `end`, whose words repeat after `period`.
cut::Fingerprints traffic(std::int64_t first, std::int64_t end, Ticks shift = {}, std::int64_t period = 1'000'000) {
    cut::Fingerprints list;
    for (std::int64_t n = first; n < end; ++n) list.add({static_cast<std::uint64_t>(n % period), n * 1ms - shift});
    return list;
}

TEST(CutComparison, FindsAStretchThatIsLongerThanItsMemory) {
    const cut::Comparison found = cut::compare(traffic(100, 90'000), traffic(70, 90'005), 0);
    EXPECT_EQ(found.missing, 0U);
    EXPECT_EQ(found.before, 30U);
    EXPECT_EQ(found.after, 5U);
    EXPECT_TRUE(found.errors.are_none());
}

TEST(CutComparison, CountsWhatIsMissingAtEitherEnd) {
    EXPECT_EQ(cut::compare(traffic(100, 1000), traffic(103, 998), 0).missing, 5U);
    EXPECT_EQ(cut::compare(traffic(100, 1000), {}, 0).missing, 900U);
}

TEST(CutComparison, MeasuresAClockThatDiffers) {
    const cut::Comparison found = cut::compare(traffic(100, 200), traffic(90, 210, 3s), 0);
    EXPECT_EQ(found.missing, 0U);
    EXPECT_EQ(found.shift, 3s);
    EXPECT_FALSE(found.errors.are_slight());
    EXPECT_TRUE(found.errors_after_shift.are_none());
}

TEST(CutComparison, TellsRepeatingTrafficApartByItsTimeOrElseItsPlace) {
    EXPECT_EQ(cut::compare(traffic(100, 120, {}, 4), traffic(60, 160, {}, 4), 0).before, 40U);
    EXPECT_EQ(cut::compare(traffic(100, 120, {}, 4), traffic(60, 160, 3s, 4), 39).shift, 3s);
}

}  // namespace
}  // namespace rebus::test::compare_test
