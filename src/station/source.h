#pragma once

#include <memory>

#include "base/bytes.h"
#include "io/input.h"
#include "mil1553/message.h"
#include "profile/profile.h"
#include "station/outcome.h"

namespace rebus::station {

// The stages that turn one kind of input into messages, not yet in time order.
class Source {
public:
    virtual ~Source() = default;

    // `offset` is that of the first byte, in the input.
    virtual void push(Bytes bytes, std::uint64_t offset) = 0;
    virtual void finish() = 0;

    // A source in the same state, which feeds `next`.
    [[nodiscard]] virtual std::unique_ptr<Source> copy(mil1553::MessageSink& next) const = 0;
    virtual void add_counts(Outcome& outcome) const = 0;
    [[nodiscard]] virtual bool holds_bits() const { return false; }
};

// Tells the kind of input by its content. The source feeds nothing: take a copy.
[[nodiscard]] std::unique_ptr<const Source> identify(io::Input& input, const profile::Profile& profile);

// A sink that wants nothing.
[[nodiscard]] mil1553::MessageSink& nowhere();

}  // namespace rebus::station
