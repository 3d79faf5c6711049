#pragma once

#include <cstdint>
#include <memory>
#include <string>

#include "base/bytes.h"

struct sha256_ctx;  // NOLINT(readability-identifier-naming): Nettle's own name.

namespace rebus::io {

struct Checksum {
    std::uint64_t bytes = 0;
    std::string sha256;  // In hex, as sha256sum prints it.
};

class Sha256 {
public:
    Sha256();
    Sha256(const Sha256&) = delete;
    Sha256& operator=(const Sha256&) = delete;
    ~Sha256();

    void add(Bytes bytes);
    [[nodiscard]] Checksum so_far() const;

private:
    std::unique_ptr<sha256_ctx> state_;
    std::uint64_t bytes_ = 0;
};

}  // namespace rebus::io
