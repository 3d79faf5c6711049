#pragma once

#include <atomic>
#include <cstdint>
#include <future>
#include <string>
#include <variant>
#include <vector>

#include "base/bytes.h"
#include "station/io/destination.h"
#include "station/io/output_file.h"

namespace rebus::io {

// An output file whose bytes, once there are many, go to the system on another thread: that takes as long as making
// them. A failure to write is thrown by a later call, `close` at the latest.
class WriteBehind final : public ByteSink {
public:
    static constexpr std::size_t load_size = 1 << 20;

    explicit WriteBehind(const Destination& destination, const std::atomic<bool>* stop = nullptr)
        : file_(destination, stop), direct_(std::holds_alternative<StandardOutput>(destination)) {}

    void write(Bytes bytes) override;
    void rewrite_start(Bytes bytes) override { caught_up().rewrite_start(bytes); }
    void commit();
    void flush() { caught_up().flush(); }
    void close() { caught_up().close(); }

    [[nodiscard]] bool reader_left() const { return reader_left_ || (!sent_.valid() && file_.reader_left()); }
    [[nodiscard]] const OutputFile& file() const { return file_; }

private:
    void wait();
    OutputFile& caught_up();

    OutputFile file_;
    bool direct_;  // Somebody may be reading along.
    bool committed_ = false;
    bool reader_left_ = false;
    std::vector<std::uint8_t> filling_;
    std::vector<std::uint8_t> sending_;
    std::future<void> sent_;  // Last, so that it is waited for first.
};

}  // namespace rebus::io
