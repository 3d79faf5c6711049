#include "station/output/udp_output.h"

#include <algorithm>
#include <array>
#include <atomic>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <thread>

#include <fmt/format.h>

#include "base/diagnostic.h"
#include "base/text.h"
#include "base/time.h"
#include "bus/mil1553/gap.h"
#include "bus/mil1553/message.h"
#include "bus/replay/live_delay.h"
#include "station/encode/encoder_chain.h"
#include "station/encode/stream_writer.h"
#include "station/input/resolved_profile.h"
#include "station/io/sockets.h"
#include "station/output/output_counts.h"
#include "station/output/output_spec.h"
#include "station/runtime/wall_clock.h"
#include "telemetry/chapter10/bus_writer.h"
#include "telemetry/chapter10/recorder.h"
#include "telemetry/transport/senders.h"

namespace rebus::output {
namespace {

constexpr Ticks longest_hold_up = 1s;
constexpr Ticks longest_nap = 1ms;
constexpr Ticks longest_hold = 5ms;  // Of bits or messages, for a datagram to fill.

class UdpOutput final : public Output {
public:
    UdpOutput(const io::Url& url, const OutputContext& context) : name_(url.text), stop_(context.stop), socket_(url) {
        const input::ResolvedProfile& profile = *context.profile;
        constexpr std::array stream_formats{FileFormat::Bits, FileFormat::Chapter10};
        if (!context.encoding) {
            writer_ = &recording_.emplace(context.buses(), profile.names, packets_, chapter10::Medium::Network);
        } else if (context.spec->format_for(url, stream_formats) == FileFormat::Chapter10) {
            writer_ = &encoding_.emplace(name_, encode::Container::Chapter10Stream, profile, *context.encoding,
                                         context.buses(), packets_);
        } else {
            writer_ =
                &encoding_.emplace(name_, encode::Container::Bits, profile, *context.encoding, context.buses(), bits_);
        }
    }

    void follow(const LiveStep& step) override {
        if (!delay_) delay_.emplace(step.delay);
        if (step.reached) delay_->add_time_reference(step.reached->timestamp, step.reached->arrival);
        messages_ready_at_ = step.now;
    }

    void push(std::span<const mil1553::Message> messages) override {
        mil1553::for_each_message(messages, [&](const mil1553::MessageView& message) {
            const Timestamp timestamp = message.head().timestamp();
            // A file's replay that has been held up for long goes on from here, rather than in a flood.
            if (segment_ != timestamp.segment ||
                runtime::wall_clock() > timestamp.time + wall_clock_offset_ + longest_hold_up)
                wall_clock_offset_ = runtime::wall_clock() - timestamp.time;
            segment_ = timestamp.segment;
            if (delay_) delay_->note(due(timestamp), messages_ready_at_);
            wait_for(timestamp);
            // What a live input had received is all sent; a file's replay just stops.
            if (delay_ || !*stop_) writer_->push(message.pieces());
        });
    }

    void push_gap(const mil1553::Gap& gap) override {
        // The writer runs its clock on to a gap's start, which must not be ahead of time.
        if (recording_ && segment_ == gap.start.segment) wait_for(gap.start);
        if (delay_ || !*stop_) writer_->push_gap(gap);
    }

    void set_watermark(Timestamp watermark) override {
        if (segment_ != watermark.segment) return;
        wait_for(watermark);
        if (delay_ || !*stop_) move_to(watermark);
        // What is overdue already does not wait for its packet to fill.
        if (recording_ && delay_ && due(watermark) < messages_ready_at_) recording_->drain();
    }

    void poll() override {
        if (runtime::wall_clock() - writer_moved_at_ > 2 * longest_hold) drain();
    }

    void drain() override {
        if (recording_) recording_->drain();
        bits_.flush();
    }

    void finish() override {
        writer_->finish();
        bits_.flush();
    }

    [[nodiscard]] OutputCounts counts() const override {
        OutputCounts counts = encoding_ ? counts_of(*encoding_) : OutputCounts{};
        counts.senders.push_back(
            {name_, socket_.sent(), socket_.unsent(), delay_ ? std::optional(delay_->counts()) : std::nullopt});
        if (socket_.unsent() > 0) {
            const std::string text = fmt::format("{}: {} could not be sent: {}; check the network", name_,
                                                 counted(socket_.unsent(), "datagram"), socket_.problem());
            counts.problems.diagnostics.push_back(Diagnostic::failure("not-sent", text, name_));
        }
        return counts;
    }

private:
    Ticks due(Timestamp timestamp) {
        return delay_ ? delay_->due(timestamp, messages_ready_at_) : timestamp.time + wall_clock_offset_;
    }

    // Meanwhile the writer keeps time, so that it sends time packets or fill.
    void wait_for(Timestamp timestamp) {
        const Ticks end = due(timestamp);
        for (Ticks left = end - runtime::wall_clock(); left > Ticks{} && !*stop_; left = end - runtime::wall_clock()) {
            move_to({timestamp.segment, timestamp.time - left});
            std::this_thread::sleep_for(std::min(left, longest_nap));
        }
    }

    void move_to(Timestamp timestamp) {
        writer_->set_watermark(timestamp);
        writer_moved_at_ = runtime::wall_clock();
        if (writer_moved_at_ - flushed_at_ < longest_hold) return;
        flushed_at_ = writer_moved_at_;
        bits_.flush();
    }

    std::string name_;
    const std::atomic<bool>* stop_;
    io::UdpSender socket_;
    transport::PacketSender packets_{socket_};
    transport::RawSender bits_{socket_};
    std::optional<chapter10::BusWriter> recording_;
    std::optional<encode::EncoderChain> encoding_;
    mil1553::MessageSink* writer_ = nullptr;
    std::optional<std::uint32_t> segment_;
    Ticks wall_clock_offset_{};  // From a file's time to ours.
    std::optional<replay::LiveDelay> delay_;
    Ticks messages_ready_at_{};
    Ticks writer_moved_at_{};
    Ticks flushed_at_{};
};

}  // namespace

std::unique_ptr<Output> make_udp_output(const io::Url& url, const OutputContext& context) {
    return std::make_unique<UdpOutput>(url, context);
}

}  // namespace rebus::output
