#include "harness.h"

namespace rebus::fuzz {

void run(FuzzedDataProvider& data) { play_file(data.ConsumeRemainingBytes<std::uint8_t>(), spec_with({})); }

}  // namespace rebus::fuzz
