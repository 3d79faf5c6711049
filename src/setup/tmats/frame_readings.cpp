#include "setup/tmats/frame_readings.h"

#include <algorithm>
#include <map>

#include "telemetry/pcm/format.h"

namespace rebus::tmats {
namespace {

std::string sync_digits(const TmatsGroup& format) {
    std::string digits = format.word("MF5");
    std::erase(digits, ' ');
    return digits;
}

// Takes a P group's word length (F1), word count (MF1), frame length (MF2) and sync (MF4 and MF5), and gives every
// frame format that they could mean. Tools differ in how they count, and some files contradict themselves.
class FrameReader {
public:
    FrameReader(const TmatsGroup& format, unsigned parity_bits)
        : format_(format),
          parity_bits_(parity_bits),
          word_bits_(format.number("F1").value_or(0)),
          word_counts_(numbers_of("MF1")),
          frame_lengths_(numbers_of("MF2")) {
        read_other_lengths();
    }

    FrameDispute read() {
        const std::vector<Sync> syncs = read_syncs();
        const bool count_is_usable = format_.number("MF1") || format_.word("MF1").empty();
        if (word_bits_ > parity_bits_ && word_bits_ <= largest_number && count_is_usable) {
            for (const Sync& sync : syncs) {
                if (sync.bits > 0) add_readings(sync);
            }
        }
        for (auto& [rank, reading] : ranked_) out_.readings.push_back(std::move(reading));
        if (out_.readings.empty()) {
            add_as_written(syncs.front());
        } else {
            write_statement(syncs.front());
        }
        return std::move(out_);
    }

private:
    // Far beyond any frame, and too small for a product to overflow.
    static constexpr std::uint64_t largest_number = 1 << 24;

    struct Sync {
        std::uint64_t bits = 0;
        std::vector<Value> values;
        std::string basis;  // How MF4 changed the pattern, in words for the user.
    };
    struct Shape {
        std::uint64_t words;      // The sync counts as one.
        std::string_view source;  // The code that gave that number.
        std::string_view basis;
        std::uint64_t unstated_parity = 0;  // Bits of each word that F1 leaves out.
        std::uint64_t spare_bits = 0;       // They lengthen the last word.
    };

    // A code may come twice.
    [[nodiscard]] std::vector<std::uint64_t> numbers_of(const char* code) const {
        std::vector<std::uint64_t> numbers;
        for (const auto& [rest, attribute] : format_.tmats().under(format_.full(code))) {
            const std::uint64_t number = parse_unsigned(attribute->value).value_or(0);
            if (rest.empty() && number > 0 && number <= largest_number) numbers.push_back(number);
        }
        return numbers;
    }

    void read_other_lengths() {
        for (const auto& [item, place] : format_.tmats().under(format_.full("MFW1-"))) {
            if (place != format_.tmats().find(format_.full("MFW1-" + item))) continue;
            const auto length = format_.number("MFW2-" + item);
            // Some tools list the sync here as word 0, and some list every word.
            if (!length || length == word_bits_ || parse_unsigned(place->value) == 0) continue;
            if (other_lengths_.empty()) first_other_length_ = "MFW1-" + item;
            other_lengths_.emplace_back(place->value, std::min(*length, largest_number));
            extra_bits_ += static_cast<std::int64_t>(other_lengths_.back().second - word_bits_);
        }
    }

    // `length_code` is the attribute that gave `bits`.
    [[nodiscard]] Sync sync_of(std::string_view digits, std::uint64_t bits, std::string_view length_code,
                               std::string basis) const {
        Sync sync{.bits = bits, .basis = std::move(basis)};
        format_.set(sync.values, "MF5", "pcm.sync",
                    fmt::format("{:0{}X}", parse_unsigned(digits, 2).value_or(0), (bits + 3) / 4));
        format_.set(sync.values, length_code, "pcm.sync_bits", std::to_string(bits));
        return sync;
    }

