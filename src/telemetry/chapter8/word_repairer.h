#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "telemetry/chapter8/format.h"
#include "telemetry/chapter8/word_doubt.h"
#include "telemetry/pcm/frame.h"
#include "telemetry/pcm/line_errors.h"

namespace rebus::chapter8 {

// Weighs the errors that a frame's confidence allows against its words' parity. That gives each word's chance of being
// wrong. Where a word fails parity, and one error is so much likelier than any other that the chance left is under
// Settings::risk, it undoes that error. In RNRZ-L an error spoils up to two words, but fails the parity of just one.
class WordRepairer {
public:
    explicit WordRepairer(const Settings& settings);

    // Returns a doubt for each word, or none if the frame gives no cause for any. They last until the next call.
    std::span<const WordDoubt> examine(const pcm::WordFrame& frame);
    // That frame's words, if any was corrected; otherwise none. They can be read past their end, as a frame's can.
    [[nodiscard]] std::span<const std::uint32_t> corrected_words() const;

    [[nodiscard]] std::uint64_t total_corrected() const { return total_corrected_; }

private:
    // The errors that would each make one word fail parity.
    struct Check {
        // The summed odds of every set of them that has an odd number, and an even number above zero.
        double odd = 0;
        double even = 0;
        double sum = 0;
        const pcm::LineError* likeliest = nullptr;
        double risk = 0;  // That they were not as we take them to be.
        bool is_suspect = false;

        void add(double odds);
    };

    void gather(const pcm::WordFrame& frame, std::span<const pcm::LineError> errors);
    void decide(const pcm::WordFrame& frame, std::size_t n);
    [[nodiscard]] bool may_undo(const pcm::WordFrame& frame, std::size_t n, const pcm::LineError& error) const;
    void undo(const pcm::WordFrame& frame, const pcm::LineError& error);
    void share_with_neighbours(const pcm::WordFrame& frame, const pcm::LineError& error);
    [[nodiscard]] bool fails_a_check(pcm::LineError::Part part) const;
    // Whether the word's levels stray further than noise takes those around it, so that something else struck it.
    [[nodiscard]] bool is_disturbed(const pcm::WordFrame& frame, std::size_t n, std::uint32_t excused_bits) const;

    // Some wrong bits are sure of themselves: those of an impulse, or of a bad link before the tape. This measures
    // them.
    void count_sure_words(const pcm::WordFrame& frame);
    [[nodiscard]] double odds_of_sure_error() const;

    WordLayout layout_;
    bool repairs_;
    double risk_limit_;
    std::size_t tracks_;
    pcm::LineErrorFinder finder_;

    // Of the frame in hand.
    bool is_stepwise_ = false;
    std::vector<Check> checks_;
    std::vector<WordDoubt> doubts_;
    std::vector<std::uint32_t> corrected_;

    // Of recent words without a weak bit.
    double sure_words_ = 0;
    double sure_failures_ = 0;
    double expected_sure_failures_ = 0;
    std::uint64_t total_corrected_ = 0;
};

}  // namespace rebus::chapter8
