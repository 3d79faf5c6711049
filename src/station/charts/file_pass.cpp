#include "station/charts/file_pass.h"

#include <utility>

#include "base/error.h"

namespace rebus::charts {

FilePass::FilePass(io::Reader& input, const decode::RestartPoint& start, std::span<const Curve> curves,
                   const profile::Profile& profile, Clock& clock, Sampler::Visit visit)
    : clock_(&clock), sampler_(curves, profile, clock, std::move(visit)), messages_(input, start, {this, &sampler_}) {
    if (start.offset == 0) stopwatch_.emplace();
}

bool FilePass::read_block() {
    try {
        const bool has_more = messages_.read_block();
        sampler_.flush();
        return has_more;
    } catch (const Failure&) {
        messages_.salvage();
        sampler_.finish();
        throw;
    }
}

void FilePass::push(std::span<const mil1553::Message> messages) {
    mil1553::for_each_message(messages, [&](const mil1553::MessageView& message) {
        if (stopwatch_) clock_->note(message.head().timestamp(), stopwatch_->start(message));
        sampler_.note(message.head());
    });
}

}  // namespace rebus::charts
