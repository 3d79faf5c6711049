#include "telemetry/chapter8/message_builder.h"

#include <algorithm>
#include <bit>
#include <utility>

#include "bus/mil1553/message.h"
#include "bus/mil1553/transfer.h"
#include "bus/mil1553/word.h"
#include "telemetry/pcm/frame.h"
#include "telemetry/pcm/time_words.h"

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

// A terminal that never stops is listed as one message after another.
constexpr std::size_t most_surplus_words = 1024;

// In a mask whose lowest bit is the word in hand.
constexpr std::uint64_t two_words = 0b11;
constexpr std::uint64_t four_words = 0b1111;

// Ones in all places below the lowest set bit of `mask` (in all 64 if it has none), and the same with that bit.
constexpr std::uint64_t below_lowest_bit(std::uint64_t mask) { return (mask - 1) & ~mask; }
constexpr std::uint64_t through_lowest_bit(std::uint64_t mask) { return mask ^ (mask - 1); }

// `place` is 0 for the high word, 1 for the low and 2 for the microseconds.
std::uint16_t& word_of(pcm::TimeWords& tag, unsigned place) {
    if (place == 0) return tag.high;
    return place == 1 ? tag.low : tag.micro;
}

// Whether it is this bus word of side A, or its twin of side B.
bool is_either_side_of(Content content, Content of_side_a) {
    constexpr unsigned side_a = static_cast<unsigned>(Content::DataA) ^ static_cast<unsigned>(Content::DataB);
    return (static_cast<unsigned>(content) | side_a) == static_cast<unsigned>(of_side_a);
}

bool is_due_status(const Draft& draft, std::uint16_t status) {
    const Message& message = draft.message;
    const mil1553::Transfer& transfer = draft.transfer;
    // Without branches, since the transmitter's status and the receiver's come in no order that can be predicted.
    const unsigned is_transmitters =
        unsigned{transfer.transmitter_answers} & unsigned{message.size == transfer.commands};
    const unsigned is_receivers = unsigned{transfer.receiver_answers} & unsigned{message.size + 1U == transfer.size()};
    const mil1553::Command command{message.words[std::size_t{is_transmitters} * (transfer.commands - 1)]};
    return (is_transmitters | is_receivers) != 0 && mil1553::status::rt(status) == command.rt();
}

std::int32_t response_time_in(std::uint32_t word, const Settings& settings) {
    return static_cast<std::int32_t>(
        std::max(WordLayout::value(word) * 1us + settings.response_offset, Ticks{}).count());
}

}  // namespace

MessageBuilder::MessageBuilder(const Settings& settings, const Clock& clock)
    : settings_(settings), layout_(settings), clock_(clock), held_(settings) {
    for (std::uint32_t top = 0; top < drafts_by_top_byte_.size(); ++top) {
        const std::uint32_t word = top << value_bits;
        drafts_by_top_byte_[top] = &bus_of(word).on(side_of(layout_.content(word)));
    }
}

[[gnu::noinline]] Fit MessageBuilder::take(std::uint32_t word, std::uint64_t position) {
    const Content content = layout_.content(word);
    if (!is_either_side_of(content, Content::DataA)) count_parity(word);
    switch (content) {
        case Content::CommandA:
        case Content::CommandB: return take_command(word, position);
        case Content::StatusA:
        case Content::StatusB: return take_status(word, position);
        case Content::DataA:
        case Content::DataB: return take_data(word, position);
        case Content::ErrorA:
        case Content::ErrorB: return take_error_word(word, position);
        case Content::TimeHigh:
        case Content::TimeLow:
        case Content::TimeMicro: return take_time_word(word, position);
        case Content::Response: return take_response_time(word, position);
        case Content::Overflow: return take_overflow(word, position);
        case Content::Fill:
        case Content::User1:
        case Content::User2: break;
    }
    ++counts_.user_words;
    return Fit::Ancillary;
}

