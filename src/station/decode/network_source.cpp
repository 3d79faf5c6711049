#include "station/decode/network_source.h"

#include <algorithm>
#include <cstdint>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include <fmt/format.h>

#include "base/bytes.h"
#include "base/calendar.h"
#include "base/datagram.h"
#include "base/time.h"
#include "base/wire.h"
#include "bus/mil1553/gap.h"
#include "bus/mil1553/message.h"
#include "bus/traffic/preview.h"
#include "station/decode/link_status.h"
#include "telemetry/chapter10/packet.h"
#include "telemetry/chapter10/timeline.h"
#include "telemetry/pcm/frame.h"
#include "telemetry/transport/headers.h"
#include "telemetry/transport/receiver.h"

namespace rebus::decode {
namespace {

constexpr Ticks tick = 10ms;
constexpr Ticks quiet = 40ms;          // Well within the default delay.
constexpr Ticks outage = 500ms;        // After this, the bits that came are no clock.
constexpr Ticks longest_timeout = 6s;  // Nothing more happens in a longer silence.
constexpr int pauses_in_a_silence = 4;
constexpr int averaged_pauses = 8;

struct Collector final : mil1553::MessageSink {
    void push(std::span<const mil1553::Message> more) override {
        messages.insert(messages.end(), more.begin(), more.end());
    }
    void push_gap(const mil1553::Gap& gap) override { gaps.push_back(gap); }
    void set_watermark(Timestamp /*watermark*/) override {}
    void finish() override {}

    std::vector<mil1553::Message> messages;
    std::vector<mil1553::Gap> gaps;
};

// Gives a stream without time words its time: that of arrival or the sender's, moved if the user said when it starts.
class ArrivalClock {
public:
    explicit ArrivalClock(const ClockSettings& settings) : settings_(settings), calendar_(settings) {}

    // `stamp` is by the sender's clock.
    pcm::StreamTime at(Ticks arrival, std::optional<Ticks> stamp) {
        if (!latest_ && settings_.start) shift_ = *settings_.start - stamp.value_or(arrival);
        Ticks reading = stamp ? *stamp : clock_time_of(arrival);
        if (shift_) reading = stamp.value_or(arrival) + *shift_;
        const auto time = latest_ ? calendar_.unwrap(reading, latest_->time) : reading;
        if (!time) calendar_.restart();
        latest_ = {latest_.value_or(Timestamp{}).segment + (time ? 0 : 1), time.value_or(reading)};
        return {*latest_, calendar_.year_days()};
    }

private:
    ClockSettings settings_;
    Calendar calendar_;
    std::optional<Ticks> shift_;
    std::optional<Timestamp> latest_;
};

// Takes arrivals, and gives their payloads to a source, with their times and the breaks between them.
class PayloadFeeder final : private transport::StreamSink {
public:
    // `preview` is what that source feeds. Its watermark trails the newest data by `lateness`.
    PayloadFeeder(const profile::Profile& profile, Ticks lateness, Source& payloads, traffic::Preview& preview)
        : payloads_(&payloads),
          preview_(&preview),
          receiver_(profile.network, *this),
          clock_(profile.clock),
          rate_given_(profile.format.bit_rate),
          lateness_(lateness) {}

    void push(Bytes arrivals) {
        for_each_arrival(arrivals, [&](const Arrival& arrival, Bytes payload) {
            if (arrival.kind == Arrival::Kind::Loss) return receiver_.push(arrival, payload);
            // Time passes on a grid that the datagrams alone fix, so that a capture gives what the live run gave.
            for (; last_datagram_at_ && now_ + tick <= std::min(arrival.time, *last_datagram_at_ + longest_timeout);
                 now_ += tick)
                pass_time(now_ + tick);
            if (!arrival.has_payload()) return;
            pass_time(arrival.time);
            note_pause(arrival.time - last_datagram_at_.value_or(arrival.time));
            last_datagram_at_ = now_ = arrival.time;
            const std::uint64_t before = offset_;
            receiver_.push(arrival, payload);
            if (offset_ != before) note_progress();
        });
    }

    void finish() { receiver_.finish(); }

    [[nodiscard]] NetworkStatus status() const { return {receiver_.counts(), reached_, saw_packet_}; }

private:
    void pass_time(Ticks time) {
        receiver_.push({time, Arrival::Kind::Tick}, {});
        const Ticks silence = time - last_payload_at_.value_or(time);
        if (silence < quiet) return;
        if (silence >= outage) needs_time_reference_ = true;
        if (!std::exchange(previewed_, true)) {
            Collector rest;
            payloads_->copy({&rest})->finish();
            preview_->show(rest.messages, rest.gaps);
        }
        preview_->wait(silence);
    }

