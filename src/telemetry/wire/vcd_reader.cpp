#include "telemetry/wire/vcd_reader.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include <fmt/format.h>

#include "base/error.h"

namespace rebus::wire {
namespace {

constexpr std::size_t longest_word = 1 << 20;
// Of a section, only so much is kept.
constexpr std::size_t most_section_words = 32;
constexpr std::size_t longest_section_word = 256;
constexpr double logic_swing = 1000;

bool is_space(char c) { return c == ' ' || c == '\n' || c == '\t'; }

}  // namespace

VcdReader::VcdReader(std::string name, const Settings& settings, std::optional<Ticks> start, mil1553::Revision revision,
                     mil1553::MessageSink& next)
    : name_(std::move(name)),
      settings_(settings),
      start_(start),
      next_(&next),
      monitor_(settings, {.is_analog = false, .has_side = {}, .revision = revision}, next) {}

void VcdReader::push(Bytes bytes) {
    cleaner_.push(text_of(bytes), text_);
    take_text();
    monitor_.flush();
}

// A last word that no space follows may have been cut short, so it is not used.
void VcdReader::finish() {
    cleaner_.finish(text_);
    if (text_.ends_with("$end")) text_ += '\n';
    take_text();
    if (!is_past_heading_)
        throw Failure(
            fmt::format("{}: it ends before $enddefinitions; check that it was saved or copied whole", name_));
    monitor_.finish();
    next_->finish();
}

void VcdReader::take_text() {
    std::size_t start = 0;
    try {
        for (std::size_t at = 0; at < text_.size(); ++at) {
            if (!is_space(text_[at])) continue;
            if (at > start) take_word(std::string_view(text_).substr(start, at - start));
            if (text_[at] == '\n') ++line_;
            start = at + 1;
        }
        if (text_.size() - start > longest_word) throw Failure("a word is over 1 MiB long; export the file again");
    } catch (const UsageError& problem) {
        throw UsageError(fmt::format("{}: {}", name_, problem.what()));
    } catch (const Failure& problem) {
        monitor_.finish();  // What came before is good.
        throw Failure(fmt::format("{}:{}: {}", name_, line_, problem.what()));
    }
    text_.erase(0, start);
}

void VcdReader::take_word(std::string_view word) {
    if (!keyword_.empty()) {
        if (word == "$end") return end_section();
        if (section_.size() < most_section_words) section_.emplace_back(word.substr(0, longest_section_word));
    } else if (vector_value_) {
        set_wire(word, *std::exchange(vector_value_, std::nullopt));
    } else if (word.front() == '$') {
        if (word == "$dumpoff" && first_step_ && !paused_at_) pause_capture();
        if (word == "$dumpon" && paused_at_) begin_capture();
        // The sections that start with $dump hold ordinary changes.
        if (word != "$end" && !word.starts_with("$dump")) keyword_ = word;
    } else if (is_past_heading_) {
        take_change(word);
    }
}

void VcdReader::end_section() {
    if (!is_past_heading_) {
        heading_.take(keyword_, section_);
        if (keyword_ == "$enddefinitions") start_changes();
    } else if (keyword_ == "$comment" && heading_.time_zero()) {
        if (const auto gap = gap_in_comment(section_)) push_gap(*gap);
    }
    keyword_.clear();
    section_.clear();
}

void VcdReader::start_changes() {
    ticks_per_step_ = heading_.ticks_per_step();
    codes_ = heading_.codes(settings_);
    if (!start_) start_ = heading_.time_zero();
    is_past_heading_ = true;
}

void VcdReader::take_change(std::string_view word) {
    constexpr std::string_view one_bit_values = "01xXzZuUwWlLhH-";
    constexpr std::string_view long_values = "bBrRsS";
    if (word.front() == '#') return take_time(word.substr(1));
    if (one_bit_values.find(word.front()) != std::string_view::npos) return set_wire(word.substr(1), word.front());
    if (long_values.find(word.front()) == std::string_view::npos)
        throw Failure(
            fmt::format("`{}` is neither a time nor a change of value; export the file again", printable(word)));
    vector_value_ = word.back();
}

void VcdReader::take_time(std::string_view digits) {
    const auto step = parse_unsigned(digits);
    if (!step || static_cast<double>(*step) * ticks_per_step_ > static_cast<double>((366 * day).count()))
        throw Failure(fmt::format("`#{}` is no time within a year; export the file again", printable(digits)));
    if (*step < step_)
        throw Failure(fmt::format("time goes back from #{} to #{}; give each capture a file of its own", step_, *step));
    step_ = *step;
    if (paused_at_) return;
    if (!first_step_) begin_capture();
    // Receivers differ in whether both wires are low or high on an idle bus; the difference is the same.
    const auto level = [&](std::size_t positive) {
        return logic_swing * (is_high_[positive] - is_high_[positive + 1]);
    };
    monitor_.hold({level(0), level(2)}, static_cast<double>(step_ - *first_step_) * ticks_per_step_);
}

Ticks VcdReader::now() const { return Ticks(std::llround(static_cast<double>(step_) * ticks_per_step_)); }

void VcdReader::begin_capture() {
    const Ticks start = start_.value_or(Ticks{}) + now();
    if (const auto paused_at = std::exchange(paused_at_, std::nullopt))
        next_->push_gap({.start = {0, *paused_at}, .end = start, .cause = mil1553::GapCause::BetweenInputs});
    first_step_ = step_;
    monitor_.begin({!codes_[0].empty() || !codes_[1].empty(), !codes_[2].empty() || !codes_[3].empty()}, start);
}

void VcdReader::pause_capture() {
    monitor_.finish();
    paused_at_ = start_.value_or(Ticks{}) + now();
}

void VcdReader::set_wire(std::string_view code, char value) {
    for (std::size_t n = 0; n < codes_.size(); ++n) {
        if (codes_[n] != code || code.empty()) continue;
        is_high_[n] = value == '1' || value == 'h' || value == 'H';
        levels_seen_[n].set(is_high_[n] ? 1 : 0);
        const std::size_t side = n / 2;
        monitor_.set_has_one_wire(side, levels_seen_[2 * side].all() != levels_seen_[2 * side + 1].all());
    }
}

// Its times are those of the flight, whose clock may have stepped. Then only the comment's place tells where it lies.
void VcdReader::push_gap(mil1553::Gap gap) {
    const Ticks length = gap.length();
    Ticks since_zero = gap.start.time - heading_.time_zero().value_or(Ticks{});
    if (since_zero + length < now() || since_zero > now() + 10s) since_zero = now();
    gap.start.time = std::max(start_.value_or(Ticks{}) + since_zero, Ticks{});
    gap.end = std::max(start_.value_or(Ticks{}) + since_zero + length, gap.start.time);
    monitor_.flush();
    next_->push_gap(gap);
}

}  // namespace rebus::wire
