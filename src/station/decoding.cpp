#include "station/decoding.h"

#include <algorithm>
#include <utility>

#include "base/error.h"
#include "station/early_stop.h"

namespace rebus::station {
namespace {

class BusList final : public mil1553::MessageSink {
public:
    void push(std::span<const mil1553::Message> messages) override {
        for (const mil1553::Message& message : messages) {
            if (!message.has(mil1553::error::link)) buses.insert(message.bus);
        }
    }
    void set_watermark(Timestamp /*watermark*/) override {}
    void finish() override {}

    mil1553::Buses buses;
};

void finish_anywhere(Source& source) {
    try {
        source.finish();
    } catch (const Failure&) {
        // Half a line of JSON is not valid, but the input is not to blame.
        return;
    }
}

}  // namespace

Decoding::Decoding(io::Reader& input, const RestartPoint& start, const Taps& taps)
    : input_(&input),
      merge_(start.source->disorder(), *taps.messages),
      source_(start.source->copy({this, taps.samples, taps.bits})),
      offset_(start.offset),
      from_(start.from),
      after_latest_(start.from),
      first_number_(start.messages_before),
      decoded_(start.messages_before) {}

Bytes Decoding::step() {
    const Bytes block = input_->read(offset_);
    if (!block.empty()) source_->push(block, offset_);
    offset_ = input_->after(offset_, block);
    return block;
}

void Decoding::close_early() {
    note_counts_before_cut();
    last_messages_.emplace();
    finish_anywhere(*source_);
    std::vector<mil1553::Message> last =
        std::exchange(last_messages_, std::nullopt).value_or(std::vector<mil1553::Message>{});
    drop_cut_messages(last);
    push(last);
    finish();
}

void Decoding::close_live() {
    note_counts_before_cut();
    close();
}

void Decoding::note_counts_before_cut() {
    source_->catch_up();
    source_->add_counts(before_cut_.emplace());
}

void Decoding::push(std::span<const mil1553::Message> messages) {
    if (last_messages_) {
        last_messages_->insert(last_messages_->end(), messages.begin(), messages.end());
        return;
    }
    const mil1553::Message* wanted = messages.data();
    mil1553::for_each_message(messages, [&](const mil1553::MessageView& message) {
        const Timestamp timestamp = message.head().timestamp();
        ++decoded_;
        after_latest_ = std::max(after_latest_, Timestamp{timestamp.segment, timestamp.time + Ticks(1)});
        if (timestamp >= from_) return;
        // This sorts among messages that came before the restart point.
        ++first_number_;
        merge_.push({wanted, &message.head()});
        wanted = std::to_address(message.pieces().end());
    });
    merge_.push({wanted, std::to_address(messages.end())});
}

RestartPoint Decoding::restart_point() const { return {source_->copy({}), offset_, after_latest_, decoded_}; }

void Decoding::add_counts(Outcome& outcome) const {
    source_->add_counts(outcome);
    if (before_cut_) forget_cut(*before_cut_, outcome);
    outcome.out_of_order += merge_.out_of_order();
}

std::optional<double> Decoding::fraction() const {
    const auto size = static_cast<double>(input_->size().value_or(0));
    return size > 0 ? std::optional(static_cast<double>(offset_) / size) : std::nullopt;
}

std::unique_ptr<Source> survey(io::Reader& input, const Source& source, const Taps& taps) {
    std::unique_ptr<Source> trial = source.copy(taps);
    io::for_each_block(input, input.reach(),
                       [&](Bytes block, std::uint64_t offset) { return trial->push(block, offset), true; });
    finish_anywhere(*trial);
    return trial;
}

mil1553::Buses survey_buses(io::Reader& input, const Source& source) {
    BusList list;
    survey(input, source, {&list});
    return list.buses;
}

}  // namespace rebus::station