    // A slow stream pauses after every datagram, and that is no silence.
    void note_pause(Ticks pause) {
        if (pause >= std::clamp(pauses_in_a_silence * usual_pause_, quiet, outage))
            silence_ = std::max(silence_, pause);
        usual_pause_ += (std::clamp(pause, Ticks{}, outage) - usual_pause_) / averaged_pauses;
    }

    void note_progress() {
        last_payload_at_ = now_;
        const Timestamp watermark = preview_->watermark();
        const Timestamp newest =
            std::max(preview_->latest(), watermark == earliest_timestamp
                                             ? earliest_timestamp
                                             : Timestamp{watermark.segment, watermark.time + lateness_});
        if (newest != earliest_timestamp && (!reached_ || newest > reached_->timestamp)) reached_ = {newest, now_};
    }

    void take(Bytes payload) override {
        InputBlock block{payload, offset_};
        if (std::exchange(silence_, Ticks{}) > Ticks{} && !follows_break_)
            block.interruption = mil1553::GapCause::Silence;
        follows_break_ = false;
        // Among stamped payloads, one without a stamp runs on from the one before.
        if (stamp_ || !has_stamps_) {
            const pcm::StreamTime time = clock_.at(now_, stamp_);
            if (std::exchange(needs_time_reference_, false) || !rate_given_ || stamp_) block.time = time;
        }
        stamp_.reset();
        if (offset_ <= chapter10::Header::largest_packet && !saw_packet_)
            saw_packet_ = transport::holds_packet_header(payload);
        payloads_->push(block);
        offset_ += payload.size();
        previewed_ = false;
    }

    void stamp(Ticks time) override {
        stamp_ = time;
        has_stamps_ = true;
    }

    void cut() override {
        ++offset_;
        needs_time_reference_ = true;
        follows_break_ = true;
        // A few missing datagrams make a short silence of their own.
        const auto cause = silence_ >= outage ? mil1553::GapCause::Silence : mil1553::GapCause::Datagram;
        payloads_->push({.offset = offset_, .is_break = true, .interruption = cause});
    }

    Wire<Source> payloads_;
    Wire<traffic::Preview> preview_;
    transport::Receiver receiver_;
    ArrivalClock clock_;
    bool rate_given_;
    Ticks lateness_;
    std::uint64_t offset_ = 0;
    Ticks now_{};
    std::optional<Ticks> last_datagram_at_;  // From anybody.
    std::optional<Ticks> last_payload_at_;
    Ticks usual_pause_{};  // A running mean of the time between datagrams.
    Ticks silence_{};      // The longest since the latest payload.
    bool follows_break_ = false;
    bool previewed_ = true;
    bool needs_time_reference_ = true;
    std::optional<Ticks> stamp_;  // Of the next payload.
    bool has_stamps_ = false;
    bool saw_packet_ = false;  // The header of one, near the start.
    std::optional<StreamPosition> reached_;
};

class NetworkSource final : public Source {
public:
    NetworkSource(std::shared_ptr<const profile::Profile> profile, const Source& payloads, bool starts_by_arrival,
                  const Taps& taps)
        : profile_(std::move(profile)),
          starts_by_arrival_(starts_by_arrival),
          preview_(*taps.messages),
          payloads_(payloads.copy({&preview_, taps.samples, taps.bits, taps.frames, taps.archive})),
          // A recorder holds a 1553 packet back while it fills.
          feeder_(*profile_, payloads.status().recorded_buses ? chapter10::longest_packet_delay : Ticks{}, *payloads_,
                  preview_) {}

    void push(const InputBlock& arrivals) override { feeder_.push(arrivals.bytes); }

    void finish() override {
        feeder_.finish();
        payloads_->finish();
    }

    [[nodiscard]] LinkStatus status() const override {
        LinkStatus status = payloads_->status();
        status.network.emplace(feeder_.status()).starts_by_arrival = starts_by_arrival_;
        // A sender's pauses say nothing of the bit rate.
        if (!status.packets) status.measured_bit_rate.reset();
        return status;
    }

    [[nodiscard]] std::unique_ptr<Source> copy(const Taps& taps) const override {
        auto twin = std::make_unique<NetworkSource>(profile_, *payloads_, starts_by_arrival_, taps);
        twin->preview_ = preview_;
        twin->feeder_ = feeder_;
        return twin;
    }

private:
    std::shared_ptr<const profile::Profile> profile_;
    bool starts_by_arrival_;
    traffic::Preview preview_;
    std::unique_ptr<Source> payloads_;
    PayloadFeeder feeder_;
};

}  // namespace

std::unique_ptr<const Source> network_source(const profile::Profile& profile, const Source& payloads,
                                             bool starts_by_arrival) {
    return std::make_unique<NetworkSource>(std::make_shared<const profile::Profile>(profile), payloads,
                                           starts_by_arrival, Taps{});
}

}  // namespace rebus::decode
