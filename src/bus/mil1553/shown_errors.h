#pragma once

#include "bus/mil1553/message.h"
#include "bus/mil1553/transfer.h"

namespace rebus::mil1553 {

// The errors of the words that an injected fault has spoilt. Their roles do not show them.
[[nodiscard]] inline Errors errors_of_spoilt_words(const Message& head) {
    Errors errors = 0;
    if (head.bad_parity_word > 0) errors |= error::invalid_word;
    if (head.bad_sync_word > 0) errors |= error::sync;
    return errors;
}

// All that can be told from a message's words, whatever its own `errors` say.
[[nodiscard]] inline Errors errors_shown_by_words(const Message& head) {
    return check_protocol(head).errors | errors_of_spoilt_words(head);
}

}  // namespace rebus::mil1553
