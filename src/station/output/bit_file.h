#pragma once

#include <atomic>
#include <cstdint>
#include <optional>
#include <string>

#include "base/bits.h"
#include "station/io/destination.h"
#include "station/io/problems.h"
#include "station/output/side_file.h"

namespace rebus::output {

// The received bits. A break becomes a run of zeros, so that whoever reads the file loses lock there too.
class BitFile final : public BitSink {
public:
    BitFile(const io::Destination& destination, bool live, const std::atomic<bool>& stop)
        : file_(destination, io::FileContent::Bytes, live, stop) {}

    void push(const BitBlock& bits) override;
    void finish() override {}
    // Closes it without replacing a file, and says what became of the bits.
    [[nodiscard]] std::string rescue();
    [[nodiscard]] SideFile& file() { return file_; }
    [[nodiscard]] const SideFile& file() const { return file_; }

private:
    SideFile file_;
    std::optional<std::uint64_t> end_;
    std::uint64_t bits_ = 0;
};

}  // namespace rebus::output