[[gnu::flatten]] std::optional<MessageBuilder::Stop> MessageBuilder::take_run(const pcm::WordFrame& frame, Run& run) {
    const WordCursor first{&frame.words[run.first], &frame.offsets[run.first], frame.stamp.position};
    // Written without a branch. The `| 1` keeps the index in range where there is no fill.
    const auto note_last_fill = [&](std::uint64_t fill) {
        const std::uint64_t position = first.position(63 - std::countl_zero(fill | 1));
        last_fill_ += (position - last_fill_) * std::min<std::uint64_t>(fill, 1);
    };
    const std::uint64_t all_data = run.data;
    for (std::uint64_t left = run.left;;) {
        // Most words are data that is due, so all up to the next word of another kind are taken in a loop of their own.
        const std::uint64_t data = left & all_data & below_lowest_bit(left & ~all_data);
        left ^= data ^ take_due_data(first, data);
        if (left == 0) break;

        const int n = std::countr_zero(left);
        const WordCursor at{first.words + n, first.offsets + n, first.frame_position};
        if ((left >> n & two_words) == two_words && take_timed_status(at)) {
            left ^= two_words << n;
            continue;
        }
        note_last_fill(run.fill & through_lowest_bit(left));
        if ((left >> n & four_words) == four_words && take_tagged_command(at)) {
            left ^= four_words << n;
            continue;
        }
        left &= left - 1;
        if (take_second_command(at)) continue;
        if (const Fit fit = take(at.words[0], at.position(0)); fit != Fit::Due) {
            run.left = left;
            return Stop{fit, run.first + static_cast<std::size_t>(n)};
        }
    }
    note_last_fill(run.fill);
    return {};
}

// Takes the words in the mask `data`, up to the first that is not due. Returns the mask of those that it did not take.
std::uint64_t MessageBuilder::take_due_data(const WordCursor& first, std::uint64_t data) {
    for (; data != 0; data &= data - 1) {
        const auto n = static_cast<unsigned>(std::countr_zero(data));
        const std::uint32_t word = first.words[n];
        Draft& draft = draft_of(word);
        if (!draft.data_is_due()) break;
        draft.trace.last_position = first.frame_position + first.offsets[n];
        draft.message.add(Role::Data, WordLayout::value(word));
    }
    return data;
}

// A response time, and then a status word of the same bus that is due.
bool MessageBuilder::take_timed_status(const WordCursor& at) {
    const std::uint32_t response = at.words[0];
    const std::uint32_t status = at.words[1];
    if (layout_.content(response) != Content::Response) return false;
    if (!is_either_side_of(layout_.content(status), Content::StatusA) ||
        layout_.bus_label(status) != layout_.bus_label(response) ||
        WordLayout::value(response) > pcm::largest_micro_word)
        return false;
    Draft& draft = draft_of(status);
    const bool has_room = draft.follows_its_command() && draft.trace.statuses < Message::max_statuses &&
                          draft.message.size < Message::capacity;
    if (!has_room || !is_due_status(draft, WordLayout::value(status))) return false;

    count_parity(response);
    count_parity(status);
    bus_of(status).response_position = 0;
    draft.message.response[draft.trace.statuses++] = response_time_in(response, settings_);
    draft.trace.last_position = at.position(1);
    draft.message.add(Role::Status, WordLayout::value(status));
    return true;
}

// A command that starts a message, on a bus that has lost nothing, and then its full tag.
bool MessageBuilder::take_tagged_command(const WordCursor& at) {
    const std::uint32_t word = at.words[0];
    const Content content = layout_.content(word);
    if (!is_either_side_of(content, Content::CommandA) || !tags_follow_commands()) return false;
    std::uint32_t differences = 0;
    for (std::size_t n = 0; n < full_tag_words; ++n) {
        const std::uint32_t tag_word = at.words[1 + n];
        differences |= layout_.bus_label(tag_word ^ word) |
                       (WordLayout::content_label(tag_word) ^ layout_.label_of(frame_time_contents[n]));
    }
    BusState& bus = bus_of(word);
    Draft& draft = draft_of(word);
    // A lone receive command may be the first of an RT-to-RT. The sum spares a branch that would be mispredicted.
    const bool may_be_second = draft.message.size + (mil1553::Command{draft.message.words[0]}.transmit() ? 1 : 0) == 1;
    if (differences != 0 || bus.loss != 0 || may_be_second) return false;
    const std::uint64_t position = at.position(0);
    Timestamp tag;
    if (!clock_.read_plain_tag(frame_time_words({at.words + 1, full_tag_words}), position, last_fill_, tag))
        return false;

    for (std::size_t n = 0; n <= full_tag_words; ++n) count_parity(at.words[n]);
    open(bus, draft, position);
    const mil1553::Command command{WordLayout::value(word), bus.empty_message.revision};
    draft.transfer = mil1553::Transfer::of(command);
    draft.trace.last_position = position;
    draft.trace.tag_position = at.position(full_tag_words);
    Message& message = draft.message;
    message.side = side_of(content);
    message.segment = tag.segment;
    message.time = tag.time - settings_.tag_offset;
    message.estimated = false;
    message.add(Role::Command, command.word);
    bus.tag_follows = position;
    bus.next_tag_word = full_tag_words;
    tags_seen_ = true;
    return true;
}

