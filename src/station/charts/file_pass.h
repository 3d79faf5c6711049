#pragma once

#include <optional>
#include <span>

#include "base/time.h"
#include "bus/analysis/statistics.h"
#include "bus/mil1553/message.h"
#include "setup/profile/profile.h"
#include "station/charts/sampler.h"
#include "station/decode/message_reader.h"
#include "station/io/input.h"

namespace rebus::charts {

// One reading of a file, from its start or from a restart point, which gives the points of some curves.
class FilePass final : private mil1553::MessageSink {
public:
    // A pass from the start sets the clock. Any other goes by it.
    FilePass(io::Reader& input, const decode::RestartPoint& start, std::span<const Curve> curves,
             const profile::Profile& profile, Clock& clock, Sampler::Visit visit);

    // Returns false at the end. Throws Failure, once it has given the points from before that.
    bool read_block();

    [[nodiscard]] const Sampler& sampler() const { return sampler_; }
    [[nodiscard]] const decode::MessageReader& messages() const { return messages_; }

private:
    void push(std::span<const mil1553::Message> messages) override;
    void push_gap(const mil1553::Gap& gap) override { sampler_.note_gap(gap); }
    void set_watermark(Timestamp watermark) override { sampler_.advance_to(watermark); }
    void finish() override { sampler_.finish(); }

    Clock* clock_;
    std::optional<analysis::Stopwatch> stopwatch_;
    Sampler sampler_;
    decode::MessageReader messages_;
};

}  // namespace rebus::charts
