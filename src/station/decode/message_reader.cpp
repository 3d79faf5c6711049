#include "station/decode/message_reader.h"

#include <algorithm>
#include <cassert>
#include <utility>

#include "base/bytes.h"
#include "base/calendar.h"
#include "base/error.h"
#include "station/decode/early_stop.h"

namespace rebus::decode {
namespace {

// A file's clock may go back so far within a segment. The messages from a network cannot be kept waiting for that.
Ticks merge_window(const Source& source) { return source.status().network ? Ticks{} : ClockSettings::step_back; }

}  // namespace

bool may_read_ahead(const io::Reader& input, const Taps& taps) {
    constexpr std::uint64_t worth_a_second_thread = 2 << 20;  // Bytes.
    return input.size() > worth_a_second_thread && taps.samples == nullptr && taps.bits == nullptr &&
           taps.frames == nullptr && taps.archive == nullptr;
}

MessageReader::MessageReader(io::Reader& input, const RestartPoint& start, const Taps& taps,
                             const ReadingOptions& options)
    : input_(&input),
      options_(options),
      merge_(merge_window(*start.source), *taps.messages),
      next_(options.is_survey ? taps.messages : &merge_),
      backlog_(start.backlog),
      offset_(start.offset),
      from_(start.from),
      after_latest_(start.from),
      first_number_(start.messages_before),
      decoded_(start.messages_before) {
    mil1553::MessageSink& self = *this;
    if (options.reads_ahead) {
        assert(taps.samples == nullptr && taps.bits == nullptr && taps.frames == nullptr && taps.archive == nullptr);
        read_ahead_ = std::make_unique<ReadAhead>(*start.source, self);
    } else {
        source_ = start.source->copy({&self, taps.samples, taps.bits, taps.frames, taps.archive});
    }
}

bool MessageReader::read_block(const IsWanted& is_wanted, const std::function<void()>& before_end) {
    const Bytes bytes = is_wanted() ? input_->read(offset_) : Bytes{};
    decode_backlog();
    if (!bytes.empty()) {
        decode_block({bytes, offset_});
        offset_ = input_->after(offset_, bytes);
        return true;
    }
    // A pipe that is given up on, or an input that is stopped, seems to end.
    was_stopped_ = (options_.stop != nullptr && *options_.stop) || !is_wanted();
    if (before_end) before_end();
    if (options_.is_live) {
        note_status_before_stop();
        finish_source();
    } else if (was_stopped_ || options_.is_survey) {
        finish_early();
    } else {
        finish_source();
    }
    return false;
}

void MessageReader::read_all(const IsWanted& is_wanted, const std::function<void()>& after_block) {
    while (read_block(is_wanted)) after_block();
}

void MessageReader::salvage() {
    if (read_ahead_) read_ahead_->catch_up();
    next_->finish();
}

void MessageReader::decode_block(const InputBlock& block) {
    read_ahead_ ? read_ahead_->push(block) : source_->push(block);
}

void MessageReader::decode_backlog() {
    if (const auto backlog = std::exchange(backlog_, nullptr)) decode_block({*backlog});
}

void MessageReader::finish_source() { read_ahead_ ? read_ahead_->finish() : source_->finish(); }

void MessageReader::note_status_before_stop() {
    if (read_ahead_) read_ahead_->catch_up();
    before_stop_ = status();
}

void MessageReader::finish_early() {
    note_status_before_stop();
    last_messages_.emplace();
    try {
        finish_source();
    } catch (const Failure&) {
        // Half a line of JSON is not valid, but the input is not to blame.
    }
    const auto last = std::exchange(last_messages_, std::nullopt);
    if (last) push(without_cut_messages(*last));
    finish();
}

void MessageReader::push(std::span<const mil1553::Message> messages) {
    if (last_messages_) {
        last_messages_->insert(last_messages_->end(), messages.begin(), messages.end());
        return;
    }
    const mil1553::Message* first_wanted = messages.data();
    mil1553::for_each_message(messages, [&](const mil1553::MessageView& message) {
        const Timestamp timestamp = message.head().timestamp();
        ++decoded_;
        after_latest_ = later_of(after_latest_, {timestamp.segment, timestamp.time + Ticks(1)});
        if (timestamp >= from_) return;
        // This sorts among messages that came before the restart point, so it is left out.
        ++first_number_;
        next_->push({first_wanted, &message.head()});
        first_wanted = std::to_address(message.pieces().end());
    });
    next_->push({first_wanted, std::to_address(messages.end())});
}

void MessageReader::push_gap(const mil1553::Gap& gap) {
    if (last_messages_) return;  // What a stop cuts off is not lost.
    after_latest_ = std::max(after_latest_, Timestamp{gap.start.segment, gap.start.time + Ticks(1)});
    if (gap.start >= from_) next_->push_gap(gap);
}

void MessageReader::set_watermark(Timestamp watermark) {
    if (!last_messages_) next_->set_watermark(watermark);
}

void MessageReader::finish() {
    if (!last_messages_) next_->finish();
}

LinkStatus MessageReader::status() const {
    LinkStatus status = read_ahead_ ? read_ahead_->status() : source_->status();
    status.out_of_order = merge_.out_of_order();
    return before_stop_ ? without_damage_from_stop(status, *before_stop_, options_.is_live) : status;
}

std::optional<double> MessageReader::fraction() const {
    const std::uint64_t size = input_->size().value_or(0);
    if (size == 0) return {};
    return share_of(offset_, size);
}

RestartPoint MessageReader::restart_point() const {
    assert(source_);
    return {source_->copy({}), backlog_, offset_, after_latest_, decoded_};
}

}  // namespace rebus::decode
