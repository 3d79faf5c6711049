#pragma once

#include <atomic>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "base/bytes.h"
#include "station/io/destination.h"
#include "station/io/file.h"
#include "station/io/patience.h"

namespace rebus::io {

// A file, standard output or `null:`. What is already under that name stays untouched until `commit`, so that a run
// which fails early costs nothing. Throws Failure, except that a closed pipe just ends the output.
class OutputFile final : public ByteSink {
public:
    // Checks now that the file could be written. Once `stop` is set, a pipe that stays full or has no reader is given
    // up, and what it lacks is counted.
    explicit OutputFile(const Destination& destination, const std::atomic<bool>* stop = nullptr);
    OutputFile(const OutputFile&) = delete;
    OutputFile& operator=(const OutputFile&) = delete;
    ~OutputFile() override;

    void write(Bytes bytes) override;
    void rewrite_start(Bytes bytes) override;
    void commit();
    void flush();
    // And waits until it is on the disk.
    void sync();
    // Commits too.
    void close();
    // If a file was there before, this one takes the first free name instead, as flight-2.bin.
    void close_without_replacing();

    [[nodiscard]] bool reader_left() const { return reader_left_; }
    [[nodiscard]] std::string name() const { return path_; }
    // Any thread may ask for these.
    [[nodiscard]] std::uint64_t unwritten_bytes() const { return unwritten_bytes_; }
    [[nodiscard]] std::uint64_t unwritten_lines() const { return unwritten_lines_; }

private:
    [[nodiscard]] bool is_open() const { return file_.is_open() || patience_.has_run_out(); }
    void open_in_place();
    void open_standard_output();
    void spill();
    void send(Bytes bytes);
    [[noreturn]] void fail(std::string_view doing) const;

    std::string path_;  // For standard output, its title.
    bool is_standard_output_;
    bool is_nowhere_;
    Patience patience_;
    Descriptor file_;
    bool may_block_ = false;  // A write to it can wait for a reader, and not notice the stop.
    std::string spill_path_;  // Beside the file: holds what outgrows the buffer before the commit.
    std::vector<std::uint8_t> buffer_;
    bool committed_ = false;
    bool reader_left_ = false;
    std::atomic<std::uint64_t> unwritten_bytes_ = 0;
    std::atomic<std::uint64_t> unwritten_lines_ = 0;
};

}  // namespace rebus::io
