#include <array>
#include <tuple>

#include "bus/traffic/batch.h"
#include "harness.h"
#include "telemetry/wire/monitor.h"
#include "telemetry/wire/recognition.h"

namespace rebus::fuzz {

// Each byte is a level, which lasts for a few samples so that a short input can hold many words.
void run(FuzzedDataProvider& data) {
    const auto repeats = data.ConsumeIntegralInRange<std::size_t>(4, 7);
    const double rate = data.ConsumeIntegralInRange(8, 14) * 1e6;
    std::vector<std::int16_t> samples;
    for (const std::uint8_t level : data.ConsumeRemainingBytes<std::uint8_t>())
        samples.insert(samples.end(), repeats, static_cast<std::int16_t>(level << 8));
    std::ignore = wire::apparent_sample_rate(samples);
    for (const std::size_t channels : {1U, 2U}) {
        traffic::Batch messages;
        wire::Monitor monitor({}, {.has_side = {true, true}}, messages);
        wire::SampleFeed(channels, std::array{1U, static_cast<unsigned>(channels)}, rate).push(samples, monitor);
        monitor.finish();
    }
}

}  // namespace rebus::fuzz
