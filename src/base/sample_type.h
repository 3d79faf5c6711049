#pragma once

#include <cstddef>
#include <cstdint>

namespace rebus {

// How a digitized signal is stored. A profile can say it, and so can a file's header.
enum class SampleType : std::uint8_t { Unsigned8, Signed8, Signed16, Signed24, Signed32, Float32, Float64 };

inline constexpr std::size_t max_sample_channels = 256;

}  // namespace rebus
