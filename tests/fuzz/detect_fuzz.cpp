#include "harness.h"

namespace rebus::fuzz {

void run(FuzzedDataProvider& data) {
    const auto frame_bytes = data.ConsumeIntegralInRange<std::size_t>(3, 60);
    const std::vector<std::uint8_t> bytes = data.ConsumeRemainingBytes<std::uint8_t>();
    play_file(frame_bytes % 2 == 0 ? framed(bytes, frame_bytes) : bytes, {});
}

}  // namespace rebus::fuzz
