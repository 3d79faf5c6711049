#pragma once

#include <algorithm>
#include <cstddef>
#include <vector>

#include "bus/mil1553/message.h"

namespace rebus::replay {

// A message that is being changed. All its words are in `words`, however many pieces it had, and none in `head`.
struct Draft {
    explicit Draft(const mil1553::MessageView& message) : head(message.head()) {
        for (std::size_t n = 0; n < message.size(); ++n) words.push_back(message[n]);
        head.size = 0;
        head.words = {};
        head.roles = {};
        head.continues = false;
    }

    [[nodiscard]] std::ptrdiff_t count(mil1553::Role role) const {
        return std::ranges::count(words, role, &mil1553::Word::role);
    }

    // A response time goes with its status word.
    void forget_lost_responses() {
        std::fill(head.response.begin() + count(mil1553::Role::Status), head.response.end(),
                  mil1553::Message::unknown_response);
    }

    mil1553::Message head;
    std::vector<mil1553::Word> words;
};

}  // namespace rebus::replay