// The transmit command of an RT-to-RT, after the receive command and its tag.
bool MessageBuilder::take_second_command(const WordCursor& at) {
    const std::uint32_t word = at.words[0];
    if (!is_either_side_of(layout_.content(word), Content::CommandA)) return false;
    Draft& draft = draft_of(word);
    Message& message = draft.message;
    const mil1553::Command receive{message.words[0], message.revision};
    const mil1553::Command transmit{WordLayout::value(word), message.revision};
    if (!draft.follows_its_command() || message.size != 1 || message.estimated ||
        settings_.tag_place != TagPlace::FirstCommand || !mil1553::is_rt_rt_pair(receive, transmit))
        return false;

    count_parity(word);
    draft.transfer = mil1553::Transfer::of(receive, transmit);
    draft.trace.last_position = at.position(0);
    message.add(Role::Command, transmit.word);
    return true;
}

// See BuilderCounts::even_parity_words.
void MessageBuilder::count_parity(std::uint32_t word) {
    if (!layout_.has_parity() && !has_odd_parity(word)) ++counts_.even_parity_words;
}

Fit MessageBuilder::take_command(std::uint32_t word, std::uint64_t position) {
    BusState& bus = bus_of(word);
    Draft& draft = draft_of(word);
    const mil1553::Command command{WordLayout::value(word), bus.empty_message.revision};
    const auto first = draft.is_open && draft.message.size == 1 ? draft.message.command() : std::nullopt;
    const bool had_its_last_command = !draft.message.estimated && settings_.tag_place == TagPlace::LastCommand;
    if (first && mil1553::is_rt_rt_pair(*first, command) && may_continue(draft) && !had_its_last_command) {
        draft.transfer = mil1553::Transfer::of(*first, command);
    } else {
        start(bus, side_of(layout_.content(word)), position).transfer = mil1553::Transfer::of(command);
        bus.loss = 0;
    }
    draft.message.add(Role::Command, command.word);
    draft.trace.last_position = position;
    return Fit::Due;
}

Fit MessageBuilder::take_status(std::uint32_t word, std::uint64_t position) {
    BusState& bus = bus_of(word);
    Draft& draft = draft_of(word);
    Fit fit = Fit::Due;
    if (!draft.is_open) start_with_lost_command(bus);
    const bool has_room = draft.is_open && draft.trace.statuses < Message::max_statuses &&
                          draft.extra_words.size() < most_surplus_words &&
                          std::ranges::count(draft.extra_words, Role::Status, &mil1553::Word::role) == 0;
    const bool is_timed = bus.response_position > draft.trace.last_position;
    if (!has_room) {
        fit = start_without_command(bus, side_of(layout_.content(word)), position);
    } else if (!is_due_status(draft, WordLayout::value(word)) && draft.follows_its_command()) {
        fit = Fit::WrongStatus;
        draft.transfer = Draft::any_transfer;
    }
    draft.message.response[draft.trace.statuses++] = is_timed ? bus.response : Message::unknown_response;
    if (!is_timed && draft.trace.untimed_after == 0) draft.trace.untimed_after = draft.trace.last_position;
    bus.response_position = 0;
    draft.add({Role::Status, WordLayout::value(word)}, position);
    return fit;
}

[[gnu::noinline]] Fit MessageBuilder::take_data(std::uint32_t word, std::uint64_t position) {
    BusState& bus = bus_of(word);
    Draft& draft = draft_of(word);
    Fit fit = Fit::Due;
    if (!draft.is_open) start_with_lost_command(bus);
    if (!draft.is_open || draft.extra_words.size() == most_surplus_words) {
        fit = start_without_command(bus, side_of(layout_.content(word)), position);
    } else if (!draft.data_is_due() && draft.follows_its_command()) {
        fit = Fit::Surplus;
        draft.transfer = Draft::any_transfer;
    }
    draft.add({Role::Data, WordLayout::value(word)}, position);
    return fit;
}

