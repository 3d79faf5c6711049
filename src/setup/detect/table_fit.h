#pragma once

#include <vector>

#include "bus/mil1553/transfer.h"
#include "setup/detect/word_sample.h"
#include "telemetry/chapter8/format.h"

namespace rebus::detect {

// A message with every word that its command calls for.
struct CompleteMessage {
    mil1553::Transfer transfer;
    std::uint64_t tagged = 0;  // A bit for each word that a time tag follows.
};

struct SeenTag {
    TimeStamp stamp;          // With 0 for the words that it lacks.
    unsigned words = 0;       // How many it has.
    unsigned after = 0;       // The place in its message of the word that it follows.
    bool unbuffered = false;  // That word came straight after fill, so it did not wait in the encoder.
};

// Reads a sample with one label table, and counts how well it then keeps to the 1553 protocol.
struct TableFit {
    TableFit(const WordSample& sample, const chapter8::Settings& settings);

    // These leave out the words that fail parity.
    std::size_t good_words = 0;
    std::size_t bus_words = 0;
    std::size_t in_place = 0;   // Bus words that the protocol expects where they are.
    std::size_t misplaced = 0;  // Those that it does not. A command that nothing follows is in neither count.
    std::size_t statuses = 0;
    std::size_t echoes = 0;  // Status words with the address of the command before them, in place or not.
    std::size_t time_words = 0;
    std::size_t time_in_place = 0;

    std::size_t words_in_complete = 0;
    std::size_t answered = 0;  // The complete messages that have a status word.
    std::vector<CompleteMessage> complete;
    std::vector<SeenTag> tags;
    std::vector<bool> opens_complete;  // By slot: whether a complete message began there.
    std::vector<std::size_t> strays;   // By slot: the bus words that are not in place.

    [[nodiscard]] std::size_t explained() const { return in_place + time_in_place; }
};

}  // namespace rebus::detect
