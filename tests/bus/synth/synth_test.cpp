#include <map>

#include "bus/mil1553/transfer.h"
#include "bus/synth/flight.h"
#include "support/support.h"
#include "telemetry/channel/link_damage.h"

namespace rebus::test::synth_test {
namespace {

TEST(Flight, KeepsItsRatesAndRetriesEachTimeOutOnTheOtherSide) {
    const Messages messages = flight(8s, 1);
    std::map<std::uint16_t, int> answered;
    int timeouts = 0;
    for (std::size_t n = 0; n + 1 < messages.size(); ++n) {
        const mil1553::Message& one = messages[n];
        ASSERT_EQ(check_protocol(one).errors, one.errors);
        ASSERT_GE(messages[n + 1].time, one.time + mil1553::MessageView(one).duration() + 12us);
        if (one.errors == 0) ++answered[one.words[0]];
        if (one.errors == 0) continue;
        ++timeouts;
        EXPECT_EQ(std::pair(messages[n + 1].words[0], messages[n + 1].side), std::pair(one.words[0], mil1553::Side::B));
    }
    EXPECT_GT(timeouts, 0);
    EXPECT_EQ(std::tuple(answered[0x0C38], answered[0x2C68], answered[0x6080]), std::tuple(400, 200, 100));
}

TEST(Flight, TheSeedDecidesIt) {
    const auto made = [](std::uint64_t seed) {
        Collector out;
        synth::Flight({.seed = seed}).step(out);
        return out.messages;
    };
    EXPECT_EQ(made(7), made(7));
    EXPECT_NE(made(7), made(8));
}

std::pair<ByteVector, channel::DamageCounts> over_link(const channel::DamageSettings& settings,
                                                       const std::vector<std::size_t>& cuts = {}) {
    const ByteVector zeros(12'500);
    Memory out;
    channel::LinkDamage link(settings, 100'000, 1, out);
    in_blocks(zeros.size(), cuts, [&](std::size_t offset, std::size_t size) {
        link.push({Bytes(zeros).subspan(offset, size), 8 * offset});
    });
    link.finish();
    return {out.bytes, link.counts()};
}

TEST(LinkDamage, FlipsAsManyBitsAsItSays) {
    const auto [bytes, counts] = over_link({.bit_error_rate = 0.01});
    EXPECT_EQ(std::ranges::count(bit_text(bytes), '1'), static_cast<std::ptrdiff_t>(counts.bit_errors));
    EXPECT_NEAR(static_cast<double>(counts.bit_errors), 1000, 120);
}

RC_GTEST_PROP(LinkDamage, DoesNotDependOnHowBlocksAreCut, ()) {
    const channel::DamageSettings settings{.bit_error_rate = 1e-3, .slips_a_second = 20, .fades_a_second = 5};
    RC_ASSERT(over_link(settings, any_cuts(500)).first == over_link(settings).first);
}

}  // namespace
}  // namespace rebus::test::synth_test