[[gnu::noinline]] Fit MessageBuilder::take_error_word(std::uint32_t word, std::uint64_t position) {
    ++counts_.error_words;
    Draft& draft = draft_of(word);
    const bool continues = draft.is_open && draft.extra_words.size() < most_surplus_words && may_continue(draft) &&
                           !mil1553::check_protocol(draft.message).complete;
    if (!continues) start(bus_of(word), side_of(layout_.content(word)), position);
    draft.transfer = Draft::any_transfer;
    draft.add({Role::Faulty, WordLayout::value(word)}, position);
    return Fit::Ancillary;
}

Fit MessageBuilder::take_response_time(std::uint32_t word, std::uint64_t position) {
    if (WordLayout::value(word) > pcm::largest_micro_word) return Fit::Impossible;
    BusState& bus = bus_of(word);
    bus.response = response_time_in(word, settings_);
    bus.response_position = position;
    return Fit::Due;
}

[[gnu::noinline]] Fit MessageBuilder::take_overflow(std::uint32_t word, std::uint64_t position) {
    ++counts_.overflow_words;
    BusState& bus = bus_of(word);
    Draft& latest = bus.latest();
    if (latest.is_open && !mil1553::check_protocol(latest.message).complete) latest.message.errors |= error::overflow;
    for (Draft& draft : bus.sides) {
        // The other side's message may have been running at the same time.
        const bool overlaps = draft.message.time + mil1553::MessageView(draft.message).duration() > latest.message.time;
        if (overlaps && awaits_words(draft)) draft.message.errors |= error::overflow;
    }
    bus.response_position = 0;
    for (Draft& draft : bus.sides) end(bus, draft, position);
    bus.loss = error::overflow;
    bus.loss_position = position;
    return Fit::Ancillary;
}

Fit MessageBuilder::take_time_word(std::uint32_t word, std::uint64_t position) {
    BusState& bus = bus_of(word);
    const auto place = static_cast<unsigned>(Content::TimeHigh) - static_cast<unsigned>(layout_.content(word));
    const bool continues_a_tag = bus.tag_follows == bus.latest().trace.last_position && bus.latest().is_open &&
                                 bus.next_tag_word != full_tag_words;
    if (!continues_a_tag) {
        bool has_message = may_be_tagged(bus);
        if (!has_message && tags_follow_commands()) has_message = start_with_lost_command(bus);
        if (!has_message) {
            ++counts_.stray_time_words;
            const Fit fit = follows_loss(bus) ? Fit::AfterLoss : Fit::Impossible;
            break_off(bus, position);
            return fit;
        }
        bus.tag_follows = bus.latest().trace.last_position;
        bus.next_tag_word = static_cast<std::uint8_t>(full_tag_words - settings_.tag_words);
    }
    Draft& draft = bus.latest();
    draft.trace.tag_position = position;
    if (place != bus.next_tag_word) {
        ++counts_.stray_time_words;
        draft.message.errors |= error::link;
        return Fit::BrokenTag;
    }
    word_of(bus.tag, place) = WordLayout::value(word);
    ++bus.next_tag_word;
    if (bus.next_tag_word == full_tag_words) return apply_tag(bus, draft);
    const bool opens_the_tag = place + settings_.tag_words == full_tag_words;
    if (opens_the_tag) {
        // An earlier tag of this message was cut short.
        if (draft.trace.has_unfinished_tag) draft.message.errors |= error::link;
        draft.trace.has_unfinished_tag = true;
    }
    return Fit::Due;
}

bool MessageBuilder::may_be_tagged(BusState& bus) const {
    const Draft& draft = bus.latest();
    if (!draft.is_open || bus.tag_follows == draft.trace.last_position) return false;
    if (settings_.tag_place == TagPlace::LastWord) return true;
    const Role role = draft.last_role();
    if (settings_.tag_place == TagPlace::FirstStatus) return role == Role::Status || role == Role::Faulty;
    // A tag after a lost command is that command's, and no sign that the word before began a message.
    const bool follows_lost_command = bus.lost_command && bus.lost_command->position >= draft.trace.last_position;
    return (role == Role::Command || role == Role::Faulty) && !(draft.message.size > 1 && follows_lost_command);
}

