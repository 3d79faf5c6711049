#include "telemetry/wire/message_builder.h"

#include <algorithm>
#include <cmath>

namespace rebus::wire {
namespace {

using mil1553::Role;
namespace error = mil1553::error;

constexpr double in_ticks(Ticks time) { return static_cast<double>(time.count()); }

// Less idle time than this is no gap.
constexpr double least_gap = in_ticks(Ticks(4));
// A controller may send its next command just as the time-out ends.
constexpr double timeout_margin = in_ticks(Ticks(5));
// A word that can only be a status word is taken for a late one for so long after the time-out.
constexpr double most_lateness = in_ticks(100us);

// Its instrumentation bit and reserved bits are zero.
bool could_be_status(std::uint16_t word) { return (word & 0x02E0) == 0; }
// As a command it would be a mode code without data that the terminal receives, and the standard has none such.
bool cannot_be_command(std::uint16_t word) { return (word & 0x07F0) == 0; }

}  // namespace

mil1553::Transfer MessageBuilder::Open::transfer() const {
    return first ? mil1553::Transfer::of(*first, second) : mil1553::Transfer{};
}

bool MessageBuilder::Open::transmitter_is_next() const {
    return transfer().transmitter_answers && statuses == 0 && data_words == 0;
}

std::optional<mil1553::Command> MessageBuilder::Open::awaiting_status() const {
    if (transmitter_is_next()) return second ? second : first;
    return transfer().receiver_answers && !receiver_has_answered ? first : std::nullopt;
}

bool MessageBuilder::Open::deserves_status() const {
    return head.errors == 0 && (transmitter_is_next() || data_words == transfer().data_words);
}

MessageBuilder::MessageBuilder(mil1553::Side side, mil1553::Revision revision, Ticks timeout)
    : side_(side), revision_(revision), longest_idle_(in_ticks(timeout - mil1553::gap_measurement_offset)) {}

bool MessageBuilder::is_status(const Open& open, const HeardWord& word) const {
    if (open.statuses == mil1553::Message::max_statuses) return false;
    const bool is_in_time = idle_before(word) < longest_idle_ - timeout_margin;
    const bool has_sound_command = open.words.front().role == Role::Command;
    if (!has_sound_command && is_in_time && !open.receiver_has_answered && cannot_be_command(word.value())) return true;
    const auto command = open.awaiting_status();
    if (!command) return false;
    const bool has_its_address = mil1553::status::rt(word.value()) == command->rt();
    if (!is_in_time) return has_its_address && cannot_be_command(word.value());
    if (!open.deserves_status()) return has_its_address && could_be_status(word.value());
    return has_its_address || could_be_status(word.value()) || !word.has_good_bits;
}

std::optional<Role> MessageBuilder::role_of(const Open& open, const HeardWord& word) const {
    const double idle = idle_before(word);
    if (idle > longest_idle_ + most_lateness || open.words.size() == most_words) return {};
    const bool has_gap = idle >= least_gap;
    if (!word.has_command_sync) {
        // A status word with the wrong sync.
        const auto command = open.awaiting_status();
        if (has_gap && command && open.deserves_status() && mil1553::status::rt(word.value()) == command->rt() &&
            is_status(open, word))
            return Role::Status;
        return idle < longest_idle_ ? std::optional(Role::Data) : std::nullopt;
    }
    const bool is_close = idle < in_ticks(mil1553::min_gap - mil1553::gap_measurement_offset) - least_gap;
    if (is_close && open.words.size() == 1 && open.first &&
        mil1553::is_rt_rt_pair(*open.first, {word.value(), revision_}))
        return Role::Command;
    const bool awaits_data =
        open.data_words < open.transfer().data_words && (open.statuses > 0 || !open.transfer().transmitter_answers);
    if (!has_gap && awaits_data) return Role::Data;
    if (!has_gap && open.words.size() == 1 && !could_be_status(word.value())) return Role::Command;
    if (is_status(open, word)) return Role::Status;
    // Two transmitters cannot follow each other without a gap.
    return has_gap || word.is_well_formed() ? std::nullopt : std::optional(Role::Data);
}

void MessageBuilder::push(const HeardWord& word, std::vector<mil1553::Message>& out) {
    std::optional<Role> role = open_ ? role_of(*open_, word) : std::nullopt;
    if (!role) {
        close(out);
        // What the capture has of its first word may be too little to show.
        if (idle_before(word) > longest_idle_ && word.start > longest_idle_ + in_ticks(mil1553::word_time))
            may_be_mid_message_ = false;
        open_ =
            Open{.head = {.time = Ticks(std::llround(std::max(word.start, 0.0))), .side = side_, .revision = revision_},
                 .may_be_cut = may_be_mid_message_};
        const bool is_an_answer = may_be_mid_message_ && word.has_command_sync && cannot_be_command(word.value());
        role = is_an_answer ? Role::Status : Role::Command;
    }
    add(*open_, *role, word);
    last_end_ = word.end;
}

void MessageBuilder::add(Open& open, Role role, const HeardWord& word) {
    mil1553::Errors faults = word.faults();
    if (word.has_command_sync == (role == Role::Data)) faults |= error::sync;
    const double idle = open.words.empty() ? 0 : idle_before(word);
    if (role == Role::Status) {
        open.receiver_has_answered = !open.transmitter_is_next();
        ++open.statuses;
        const auto timed = static_cast<std::size_t>(std::ranges::count(open.words, Role::Status, &mil1553::Word::role));
        const double response = std::max(idle, 0.0) + in_ticks(mil1553::gap_measurement_offset);
        if (faults == 0 && !open.words.empty())
            open.head.response[timed] = static_cast<std::int32_t>(std::lround(response));
        if (idle > longest_idle_ + timeout_margin) open.head.errors |= error::format;
    } else if (idle >= least_gap) {
        open.head.errors |= error::format;
    }
    if (role == Role::Command) (open.first ? open.second : open.first) = mil1553::Command{word.value(), revision_};
    if (role == Role::Command && faults == 0 && open.second && !mil1553::is_rt_rt_pair(*open.first, *open.second))
        open.head.errors |= error::format;
    if (role == Role::Data) ++open.data_words;
    open.words.push_back({faults != 0 ? Role::Faulty : role, word.value()});
    open.head.errors |= faults;
    open.has_faint_word = open.has_faint_word || word.is_faint;
}

void MessageBuilder::close(std::vector<mil1553::Message>& out) {
    if (!open_) return;
    const std::size_t first = out.size();
    mil1553::append_pieces(open_->head, open_->words, out);
    // The words' own faults are known more exactly.
    mil1553::Errors errors = open_->head.errors | (mil1553::check_protocol(out[first]).errors & ~error::invalid_word);
    if (errors == 0) {
        may_be_mid_message_ = false;
    } else if (open_->may_be_cut || open_->has_faint_word) {
        errors |= error::link;
        ++(open_->may_be_cut ? cut_messages_ : faint_messages_);
    }
    for (std::size_t n = first; n < out.size(); ++n) out[n].errors = errors;
    open_.reset();
}

void MessageBuilder::wait_until(double time, std::vector<mil1553::Message>& out) {
    if (time - last_end_ > longest_idle_ + most_lateness) close(out);
}

void MessageBuilder::finish(double capture_end, std::vector<mil1553::Message>& out) {
    // The first microseconds of a word cannot be told from a glitch.
    constexpr double unreadable_start = in_ticks(5us);
    if (open_ && capture_end - last_end_ < longest_idle_ + unreadable_start) open_->may_be_cut = true;
    close(out);
    last_end_ = 0;
    may_be_mid_message_ = true;
}

}  // namespace rebus::wire
