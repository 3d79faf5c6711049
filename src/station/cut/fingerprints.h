#pragma once

#include <cstdint>
#include <cstdio>
#include <map>
#include <memory>
#include <vector>

#include "base/time.h"
#include "bus/mil1553/message.h"

namespace rebus::cut {

// Enough of a message to know it again.
struct Fingerprint {
    std::uint64_t content = 0;  // A hash of its bus, side, words, response times and errors.
    Ticks time{};               // As a listing shows it.
    bool estimated = false;
    bool follows_omission = false;  // The message before it is not in the list.

    [[nodiscard]] static Fingerprint of(const mil1553::MessageView& message);
};

// A list of any length, in flat memory: all but its end lies in a temporary file. Throws Failure.
class Fingerprints {
public:
    void add(const Fingerprint& fingerprint);

    [[nodiscard]] std::uint64_t size() const { return stored_ + newest_.size(); }
    [[nodiscard]] Fingerprint operator[](std::uint64_t index) const;

private:
    using Page = std::vector<Fingerprint>;

    std::shared_ptr<std::FILE> file_;
    std::uint64_t stored_ = 0;
    Page newest_;
    mutable std::map<std::uint64_t, Page> pages_read_;
};

}  // namespace rebus::cut
