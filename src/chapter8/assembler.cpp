#include "chapter8/assembler.h"

#include <algorithm>
#include <utility>

#include "mil1553/transfer.h"

namespace rebus::chapter8 {
namespace {

using mil1553::Message;
using mil1553::Role;
namespace error = mil1553::error;

// How long the encoder may keep a word back: while it sends fill, and when it has no room for any.
constexpr Ticks longest_pause = 5ms;
constexpr Ticks longest_backlog = 1s;

// While the bit rate is a guess: more than a word and the gap before it take at 60 Mbit/s.
constexpr std::uint64_t quiet_bits_at_any_rate = 2400;

// How long ended messages wait for the clock to be sure.
constexpr Ticks longest_hold = 250ms;
constexpr std::size_t most_held = 1024;

// A terminal that never stops is listed as one message after another.
constexpr std::size_t most_surplus_words = 1024;

}  // namespace

Assembler::Assembler(const Settings& settings, const Clock& clock, mil1553::MessageSink& next)
    : settings_(settings), words_(settings), clock_(clock), next_(&next) {
    free_at_.fill(dawn);
    for (mil1553::BusNumber number = 1; BusTrack & bus : buses_) {
        const auto revision = settings.revision_a.contains(number) ? mil1553::Revision::A : mil1553::Revision::B;
        bus.blank = {.bus = number++, .revision = revision, .estimated = true};
    }
    find_data_places();
}

[[gnu::flatten]] void Assembler::take(std::uint32_t word, std::uint64_t position) {
    BusTrack& bus = buses_[words_.bus_label(word)];
    if (!words_.has_parity() && !has_odd_parity(word)) ++counts_.even_parity_words;
    if (position < wary_until_) look_for_stray_status(word);
    switch (words_.content(word)) {
        case Content::Fill:
        case Content::User1:
        case Content::User2: ++counts_.user_words; break;
        case Content::Overflow: take_overflow(bus, position); break;
        case Content::Response:
            if (Words::value(word) > pcm::largest_micro_word) return doubt_neighbours(word, position);
            bus.response = response_in(word);
            break;
        case Content::TimeHigh:
        case Content::TimeLow:
        case Content::TimeMicro: take_time_word(word, position); break;
        default: take_bus_word(word, position);
    }
}

void Assembler::take_bus_word(std::uint32_t word, std::uint64_t position) {
    BusTrack& bus = buses_[words_.bus_label(word)];
    const Content content = words_.content(word);
    const mil1553::Word next{role_of(content), Words::value(word)};
    if (bus.tag_stage == TagStage::HasHigh || bus.tag_stage == TagStage::HasLow)
        bus.latest().message.errors |= error::link;
    if (next.role == Role::Faulty) ++counts_.error_words;

    OpenMessage& open = bus.on(side_of(content));
    const bool headless = next.role == Role::Data || next.role == Role::Status;
    if (headless && !open.active) start_with_damaged_command(bus);
    if (!open.active || !continues_with(open, next)) {
        // Without parity, a word that belongs nowhere is the only sign of a damaged label.
        if (headless && !open.active && bus.loss == 0 && (!settings_.has_parity() || position < wary_until_))
            doubt_neighbours(word, position);
        start(bus, side_of(content), position);
        if (headless) open.message.errors = bus.loss;
        if (next.role == Role::Command) bus.loss = 0;
    }
    if (next.role == Role::Status) {
        open.message.response[open.statuses++] = bus.response;
        const bool timed = bus.response != Message::unknown_response;
        if (timed || !open.may_lack_response_time) {
            responses_expected_ = timed;
        } else if (responses_expected_) {
            open.message.errors |= error::link;
        }
    }
    bus.add(open, next, position);
    bus.response = Message::unknown_response;
    bus.tag_stage = headless ? TagStage::None : TagStage::MayStart;
}

bool Assembler::continues_with(const OpenMessage& open, mil1553::Word word) const {
    const Message& message = open.message;
    // Without tags, only a silence tells that a word which could go on with a message begins another.
    const bool could_begin = word.role == Role::Command || word.role == Role::Faulty;
    if (could_begin && message.estimated && quiet_since(open.last_position, settings_.quiet) &&
        (!clock_.rate_is_assumed() || drained_ - open.last_position >= quiet_bits_at_any_rate))
        return false;
    if (open.more.size() == most_surplus_words) return false;
    switch (word.role) {
        case Role::Command: {
            const auto first = message.command();
            return message.size == 1 && first && mil1553::pairs_with(*first, {word.value, message.revision});
        }
        case Role::Status:
            return open.statuses < Message::most_statuses &&
                   std::ranges::count(open.more, Role::Status, &mil1553::Word::role) == 0;
        case Role::Faulty: return !mil1553::judge(message).complete;
        case Role::Data: break;
    }
    return true;
}

void Assembler::take_time_word(std::uint32_t word, std::uint64_t position) {
    BusTrack& bus = buses_[words_.bus_label(word)];
    const Content content = words_.content(word);
    if (bus.tag_stage == TagStage::None && !start_with_damaged_command(bus)) {
        // The command that it follows is missing.
        if (bus.loss == 0 && (!settings_.has_parity() || position < wary_until_)) doubt_neighbours(word, position);
        for (OpenMessage& open : bus.sides) spoil_or_close(bus, open);
        if (bus.loss == 0) bus.loss = error::link;
        bus.tag_stage = TagStage::Broken;
    }
    if (content == Content::TimeHigh && bus.tag_stage == TagStage::MayStart) {
        OpenMessage& open = bus.latest();
        if (open.message.size > 1 && open.more.empty()) {
            // Only a message's first word is tagged, so the last word taken began a new message.
            const std::size_t last = --open.message.size;
            const mil1553::Word first{std::exchange(open.message.roles[last], {}),
                                      std::exchange(open.message.words[last], 0)};
            const std::uint64_t at = open.last_position;
            const mil1553::Errors damage = open.message.errors;
            bus.add(start(bus, bus.latest_side, at), first, at);
            open.message.errors = damage;
        }
        bus.tag.high = Words::value(word);
        bus.tag_stage = TagStage::HasHigh;
    } else if (content == Content::TimeLow && bus.tag_stage == TagStage::HasHigh) {
        bus.tag.low = Words::value(word);
        bus.tag_stage = TagStage::HasLow;
    } else if (content == Content::TimeMicro && bus.tag_stage == TagStage::HasLow) {
        bus.tag.micro = Words::value(word);
        bus.tag_stage = TagStage::None;
        apply_tag(bus);
    } else {
        ++counts_.stray_time_words;
        if (bus.tag_stage != TagStage::Broken) bus.latest().message.errors |= error::link;
        bus.tag_stage = TagStage::Broken;
    }
}

void Assembler::apply_tag(BusTrack& bus) {
    OpenMessage& open = bus.latest();
    Message& message = open.message;
    Mark mark;
    if (message.has(error::link) || !clock_.read_plain_tag(bus.tag, open.last_position, mark)) {
        const auto read = message.has(error::link) ? clock_.peek(bus.tag, open.last_position)
                                                   : read_clock(bus.tag, open.last_position, Clock::Source::Tag);
        if (!read) {
            message.errors |= error::link;
            return;
        }
        mark = *read;
    }
    tags_seen_ = true;
    message.segment = mark.segment;
    message.time = mark.time - settings_.tag_offset;
    message.estimated = false;
}

[[gnu::noinline]] void Assembler::take_overflow(BusTrack& bus, std::uint64_t position) {
    ++counts_.overflow_words;
    OpenMessage& latest = bus.latest();
    if (latest.active && !mil1553::judge(latest.message).complete) latest.message.errors |= error::overflow;
    for (OpenMessage& open : bus.sides) {
        // The other side's message may have been running at the same time.
        const bool overlaps = open.message.time + mil1553::Whole(open.message).duration() > latest.message.time;
        if (overlaps && awaits_words(open)) open.message.errors |= error::overflow;
        close(bus, open);
    }
    bus.loss = error::overflow;
    bus.loss_position = position;
    bus.response = Message::unknown_response;
}

OpenMessage& Assembler::start(BusTrack& bus, mil1553::Side side, std::uint64_t position) {
    OpenMessage& open = bus.on(side);
    close(bus, open);
    const auto label = static_cast<std::size_t>(&bus - buses_.data());
    const bool after_loss = bus.loss != 0 && bus.silent_since(bus.loss_position + 1);
    open.after_loss = after_loss ? bus.loss : 0;
    open.closely_after_loss = after_loss && bus.loss_position != 0 && !quiet_since(bus.loss_position, settings_.quiet);
    open.may_lack_word = open.may_lack_status = open.may_lack_response_time = false;
    if (bus.loss != 0 && bus.seen) ++bus.losses;
    open.active = bus.seen = true;

    // A word is sent once it is complete, but no message starts before the one ahead of it has ended.
    Mark estimate = clock_.at(position);
    estimate.time -= std::min(mil1553::word_time, clock_.between(0, position));
    if (free_at_[label].segment == estimate.segment) estimate = std::max(estimate, free_at_[label]);
    // Field by field: a temporary would be read back before its stores have settled, which costs more than the rest.
    open.message = bus.blank;
    open.message.time = estimate.time;
    open.message.segment = estimate.segment;
    open.message.side = side;
    open.message.losses = bus.losses;
    open.statuses = 0;
    return open;
}

[[gnu::noinline]] void Assembler::close(BusTrack& bus, OpenMessage& open) {
    if (!open.active) return;
    Message& message = open.message;
    if (&open == &bus.latest()) {
        if (bus.tag_stage == TagStage::HasHigh || bus.tag_stage == TagStage::HasLow) message.errors |= error::link;
        bus.tag_stage = TagStage::None;
    }
    message.errors = errors_of(open);
    if (message.has(error::in_transit)) ++bus.losses;
    message.year_days = clock_.year_days();
    if (ended_.empty()) held_since_ = open.last_position;
    open.more.empty() ? ended_.push_back(message) : mil1553::append_pieces(message, open.more, ended_);
    free_at_[message.bus - 1U] = {message.segment, message.time + message.size * mil1553::word_time};
    open.more.clear();
    open.active = false;
}

template <class Visit>
void Assembler::for_each_held(Visit visit) {
    std::ranges::for_each(ended_, visit);
    for (BusTrack& bus : buses_) {
        for (OpenMessage& open : bus.sides) visit(open.message);
    }
}

[[gnu::noinline]] std::optional<Mark> Assembler::read_clock(pcm::TimeWords words, std::uint64_t position,
                                                            Clock::Source source) {
    const auto reading = clock_.read(words, position, source);
    if (!reading || reading->revoked) ++counts_.false_times;
    if (!reading) return {};
    if (const auto shift = reading->shift) {
        for_each_held([&](Message& message) { message.time += *shift; });
        // Only now is it known that a command without a tag may be the second of a pair.
        for (Message& message : ended_) {
            const auto command = message.command();
            if (source == Clock::Source::Tag && command && command->transmit()) message.errors = error::link;
        }
    }
    if (const auto revoked = reading->revoked) {
        for_each_held([&](Message& message) {
            const bool fits_true_time =
                revoked->segment == reading->mark.segment &&
                std::chrono::abs(message.time - reading->mark.time) < std::chrono::abs(message.time - revoked->time);
            if (message.segment != revoked->segment || fits_true_time) return;
            if (!message.estimated) message.errors = error::link;
            message.estimated = true;
            message.segment = reading->mark.segment;
            message.time = reading->mark.time - settings_.tag_offset - Ticks(1);
        });
    }
    if (reading->stepped && source == Clock::Source::Tag) doubt_step();
    if (reading->shift || reading->revoked) free_at_.fill(dawn);
    return reading->mark;
}

void Assembler::end_frame(std::uint64_t start, std::uint64_t end) {
    const Mark now = clock_.at(end);
    const Ticks pause = std::max(longest_pause, settings_.quiet);
    Mark horizon{now.segment, std::max(now.time - longest_backlog, clock_.at(drained_).time - pause)};
    if (settings_.fill_stripped) horizon.time = now.time - longest_backlog;
    if (const auto sure = clock_.last_sure_time()) horizon.time = std::min(horizon.time, *sure - pause);
    const bool provisional = clock_.provisional();
    for (BusTrack& bus : std::span(buses_).first(settings_.bus_count())) {
        for (OpenMessage& open : bus.sides) {
            if (!open.active) continue;
            if (open.last_position >= start || provisional) open.last_seen = now;
            const Mark given_up{open.last_seen.segment, open.last_seen.time + longest_backlog};
            if (quiet_since(open.last_position, pause) || given_up < now) close(bus, open);
            horizon = std::min(horizon, open.message.mark());
        }
    }
    if (provisional) {
        if (ended_.empty() || (ended_.size() < most_held && clock_.between(held_since_, end) < longest_hold)) return;
        clock_.commit();
    }
    if (!ended_.empty()) next_->push(ended_);
    ended_.clear();
    horizon_ = std::max(horizon_, horizon);
    next_->advance(horizon_);
}

void Assembler::finish(std::uint64_t position) {
    cut(position);
    next_->push(ended_);
    ended_.clear();
    next_->finish();
}

}  // namespace rebus::chapter8
