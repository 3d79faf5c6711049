#pragma once

#include <string>
#include <vector>

#include "base/bytes.h"
#include "io/file.h"

namespace rebus::io {

// A file or standard output. What is already under that name stays untouched until `commit`, so that a run
// which fails early costs nothing. Throws Failure, except that a closed pipe just ends the output.
class OutputFile final : public ByteSink {
public:
    // Checks now that the file could be written.
    explicit OutputFile(std::string path);
    OutputFile(const OutputFile&) = delete;
    OutputFile& operator=(const OutputFile&) = delete;
    ~OutputFile() override;

    void write(Bytes bytes) override;
    void rewrite_start(Bytes bytes) override;
    void commit();
    void flush();
    // Commits too.
    void close();

    [[nodiscard]] bool reader_left() const { return reader_left_; }

private:
    void open_in_place();
    void spill();
    void send(Bytes bytes);
    [[noreturn]] void fail(std::string_view doing) const;

    std::string path_;
    Descriptor file_;
    std::string spill_path_;  // Beside the file: holds what outgrows the buffer before the commit.
    std::vector<std::uint8_t> buffer_;
    bool committed_ = false;
    bool reader_left_ = false;
};

}  // namespace rebus::io
