#pragma once

#include <cstddef>
#include <memory>
#include <optional>

#include "base/time.h"
#include "bus/mil1553/message.h"
#include "bus/unite/counts.h"
#include "bus/unite/settings.h"

namespace rebus::unite {

// Makes one stream of the messages of several inputs of one flight: each message once, a sound copy before a damaged
// one, and a gap only where no input saw the bus. docs/combining-messages.md has the method.
//
//     while (const auto input = all.wanted()) readers[*input].read_block();
//     if (all.conflict()) refuse();
//
// The next stage is finished when the last inlet is. After a conflict it is given nothing more, but is still finished;
// a live union goes on instead, without the conflict's second input.
class MessageUnion {
public:
    MessageUnion(const Settings& settings, mil1553::MessageSink& next);
    MessageUnion(const MessageUnion&) = delete;
    MessageUnion& operator=(const MessageUnion&) = delete;
    ~MessageUnion();

    // Takes one input's messages and gaps, in time order.
    [[nodiscard]] mil1553::MessageSink& inlet(std::size_t input);

    // The input that the output is waiting for. Nothing once all are finished, or once a conflict has ended the work.
    [[nodiscard]] std::optional<std::size_t> wanted() const;
    // Stops waiting for a silent or late input, until it has caught up. Meanwhile it vouches for nothing.
    void go_on_without(std::size_t input);

    // How far an input has been read, on the listing's clock. Nothing unless it has its place there.
    [[nodiscard]] std::optional<Ticks> reached(std::size_t input) const;

    // The latest.
    [[nodiscard]] std::optional<Conflict> conflict() const;
    [[nodiscard]] Counts counts() const;

private:
    class Rounds;
    std::unique_ptr<Rounds> rounds_;
};

}  // namespace rebus::unite
