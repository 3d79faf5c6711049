#pragma once

#include <functional>
#include <memory>
#include <utility>

#include "base/calendar.h"
#include "bus/mil1553/message.h"
#include "bus/traffic/segmenter.h"
#include "station/decode/link_status.h"
#include "station/decode/source.h"

namespace rebus::decode {

// For a reader that turns bytes into messages with a clock time and nothing else. It has `push`, `finish` and
// `counts`. `place_of_counts` is the member of LinkStatus that takes those.
template <class Reader, auto place_of_counts>
class SegmentedSource final : public Source {
public:
    using MakeReader = std::function<Reader(mil1553::MessageSink& next)>;

    SegmentedSource(const ClockSettings& clock, MakeReader make_reader, const Taps& taps = {})
        : clock_(clock),
          make_reader_(std::move(make_reader)),
          segmenter_(clock_, *taps.messages),
          reader_(make_reader_(segmenter_)) {}

    void push(const InputBlock& block) override { reader_.push(block.bytes); }
    void finish() override { reader_.finish(); }
    [[nodiscard]] LinkStatus status() const override {
        LinkStatus status;
        status.*place_of_counts = reader_.counts();
        return status;
    }
    [[nodiscard]] std::optional<TextCleaner> take_cleaner() override {
        if constexpr (requires { reader_.take_cleaner(); }) return reader_.take_cleaner();
        return {};
    }
    [[nodiscard]] std::unique_ptr<Source> copy(const Taps& taps) const override {
        return rebuilt(*this, clock_, make_reader_, taps);
    }

private:
    ClockSettings clock_;
    MakeReader make_reader_;
    traffic::Segmenter segmenter_;
    Reader reader_;
};

}  // namespace rebus::decode
