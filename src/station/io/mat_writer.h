#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <string>

#include "base/bytes.h"
#include "station/io/temporary_file.h"

namespace rebus::io {

// Makes a level 5 MAT file with libmatio, in a temporary file. That library ignores a write that fails, so the file's
// size is checked. Each call throws Failure.
class MatWriter {
public:
    static constexpr std::size_t longest_name = 63;
    // A variable may have 2 GiB, with its name and dimensions.
    static constexpr std::uint64_t most_values = ((std::uint64_t{1} << 31) - 128) / sizeof(double);

    MatWriter();
    MatWriter(const MatWriter&) = delete;
    MatWriter& operator=(const MatWriter&) = delete;
    ~MatWriter();

    // The values go column by column. The name must be one that MATLAB takes.
    void add_matrix(const std::string& name, std::span<double> values, std::size_t columns);
    // Ends the file, and copies it.
    void finish(ByteSink& out);

private:
    struct Library;

    [[noreturn]] void fail() const;

    TemporaryFile file_;
    std::unique_ptr<Library> library_;
    std::uint64_t expected_size_;
};

}  // namespace rebus::io
