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
    // Ends the writing, and goes back to the start.
    void rewind();
    // Fills all of `bytes`.
    void read(std::span<std::uint8_t> bytes);

private:
    struct Close {
        void operator()(std::FILE* file) const;
    };

    [[noreturn]] void fail(const char* doing) const;

    std::string folder_;
    std::unique_ptr<std::FILE, Close> file_;
};

}  // namespace rebus::io