    [[nodiscard]] std::vector<Sync> read_syncs() const {
        constexpr std::uint64_t longest_pattern = 64;
        const std::string digits = sync_digits(format_);
        const std::uint64_t stated = format_.number("MF4").value_or(0);
        if (!parse_unsigned(digits, 2)) {
            Sync sync{.bits = std::min(stated, largest_number)};
            format_.set(sync.values, "MF5", "pcm.sync", "not binary: " + digits);
            format_.set(sync.values, "MF4", "pcm.sync_bits", format_.word("MF4"));
            return {sync};
        }
        std::vector<Sync> syncs{sync_of(digits, digits.size(), "MF5", "")};
        if (stated > digits.size() && stated <= longest_pattern) {
            // A tool that holds the pattern as a number drops its first zeros.
            syncs.push_back(sync_of(digits, stated, "MF4", " and with zeros before MF5"));
        } else if (stated > 0 && stated < digits.size()) {
            syncs.push_back(sync_of(digits.substr(0, stated), stated, "MF4", " and the start of MF5"));
            syncs.push_back(sync_of(digits.substr(digits.size() - stated), stated, "MF4", " and the end of MF5"));
        }
        return syncs;
    }

    [[nodiscard]] std::uint64_t bits_of(const Sync& sync, const Shape& shape) const {
        return sync.bits + (shape.words - 1) * (word_bits_ + shape.unstated_parity) + shape.spare_bits +
               static_cast<std::uint64_t>(extra_bits_);
    }

    // The words that fill a frame of this length, if there is room for one.
    [[nodiscard]] std::optional<Shape> shape_for(const Sync& sync, std::uint64_t bits, const char* source,
                                                 std::string_view basis) const {
        const std::int64_t rest = static_cast<std::int64_t>(bits - sync.bits) - extra_bits_;
        if (rest < static_cast<std::int64_t>(word_bits_)) return {};
        const auto room = static_cast<std::uint64_t>(rest);
        return Shape{.words = room / word_bits_ + 1, .source = source, .basis = basis, .spare_bits = room % word_bits_};
    }

    [[nodiscard]] bool is_stated_length(std::uint64_t bits) const {
        return std::ranges::count(frame_lengths_, bits) > 0;
    }

    void add_readings(const Sync& sync) {
        for (const std::uint64_t count : word_counts_) {
            const Shape by_rule{count, "MF1", "by MF1 with the sync as one word"};
            const Shape with_parity{count, "MF1", "by MF2 with the parity bit outside F1", parity_bits_};
            const std::uint64_t all_common = count * word_bits_ + static_cast<std::uint64_t>(extra_bits_);
            const auto long_sync = shape_for(sync, all_common, "MF1", "by MF1 with the sync as several words");
            if (parity_bits_ > 0 && is_stated_length(bits_of(sync, with_parity))) add(sync, with_parity);
            if (long_sync && is_stated_length(all_common) && sync.bits != word_bits_) add(sync, *long_sync);
            add(sync, by_rule);
            if (long_sync && frame_lengths_.empty() && long_sync->spare_bits == 0) add(sync, *long_sync);
        }
        for (const std::uint64_t bits : frame_lengths_) {
            if (const auto shape = shape_for(sync, bits, "MF2", "by MF2")) add(sync, *shape);
        }
    }

    void add(const Sync& sync, const Shape& shape) {
        FrameReading reading{bits_of(sync, shape), std::string(shape.basis) + sync.basis, sync.values};
        const auto is_same = [&](const auto& entry) {
            const FrameReading& other = entry.second;
            if (other.bits != reading.bits) return false;
            const auto other_sync = std::span(other.values).first(sync.values.size());
            return std::ranges::equal(other_sync, sync.values, {}, &Value::text, &Value::text);
        };
        if (std::ranges::any_of(ranked_, is_same)) return;
        reading.alters_words = shape.spare_bits > 0 || shape.unstated_parity > 0;
        if (shape.spare_bits > 0)
            reading.basis += fmt::format(", its last word taking the {} left over", counted(shape.spare_bits, "bit"));
        set_lengths(reading.values, shape);
        format_.set(reading.values, shape.source, "pcm.words", std::to_string(shape.words));
        const bool has_both_counts = shape.source == "MF1" && is_stated_length(reading.bits);
        ranked_.emplace(std::pair(!has_both_counts, shape.spare_bits > 0), std::move(reading));
    }

    // For attributes that make no frame. The keys' own checks then name what is wrong, and detection finds what is
    // missing.
    void add_as_written(const Sync& sync) {
        FrameReading& reading = out_.readings.emplace_back(FrameReading{.values = sync.values});
        set_lengths(reading.values, {});
        format_.set(reading.values, "MF1", "pcm.words", format_.word("MF1"));
    }

