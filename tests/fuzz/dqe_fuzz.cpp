#include <cstdlib>

#include "harness.h"
#include "telemetry/pcm/dqe_reader.h"

namespace rebus::fuzz {

// A file in data quality encapsulation, whose payloads' length is given or left to be found.
void run(FuzzedDataProvider& data) {
    const bool is_given = data.ConsumeBool();
    const pcm::DqeFormat format{data.ConsumeIntegralInRange(pcm::DqeFormat::shortest_payload, 1100U)};
    std::vector<std::uint8_t> bytes = data.ConsumeRemainingBytes<std::uint8_t>();
    if (pcm::read_dqe(bytes, format).bytes.size() > bytes.size()) std::abort();
    std::vector<std::string> settings;
    if (is_given) settings = {"dqe.payload_bits=" + std::to_string(format.payload_bits), "pcm.words=32"};
    play_file(std::move(bytes), spec_with(settings));
}

}  // namespace rebus::fuzz