Fit MessageBuilder::apply_tag(BusState& bus, Draft& draft) {
    Message& message = draft.message;
    const std::uint64_t position = draft.trace.last_position;
    draft.trace.has_unfinished_tag = false;
    // A tag that follows a command cannot come this late in a message, so the tagged word begins a new one.
    const std::size_t most_commands = settings_.tag_place == TagPlace::FirstCommand ? 1 : 2;
    if (message.size > most_commands && tags_follow_commands()) start_at_last_word(bus, draft);

    const Clock::Reading reading = message.has(error::link) ? clock_.peek_at_tag(bus.tag, position, last_fill_)
                                                            : clock_.read_tag(bus.tag, position, last_fill_);
    if (reading.resolution) held_.correct_times(*reading.resolution, clock_);
    if (!reading.timestamp) {
        message.errors |= error::link;
        return Fit::Due;
    }
    Ticks time = reading.timestamp->time - settings_.tag_offset;
    if (!message.estimated) {
        // The second command of an RT-to-RT comes straight after the first. Any other later tag says nothing new.
        if (settings_.tag_place != TagPlace::EachCommand || time - message.time < 2 * mil1553::word_time)
            return Fit::Due;
        start_at_last_word(bus, draft);
    }
    // From the tagged word back to the message's first.
    if (message.size > 1 && !settings_.tag_marks_message)
        time -= mil1553::MessageView(message).duration() + (std::ssize(draft.extra_words) - 1) * mil1553::word_time;
    tags_seen_ = true;
    message.segment = reading.timestamp->segment;
    message.time = time;
    message.estimated = false;
    draft.trace.has_provisional_tag = reading.is_provisional;
    return reading.starts_segment ? Fit::StartsSegment : Fit::Due;
}

void MessageBuilder::read_frame_time(pcm::TimeWords words, std::uint64_t position) {
    if (const auto resolution = clock_.read_frame_time(words, position)) held_.correct_times(*resolution, clock_);
}

void MessageBuilder::resolve_clock() {
    if (const auto resolution = clock_.resolve()) held_.correct_times(*resolution, clock_);
}

inline void MessageBuilder::open(BusState& bus, Draft& draft, std::uint64_t position) {
    end(bus, draft, position);
    bus.seen = true;
    draft.is_open = true;
    draft.trace = {.first_position = position};
    draft.message = bus.empty_message;
    draft.message.losses = bus.losses;
}

Draft& MessageBuilder::start(BusState& bus, mil1553::Side side, std::uint64_t position) {
    Draft& draft = bus.on(side);
    const bool after_loss = bus.loss != 0 && bus.silent_since(bus.loss_position + 1);
    if (bus.loss != 0 && bus.seen) ++bus.losses;
    open(bus, draft, position);
    if (after_loss) {
        draft.trace.after_loss = bus.loss;
        draft.trace.closely_after_loss = bus.loss_position != 0 && !quiet_since(bus.loss_position);
    }
    draft.transfer = Draft::any_transfer;

    // Where tags come late, an unanswered message has none, and must still sort before the next one on its bus.
    Timestamp estimate = tags_seen_ && settings_.tag_place == TagPlace::FirstStatus ? clock_.earliest_start(last_fill_)
                                                                                    : clock_.start_of_word_at(position);
    // No message starts before the one ahead of it has ended.
    if (bus.free_at.segment == estimate.segment) estimate.time = std::max(estimate.time, bus.free_at.time);
    draft.message.time = estimate.time;
    draft.message.segment = estimate.segment;
    draft.message.side = side;
    return draft;
}

[[gnu::noinline]] Fit MessageBuilder::start_without_command(BusState& bus, mil1553::Side side, std::uint64_t position) {
    start(bus, side, position).message.errors = bus.loss;
    return follows_loss(bus) ? Fit::AfterLoss : Fit::NoCommand;
}

// Words that need a command before them show that the last damaged word was one.
[[gnu::noinline]] bool MessageBuilder::start_with_lost_command(BusState& bus) {
    const auto command = std::exchange(bus.lost_command, std::nullopt);
    if (!command || !bus.silent_since(command->position) || quiet_since(command->position)) return false;
    Draft& draft = start(bus, command->side, command->position);
    draft.add({Role::Faulty, command->value}, command->position);
    draft.message.errors = error::link;
    return true;
}