    void set_lengths(std::vector<Value>& values, const Shape& shape) const {
        const auto without_parity = [&](std::uint64_t bits) {
            return bits + shape.unstated_parity - std::min<std::uint64_t>(bits, parity_bits_);
        };
        format_.set(values, "F1", "pcm.word_bits",
                    word_bits_ > 0 ? std::to_string(without_parity(word_bits_)) : format_.word("F1"));
        std::vector<std::string> lengths;
        lengths.reserve(other_lengths_.size() + 1);
        for (const auto& [place, bits] : other_lengths_)
            lengths.push_back(fmt::format("{}:{}", place, without_parity(bits)));
        if (shape.spare_bits > 0)
            lengths.push_back(fmt::format("{}:{}", shape.words - 1, without_parity(word_bits_ + shape.spare_bits)));
        if (lengths.empty()) return;
        const std::string_view code = other_lengths_.empty() ? shape.source : std::string_view(first_other_length_);
        format_.set(values, code, "pcm.lengths", fmt::format("{}", fmt::join(lengths, ",")));
    }

    void write_statement(const Sync& sync) {
        std::vector<std::string> clashes;
        const auto stated = format_.number("MF4");
        if (stated && stated != sync.bits)
            clashes.push_back(fmt::format("{} says that the sync has {} bits, but its pattern has {}",
                                          format_.full("MF4"), *stated, sync.bits));
        out_.is_about_sync = !clashes.empty();
        if (word_counts_.size() > 1)
            clashes.push_back(fmt::format("{} is both {}", format_.full("MF1"), fmt::join(word_counts_, " and ")));
        if (frame_lengths_.size() > 1)
            clashes.push_back(fmt::format("{} is both {}", format_.full("MF2"), fmt::join(frame_lengths_, " and ")));
        const std::uint64_t words = word_counts_.empty() ? 1 : word_counts_.front();
        const std::uint64_t by_rule = bits_of(sync, {words});
        if (!word_counts_.empty() && !frame_lengths_.empty() && !is_stated_length(by_rule))
            clashes.push_back(fmt::format("{} says that a frame has {} bits, but its sync and {} make {}",
                                          format_.full("MF2"), frame_lengths_.front(), counted(words - 1, "word"),
                                          by_rule));
        const auto shape = word_counts_.empty() ? shape_for(sync, frame_lengths_.front(), "MF2", "") : std::nullopt;
        if (shape && shape->spare_bits > 0)
            clashes.push_back(fmt::format("{} says that a frame has {} bits, which words of {} bits do not fill",
                                          format_.full("MF2"), frame_lengths_.front(), word_bits_));
        out_.is_contradiction = !clashes.empty();
        out_.statement =
            out_.is_contradiction
                ? fmt::format("{} contradicts itself: {}", format_.tmats().name(), fmt::join(clashes, ", and "))
                : fmt::format("{} gives {} as {}, which makes frames of {} bits", format_.tmats().name(),
                              format_.full("MF1"), words, out_.readings.front().bits);
    }

    TmatsGroup format_;
    unsigned parity_bits_;
    std::uint64_t word_bits_;                   // F1
    std::vector<std::uint64_t> word_counts_;    // MF1
    std::vector<std::uint64_t> frame_lengths_;  // MF2
    // The words that differ from F1: each one's number and bits, the first one's code, and what they add to the frame.
    std::vector<std::pair<std::string, std::uint64_t>> other_lengths_;
    std::string first_other_length_;
    std::int64_t extra_bits_ = 0;
    // Sorted so that readings on which MF1 and MF2 agree come first, and then those that leave no bits over.
    std::multimap<std::pair<bool, bool>, FrameReading> ranked_;
    FrameDispute out_;
};

}  // namespace

bool gives_frame(const TmatsGroup& format) {
    const bool has_pattern = parse_unsigned(sync_digits(format), 2).value_or(0) != 0;
    const std::uint64_t bits = format.number("MF2").value_or(0);
    if (format.number("MF4") == 0 && (!has_pattern || bits > pcm::FrameFormat::longest_frame)) return false;
    // Some word must follow the sync.
    const auto words = format.number("MF1");
    return !words || *words > 1 || bits > format.number("MF4").value_or(0);
}

FrameDispute read_frames(const TmatsGroup& format, unsigned parity_bits) {
    return FrameReader(format, parity_bits).read();
}

}  // namespace rebus::tmats
