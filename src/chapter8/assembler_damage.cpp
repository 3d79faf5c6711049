#include <utility>

#include "chapter8/assembler.h"
#include "mil1553/transfer.h"

namespace rebus::chapter8 {

using mil1553::Role;
namespace error = mil1553::error;

bool Assembler::take_suspect(std::uint32_t word, std::uint64_t position, bool any_bus) {
    BusTrack& bus = buses_[words_.bus_label(word)];
    const Content content = words_.content(word);
    if ((!bus.seen && !any_bus) || content < Content::Response) return false;
    take(word, position);
    if (is_bus_word(content)) bus.latest().message.errors |= error::link;
    bus.loss |= error::link;
    return true;
}

void Assembler::take_bad(std::uint32_t word, std::uint64_t position) {
    constexpr std::uint64_t wary_bits = 100'000'000;
    if (settings_.spread == ErrorSpread::Pair) wary_until_ = position + wary_bits;
    BusTrack& bus = buses_[words_.bus_label(word)];
    if (words_.nearly_fill(word)) {
        // Almost surely fill, but data can hold the same value.
        for (OpenMessage& open : bus.sides) open.may_lack_word = true;
        return;
    }
    // Its labels are right two times in three. Then it keeps its place in what is left of the message.
    const Content content = words_.content(word);
    if (is_bus_word(content) && role_of(content) != Role::Command) {
        OpenMessage& open = bus.on(side_of(content));
        if (awaits_words(open) && open.message.size < mil1553::Message::capacity &&
            bus.tag_stage <= TagStage::MayStart) {
            bus.add(open, {Role::Faulty, Words::value(word)}, position);
            open.message.errors |= error::link;
            bus.tag_stage = TagStage::None;
        }
    }
    doubt_neighbours(word, position);
}

void Assembler::doubt_neighbours(std::uint32_t word, std::uint64_t position) {
    for (unsigned bit = 16; bit < 20 + settings_.label_bits; ++bit) doubt(word ^ 1U << bit, position);
    for (unsigned bit = 16; settings_.spread != ErrorSpread::One && bit < 23; ++bit) doubt(word ^ 3U << bit, position);
    doubt(word, position);
}

// A status word whose labels took a pair of errors must not leave a time-out behind.
void Assembler::look_for_stray_status(std::uint32_t word) {
    for (unsigned bit = 15; bit < 23; ++bit) {
        const std::uint32_t other = word ^ 3U << bit;
        const Content content = words_.content(other);
        if (!is_bus_word(content) || role_of(content) != Role::Status) continue;
        OpenMessage& open = buses_[words_.bus_label(other)].on(side_of(content));
        const auto is_from = [&](std::optional<mil1553::Command> command) {
            return command && command->rt() == mil1553::status::rt(Words::value(other));
        };
        if (open.active && (is_from(open.message.command(0)) || is_from(open.message.command(1))) &&
            mil1553::judge(open.message).errors == error::no_response)
            open.may_lack_status = true;
    }
}

// A word with these labels may have been lost here.
void Assembler::doubt(std::uint32_t word, std::uint64_t position) {
    BusTrack& bus = buses_[words_.bus_label(word)];
    const Content content = words_.content(word);
    if (content == Content::Response) {
        for (OpenMessage& open : bus.sides) open.may_lack_response_time = true;
    } else if (content == Content::Overflow) {
        for (OpenMessage& open : bus.sides) open.may_lack_word = open.may_lack_status = true;
        bus.loss |= error::link;
    } else if (is_bus_word(content)) {
        OpenMessage& open = bus.on(side_of(content));
        open.may_lack_word = true;
        open.may_lack_status |= role_of(content) == Role::Status || role_of(content) == Role::Faulty;
        bus.loss |= error::link;
        if (role_of(content) != Role::Command) return;
        // Carrying on could put one terminal's words under another terminal's command.
        spoil_or_close(bus, open);
        // A tag that comes next is the lost command's, not a sign that the word before began a message.
        if (bus.tag_stage == TagStage::MayStart && bus.latest().message.size > 1) bus.tag_stage = TagStage::None;
        bus.loss_position = position;
        bus.damaged_command = {side_of(content), Words::value(word), position};
    }
}

// The recorder may have paused since the last tag, so a fault from there to here is not surely the vehicle's.
void Assembler::doubt_step() {
    for (BusTrack& bus : buses_) {
        bus.loss |= error::link;
        for (OpenMessage& open : bus.sides) {
            const bool is_the_tagged_one = open.message.size == 1 && open.message.estimated;
            if (!is_the_tagged_one && !quiet_since(open.last_position, settings_.quiet))
                open.may_lack_word = open.may_lack_status = true;
        }
    }
    // This one was closed by the command whose tag shows the step.
    for (auto piece = ended_.rbegin(); piece != ended_.rend() && (piece == ended_.rbegin() || piece->continues);
         ++piece) {
        if (piece->errors != 0) piece->errors = error::link;
    }
}

void Assembler::interrupt(std::uint64_t position) {
    for (BusTrack& bus : buses_) {
        const bool tag_due = bus.tag_stage == TagStage::MayStart && tags_seen_ && bus.latest().message.estimated;
        if (tag_due) bus.latest().message.errors |= error::link;
        for (OpenMessage& open : bus.sides) spoil_or_close(bus, open);
        bus.response = mil1553::Message::unknown_response;
        bus.damaged_command.reset();
        bus.loss |= error::link;
        bus.loss_position = position;
    }
}

void Assembler::cut(std::uint64_t position) {
    interrupt(position);
    for (BusTrack& bus : buses_) {
        for (OpenMessage& open : bus.sides) close(bus, open);
    }
}

void Assembler::spoil_or_close(BusTrack& bus, OpenMessage& open) {
    if (awaits_words(open)) {
        open.message.errors |= error::link;
    } else {
        close(bus, open);
    }
}

// Words that need a command before them show that the last damaged word was one.
bool Assembler::start_with_damaged_command(BusTrack& bus) {
    const auto command = std::exchange(bus.damaged_command, std::nullopt);
    if (!command || !bus.silent_since(command->position) || quiet_since(command->position, settings_.quiet))
        return false;
    OpenMessage& open = start(bus, command->side, command->position);
    bus.add(open, {Role::Faulty, command->value}, command->position);
    open.message.errors = error::link;
    bus.tag_stage = TagStage::MayStart;
    return true;
}

bool Assembler::quiet_since(std::uint64_t position, Ticks span) const {
    return drained_ > position && clock_.between(position, drained_) >= span;
}

bool Assembler::awaits_words(const OpenMessage& open) const {
    return open.active && !quiet_since(open.last_position, settings_.quiet) && !mil1553::judge(open.message).complete;
}

mil1553::Errors Assembler::errors_of(const OpenMessage& open) const {
    const mil1553::Message& message = open.message;
    mil1553::Verdict verdict = mil1553::judge(message);
    if (!open.more.empty()) verdict.errors = error::word_count | (verdict.errors & ~error::no_response);

    mil1553::Errors in_transit = message.errors;
    const bool broken_protocol = (verdict.errors & ~error::invalid_word) != 0 || !verdict.complete;
    const bool only_unanswered = (verdict.errors & ~error::invalid_word) == error::no_response;
    if (only_unanswered ? open.may_lack_status : broken_protocol && open.may_lack_word) in_transit |= error::link;

    const bool lacks_tag = tags_seen_ && message.estimated;
    if (open.last_position < wary_until_ && ((verdict.errors & ~error::no_response) != 0 || lacks_tag))
        in_transit |= error::link;
    const auto command = message.command();
    if (open.after_loss != 0 && message.estimated && command && command->transmit() && !command->mode() &&
        (tags_seen_ || open.closely_after_loss || (verdict.errors & error::format) != 0)) {
        in_transit |= open.after_loss;
    }
    // An error word may stand for any word, so after a loss it need not be a command.
    if (!command && message.estimated) in_transit |= open.after_loss;
    if (in_transit == 0) return verdict.errors;
    // A word that the link spoilt has the same role as one that the encoder called faulty.
    return (in_transit & error::link) != 0 ? in_transit : in_transit | (verdict.errors & error::invalid_word);
}

}  // namespace rebus::chapter8
