#include "detect/census.h"

#include <fmt/format.h>

#include <algorithm>

namespace rebus::detect {
namespace {

using chapter8::Content;
using chapter8::Words;

constexpr std::size_t enough_distinct = 24;  // Without parity, all pass it once in 16 million times.
constexpr std::size_t most_distinct = 2048;

}  // namespace

Census::Census(std::span<const WordRow> rows, const chapter8::Settings& settings)
    : settings_(settings), words_(settings), rows_(rows.size()) {
    for (const auto& [position, words] : rows) {
        const auto opening = std::span(words).first(std::min(words.size(), chapter8::frame_time_contents.size()));
        const bool has_time = std::ranges::equal(opening, chapter8::frame_time_contents, {},
                                                 [&](std::uint32_t word) { return words_.content(word); });
        if (has_time) ++rows_with_time_;
        // The CRC word may have any label.
        const std::size_t count = words.size() - std::min<std::size_t>(settings.crc.present ? 1 : 0, words.size());
        for (std::size_t n = 0; n < count; ++n) take(words[n], position);
    }
}

void Census::take(std::uint32_t word, std::uint64_t position) {
    const std::uint16_t value = Words::value(word);
    Label& counts = labels_[word >> 16 & 15];
    ++total_;
    ++counts.words;
    if (value > pcm::largest_micro_word) ++counts.over_9999;
    if (value == chapter8::fill_value) {
        // Alternating bits throughout are any format's idle pattern.
        ++(word == (0xAA0000U | chapter8::fill_value) ? idle_ : counts.fill_values);
        return;
    }
    if (distinct_.size() < most_distinct) distinct_.insert(word);
    // Three bits of label serve for both widths: two buses that share them seldom have a tag each under way at once.
    Bus& bus = buses_[word >> 20 & 7];
    const Content content = words_.content(word);
    const unsigned before = std::exchange(bus.time_words, 0);
    if (content == Content::TimeHigh) {
        bus.time.high = value;
        bus.time_words = 1;
    } else if (content == Content::TimeLow && before == 1) {
        bus.time.low = value;
        bus.time_words = 2;
    } else if (content == Content::TimeMicro && before == 2) {
        take_time({{bus.time.high, bus.time.low, value}, position});
    } else if (is_bus_word(content) && role_of(content) == mil1553::Role::Command) {
        bus.commands = {value, bus.commands[0]};
    } else if (is_bus_word(content) && role_of(content) == mil1553::Role::Status) {
        ++statuses_;
        const auto is_answered = [&](std::optional<std::uint16_t> command) {
            return command && (*command ^ value) >> 11 == 0;
        };
        if (std::ranges::any_of(bus.commands, is_answered)) ++matching_statuses_;
    }
}

void Census::take_time(const Stamp& stamp) {
    if (!pcm::read_binary(stamp.words)) return;
    ++stamps_;
    if (pcm::read_bcd(stamp.words)) ++bcd_stamps_;
    low_words_.insert(stamp.words.low);
    if (!first_stamp_) first_stamp_ = stamp;
    last_stamp_ = stamp;
}

std::optional<std::size_t> Census::label_of_fill() const {
    const auto* most = std::ranges::max_element(labels_, {}, &Label::fill_values);
    if (most->fill_values < std::max<std::size_t>(8, idle_) || 100 * most->fill_values < total_ ||
        10 * most->fill_values < 7 * most->words)
        return {};
    return static_cast<std::size_t>(most - labels_.begin());
}

Census::Likeness Census::likeness() const {
    if (has_fill()) return Likeness::Fill;
    if (!statuses_match()) return Likeness::None;
    return label_of_fill() ? Likeness::StatusesAndOtherFill : Likeness::Statuses;
}

bool Census::has_parity() const {
    const auto odd = static_cast<std::size_t>(std::ranges::count_if(distinct_, has_odd_parity));
    // Damage makes new distinct words, most of which fail. Without parity about half pass.
    return 4 * odd >= 3 * distinct_.size();
}

void Census::describe(const profile::Given& given, Findings& findings) const {
    const bool has_traffic = distinct_.size() >= enough_distinct;
    // With too few words to tell, the sync decides.
    const Fact* sync = findings.fact("pcm.sync");
    const bool has_its_sync = sync == nullptr || sync->value == fmt::format("{:X}", pcm::FrameFormat{}.sync);
    const bool is_chapter8 = (total_ < enough_distinct && has_its_sync) || label_of_fill() || statuses_match() ||
                             (distinct_.size() >= 4 * enough_distinct && has_parity());
    if (!given.has_table("bus") && !given.has_table("labels") && !given.has_table("slots")) {
        if (!is_chapter8) {
            findings.assume("bus.encoding", "none",
                            "the frames do not hold Chapter 8 words throughout; for a bus among other words, give "
                            "bus.encoding and bus.slots");
            findings.settled = true;
            return;
        }
        findings.found("bus.encoding", "chapter8", "fill, parity or status words are as Chapter 8 has them");
    }
    findings.carries_bus = true;
    findings.has_traffic =
        std::ranges::any_of(distinct_, [&](std::uint32_t word) { return is_bus_word(words_.content(word)); });
    const bool sure_of_width = given.find("bus.label_bits") != nullptr || describe_width(findings);
    if (given.find("bus.frame_time") == nullptr) {
        const bool has_frame_time = 2 * rows_with_time_ > rows_;
        findings.found("bus.frame_time", has_frame_time ? "true" : "false",
                       fmt::format("{} of {} frames open with time words", rows_with_time_, rows_));
    }
    const bool sure_of_time =
        given.find("bus.time") != nullptr || describe_weighting(findings) || (stamps_ == 0 && has_traffic);
    findings.settled = sure_of_width && sure_of_time;
    const Fact* weighting = findings.fact("bus.time");
    measure_rate(weighting == nullptr        ? settings_.weighting
                 : weighting->value == "bcd" ? pcm::Weighting::Bcd
                                             : pcm::Weighting::Binary,
                 findings);
    check_labels(findings);
}

bool Census::describe_width(Findings& findings) const {
    const bool parity = has_parity();
    if (distinct_.size() < enough_distinct) {
        findings.assume("bus.label_bits", parity ? "3" : "4", "too few words other than fill to be sure");
        return false;
    }
    findings.found(
        "bus.label_bits", parity ? "3" : "4",
        parity ? "the words other than fill pass parity" : "about half of the words other than fill fail parity");
    return true;
}

bool Census::describe_weighting(Findings& findings) const {
    if (!first_stamp_) {
        findings.assume("bus.time", "binary", "there are no time words");
        return false;
    }
    const Ticks binary = pcm::read_binary(first_stamp_->words).value_or(Ticks{}) + settings_.time_zero;
    // A few may be damaged.
    if (20 * bcd_stamps_ < 19 * stamps_) {
        findings.found("bus.time", "binary", "the time words hold digits that BCD cannot");
        return true;
    }
    const bool passes_a_ten = low_words_.size() >= 8 && *low_words_.begin() >> 4 != *low_words_.rbegin() >> 4;
    if (passes_a_ten || binary >= 367 * day) {
        findings.found(
            "bus.time", "bcd",
            passes_a_ten ? "every time word is valid BCD" : "as binary, the time would be past the year's end");
        return true;
    }
    findings.assume("bus.time", "binary", "BCD fits too");
    findings.doubts.push_back(fmt::format(
        "the time words fit both binary ({}) and BCD ({}); binary was used, and --set bus.time=bcd chooses the other",
        format_time(binary),
        format_time(pcm::read_bcd(first_stamp_->words).value_or(pcm::BcdTime{}).time_of_day).substr(4)));
    return false;
}

void Census::measure_rate(pcm::Weighting weighting, Findings& findings) const {
    if (!first_stamp_ || !last_stamp_) return;
    const auto time_of = [&](const Stamp& stamp) {
        return weighting == pcm::Weighting::Bcd ? pcm::read_bcd(stamp.words).value_or(pcm::BcdTime{}).time_of_day
                                                : pcm::read_binary(stamp.words).value_or(Ticks{});
    };
    const Ticks span = time_of(*last_stamp_) - time_of(*first_stamp_);
    if (span >= 10ms)
        findings.bit_rate = static_cast<double>(last_stamp_->position - first_stamp_->position) / in_seconds(span);
}

void Census::check_labels(Findings& findings) const {
    std::vector<std::string> conflicts;
    const unsigned fill = settings_.labels[static_cast<std::size_t>(Content::Fill)];
    if (const auto seen = label_of_fill(); seen && seen != fill)
        conflicts.push_back(fmt::format("label {} always carries AAAA, but labels.fill is {}", *seen, fill));
    if (const Label& micro = label(Content::TimeMicro); micro.words >= 8 && 4 * micro.over_9999 > micro.words)
        conflicts.push_back(
            fmt::format("labels.time_micro exceeds 9999 in {} of {} words", micro.over_9999, micro.words));
    if (statuses_ >= 16 && !statuses_match())
        conflicts.push_back(fmt::format("only {} of {} status words have the address of the command before them",
                                        matching_statuses_, statuses_));
    if (!conflicts.empty())
        findings.doubts.push_back(fmt::format(
            "the stream disagrees with the label table: {}; correct the [labels] keys", fmt::join(conflicts, "; ")));
}

}  // namespace rebus::detect
