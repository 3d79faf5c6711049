#include "station/output/mat_file.h"

#include "support/dictionary_rig.h"

namespace rebus::test::mat_file_test {
namespace {

using testing::Not;

TEST(SampleStore, GivesEachMeasurementBackInOrderFromManyBatches) {
    output::SampleStore store(3, 4);
    for (int n = 0; n < 7; ++n) store.add(n % 3 == 0 ? 0 : 2, n, 10 * n);
    EXPECT_THAT(store.columns(2), ElementsAre(1, 2, 4, 5, 10, 20, 40, 50));
    EXPECT_THAT(store.columns(1), IsEmpty());
    EXPECT_THAT(store.columns(0), ElementsAre(0, 3, 6, 0, 30, 60));
}

parameters::Dictionary of_names(const Strings& names) {
    std::vector<parameters::Measurement> measurements;
    for (const std::string& name : names) measurements.push_back({.name = name});
    return parameters::Dictionary(measurements);
}

TEST(MatFile, NamesAreOnesThatMatlabTakes) {
    const std::string longest(63, 'a');
    EXPECT_THAT(output::matlab_names(of_names({"fuel flow", "28V", "end", longest + "b"})),
                ElementsAre("fuel_flow", "m_28V", "m_end", longest));
    EXPECT_THAT(failure_of([&] {
                    std::ignore = output::matlab_names(of_names({longest + "b", longest + "c"}));
                }),
                HasSubstr("would both be"));
}

TEST(MatFile, OneThatIsTooLongIsRefusedByNameAndTheRestAreWritten) {
    const Scratch scratch;
    const std::atomic<bool> never = false;
    output::MatFile file(io::FilePath{scratch.path("v.mat")}, {of_names({"lengthy", "brief"}), false, never}, 2);
    file.take(std::vector<parameters::Sample>{{{0, 1s}, 1, 0}, {{0, 2s}, 2, 0}, {{0, 3s}, 3, 0}, {{0, 4s}, 9, 1}});
    file.close();
    EXPECT_THAT(file.problems().diagnostics, ElementsAre(Says("lacks lengthy")));
    const std::array<double, 2> row{4, 9};
    const std::string bytes = scratch.read("v.mat");
    EXPECT_TRUE(bytes.ends_with(std::string_view(reinterpret_cast<const char*>(row.data()), sizeof row)));
    EXPECT_THAT(bytes, testing::AllOf(HasSubstr("brief"), Not(HasSubstr("lengthy"))));
}

}  // namespace
}  // namespace rebus::test::mat_file_test
