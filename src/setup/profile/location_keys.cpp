#include <algorithm>
#include <numeric>

#include <fmt/format.h>

#include "base/text.h"
#include "bus/mil1553/word.h"
#include "bus/parameters/measurement.h"
#include "setup/profile/table_readers.h"
#include "telemetry/pcm/format.h"

namespace rebus::profile {
namespace {

using Words = std::vector<unsigned>;

constexpr unsigned widest_sample = 64;  // Bits.
constexpr unsigned bus_word_bits = 16;
constexpr unsigned most_data_words = 32;

// Makes a sample's list of words from its first, by the keys `words` and `word_order`.
class WordRun {
public:
    WordRun(const Table& table, parameters::NumberType type, unsigned word_bits) : given_(table.find("words")) {
        const std::span<const unsigned> widths = parameters::widths_of(type);
        if (!widths.empty()) count_ = (widths.front() + word_bits - 1) / word_bits;
        if (given_ != nullptr) count_ = given_->integer(1, widest_sample / word_bits);
        const Value* order = table.find("word_order");
        is_low_first_ = order != nullptr ? order->flag("high", "low") : type == parameters::NumberType::Caps;
    }

    // `start` is the value that gave `first`.
    [[nodiscard]] Words from(unsigned first, unsigned last_possible, const Value& start) const {
        if (first + count_ - 1 > last_possible) {
            start.fail(
                fmt::format("{} is {}, but its {} would run past word {}, which is the last; check it, and words",
                            start.key(), printable(start.text()), counted(count_, "word"), last_possible));
        }
        Words words(count_);
        std::iota(words.begin(), words.end(), first);
        if (is_low_first_) std::ranges::reverse(words);
        return words;
    }

    // For words that are listed one by one, and so are in order already.
    void check_listed(const Table& table, const Words& words) const {
        if (given_ != nullptr && count_ != words.size())
            given_->refuse(fmt::format("{}, as many as are listed", words.size()));
        if (const Value* order = table.find("word_order"); order != nullptr && is_low_first_)
            order->refuse("high, or leave it out: words that are listed go from the most significant");
    }

private:
    const Value* given_;
    unsigned count_ = 1;
    bool is_low_first_ = false;
};

std::vector<Words> read_frame_words(const Table& table, const Value& word, const pcm::FrameFormat& format,
                                    parameters::NumberType type) {
    const unsigned last = format.words - 1;
    const Value* low = table.find("low_word");
    std::vector<Words> samples;
    if (word.is_nested()) {
        table.forbid("a list of lists", {"low_word"});
        for (const Value& row : word.rows()) samples.push_back(row.distinct(1, last));
    } else {
        for (const unsigned first : word.distinct(1, last)) samples.push_back({first});
    }
    if (samples.empty() || samples.size() > pcm::FrameFormat::longest_frame ||
        std::ranges::any_of(samples, &Words::empty))
        word.refuse("a word's number");
    const Words lows = low != nullptr ? low->distinct(1, last) : Words{};
    if (low != nullptr && lows.size() != samples.size()) low->refuse("one low word for each word");
    const WordRun run(table, type, format.bits_of(samples.front().front()));
    for (std::size_t n = 0; n < samples.size(); ++n) {
        Words& words = samples[n];
        if (low != nullptr && lows[n] == words.front()) word.refuse("another word than low_word");
        if (low != nullptr) words.push_back(lows[n]);
        if (words.size() > 1) {
            run.check_listed(table, words);
        } else {
            words = run.from(words.front(), last, word);
        }
    }
    return samples;
}

// One list for each sample.
std::vector<Words> read_minor_frames(const Table& table, const pcm::FrameFormat& format, std::size_t samples) {
    const Value* frames = table.find("frames");
    if (frames == nullptr) return std::vector<Words>(samples);
    if (!format.counter)
        frames->fail(fmt::format("{} needs a subframe counter; set pcm.minor_frames and subframe.word", frames->key()));
    std::vector<Words> lists;
    for (const Value& row : frames->is_nested() ? frames->rows() : std::vector{*frames}) {
        Words& list = lists.emplace_back(row.distinct(1, format.minor_frames));
        for (unsigned& frame : list) --frame;
        std::ranges::sort(list);
    }
    if (!frames->is_nested()) lists.resize(samples, Words(lists.front()));
    if (lists.size() != samples) frames->refuse("one list of frames, or one for each sample");
    return lists;
}

}  // namespace

WordWidths read_data_words(const Table& table, parameters::Measurement& measurement) {
    const parameters::CommandPattern pattern = measurement.address.value_or(parameters::Address{}).command;
    const mil1553::Command command{pattern.word};
    // On a 1553A bus, subaddress 31 is an ordinary one.
    unsigned count = command.subaddress() == 0 ? 1 : most_data_words;
    if (const Value* word = table.find("command")) {
        count = command.data_words();
        if (count == 0) word->refuse("a command that has data words");
    }
    const Value* word = table.find("data_word");
    Words words = word != nullptr ? word->distinct(1, count) : Words{1};
    if (word != nullptr && (words.empty() || words.size() > widest_sample / bus_word_bits))
        word->refuse("a data word's number, or up to four that are joined");
    if (const Value* low = table.find("low_word")) {
        if (words.size() > 1) table.forbid("a list of data words", {"low_word"});
        words.push_back(low->integer(1, count));
        if (words[0] == words[1]) low->refuse("another word than data_word");
    }
    const WordRun run(table, measurement.conversion.type, bus_word_bits);
    if (words.size() > 1) run.check_listed(table, words);
    const Value* length = table.find("words") != nullptr ? table.find("words") : table.find("type");
    const Value& start = word != nullptr ? *word : length != nullptr ? *length : table.first();
    measurement.data_words = words.size() > 1 ? words : run.from(words.front(), count, start);
    return {Words(measurement.data_words.size(), bus_word_bits)};
}

WordWidths read_locations(const Table& table, const pcm::FrameFormat& format, parameters::Measurement& measurement) {
    const Value& word = *table.find("word");
    std::vector<Words> samples = read_frame_words(table, word, format, measurement.conversion.type);
    std::vector<Words> frames = read_minor_frames(table, format, samples.size());
    const auto widths_of = [&](const Words& words) {
        Words widths;
        for (const unsigned number : words) widths.push_back(format.bits_of(number));
        return widths;
    };
    const auto total_of = [](const Words& widths) { return std::accumulate(widths.begin(), widths.end(), 0U); };
    const Words widths = widths_of(samples.front());
    // Only a mask cares where each word ends.
    const bool is_masked = table.find("mask") != nullptr || table.find("bit_order") != nullptr;
    for (std::size_t n = 0; n < samples.size(); ++n) {
        const Words own = widths_of(samples[n]);
        if (total_of(own) != total_of(widths) || total_of(own) > widest_sample || (is_masked && own != widths))
            word.refuse("words of one length, and of 64 bits at most with their low words");
        measurement.locations.push_back({std::move(samples[n]), std::move(frames[n])});
    }
    return {widths, format.parity, format.parity_leads};
}

}  // namespace rebus::profile
