#pragma once

#include <cstdint>
#include <cstdio>
#include <memory>
#include <span>
#include <string>

#include "base/bytes.h"

namespace rebus::io {

// A file in $TMPDIR, or else /tmp, that is written and then read back. It has no name, so it goes however the program
// ends. Each call throws Failure.
class TemporaryFile {
public:
    TemporaryFile();

    void write(Bytes bytes);
    // Each ends the writing.
    void rewind() { seek(0); }
    void seek(std::uint64_t offset);
    // Fills all of `bytes`.
    void read(std::span<std::uint8_t> bytes);

    // For a library that opens its files by name.
    [[nodiscard]] std::string path() const;
    // Of what has reached the system.
    [[nodiscard]] std::uint64_t size() const;
    [[nodiscard]] const std::string& folder() const { return folder_; }

private:
    struct Close {
        void operator()(std::FILE* file) const;
    };

    [[noreturn]] void fail(const char* doing) const;

    std::string folder_;
    std::unique_ptr<std::FILE, Close> file_;
};

}  // namespace rebus::io
