#include "station/io/sha256.h"

#include <array>

#include <fmt/format.h>
#include <nettle/sha2.h>

namespace rebus::io {

Sha256::Sha256() : state_(std::make_unique<sha256_ctx>()) { sha256_init(state_.get()); }

Sha256::~Sha256() = default;

void Sha256::add(Bytes bytes) {
    if (bytes.empty()) return;
    sha256_update(state_.get(), bytes.size(), bytes.data());
    bytes_ += bytes.size();
}

Checksum Sha256::so_far() const {
    sha256_ctx ended = *state_;
    std::array<std::uint8_t, SHA256_DIGEST_SIZE> digest{};
    sha256_digest(&ended, digest.size(), digest.data());
    return {bytes_, fmt::format("{:02x}", fmt::join(digest, ""))};
}

}  // namespace rebus::io