[[gnu::noinline]] void MessageBuilder::start_at_last_word(BusState& bus, Draft& draft) {
    if (!draft.extra_words.empty()) return;
    Message& message = draft.message;
    --message.size;
    const std::size_t last = message.size;
    const mil1553::Word first{message.roles[last], message.words[last]};
    message.roles[last] = {};
    message.words[last] = 0;
    const Trace before = draft.trace;
    const mil1553::Errors damage = message.errors;
    const std::uint8_t repaired = message.repaired;
    start(bus, message.side, before.last_position).add(first, before.last_position);
    if (first.role == Role::Command) draft.transfer = mil1553::Transfer::of({first.value, message.revision});
    draft.trace.tag_position = before.tag_position;
    draft.trace.possible_losses = before.possible_losses;
    message.errors = damage;
    // Which of its words were in doubt is no longer known.
    draft.trace.risk = before.risk;
    message.repaired = repaired;
}

void MessageBuilder::end(BusState& bus, Draft& draft, std::uint64_t position) {
    if (draft.is_open) held_.end(bus, draft, position, clock_.year_days());
}

void MessageBuilder::note_lost_command(std::uint32_t word, std::uint64_t position) {
    BusState& bus = bus_of(word);
    // Carrying on could put one terminal's words under another terminal's command.
    break_off(bus, draft_of(word), position);
    bus.lost_command = {side_of(layout_.content(word)), WordLayout::value(word), position};
}

[[gnu::noinline]] void MessageBuilder::break_off(BusState& bus, std::uint64_t position) {
    for (Draft& draft : bus.sides) break_off(bus, draft, position);
}

void MessageBuilder::break_off(BusState& bus, Draft& draft, std::uint64_t position) {
    if (awaits_words(draft)) {
        draft.message.errors |= error::link;
    } else {
        end(bus, draft, position);
    }
    bus.loss |= error::link;
    bus.loss_position = position;
}

// Whether a word that could begin a message may instead belong to this one. A tag tells; without one, a silence does.
bool MessageBuilder::may_continue(const Draft& draft) const {
    if (draft.message.estimated) return !quiet_since(draft.trace.last_position);
    return settings_.tag_place != TagPlace::LastWord;
}

bool MessageBuilder::follows_loss(const BusState& bus) const {
    return bus.loss != 0 && !quiet_since(bus.loss_position);
}

bool MessageBuilder::quiet_since(std::uint64_t position, std::uint64_t until) const {
    const std::uint64_t last_fill = std::min(last_fill_, until);
    return last_fill > position && !is_recent(position, last_fill, settings_.quiet);
}

bool MessageBuilder::is_recent(std::uint64_t position, std::uint64_t now, Ticks span) const {
    return clock_.between(position, now) < span ||
           (clock_.rate_is_assumed() && now - position < quiet_bits_at_any_rate);
}

bool MessageBuilder::awaits_words(const Draft& draft) const {
    return draft.is_open && !quiet_since(draft.trace.last_position) && !mil1553::check_protocol(draft.message).complete;
}

bool MessageBuilder::lacks_tag(const Message& message, const Trace& trace) const {
    return tags_seen_ && message.estimated && (settings_.tag_place != TagPlace::FirstStatus || trace.statuses > 0);
}

Timestamp MessageBuilder::end_frame(std::uint64_t start, std::uint64_t end_position) {
    const Timestamp now = clock_.at(end_position);
    const Ticks pause = std::max(longest_pause, settings_.quiet);
    Timestamp watermark{now.segment, std::max(now.time - longest_backlog, clock_.at(last_fill_).time - pause)};
    if (settings_.fill_stripped) watermark.time = now.time - longest_backlog;
    watermark.time = std::min(watermark.time, clock_.last_known_time() - pause);
    const std::uint64_t seen_from = clock_.provisional() ? 0 : start;
    // Unrolled, each draft has branches of its own, which the processor can predict.
#pragma GCC unroll 8
    for (BusState& bus : held_.buses()) {
#pragma GCC unroll 2
        for (Draft& draft : bus.sides) {
            if (!draft.is_open) continue;
            const std::uint64_t last = draft.trace.last_position;
            // Chosen by index, since a branch here would be mispredicted for every other draft.
            const std::array<const Timestamp*, 2> choices{&draft.last_seen, &now};
            const Timestamp& seen = *choices[last >= seen_from ? 1 : 0];
            const Timestamp deadline{seen.segment, seen.time + longest_backlog};
            draft.last_seen = {seen.segment, seen.time};
            const bool has_stopped = clock_.between(std::min(last, last_fill_), last_fill_) >= pause;
            if (has_stopped || deadline < now) end(bus, draft, end_position);
            watermark = earlier_of(watermark, draft.message.timestamp());
        }
    }
    return watermark;
}

}  // namespace rebus::chapter8
