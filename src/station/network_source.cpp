#include "station/network_source.h"

#include <utility>

#include <fmt/format.h>

#include "bus/traffic/preview.h"
#include "telemetry/chapter10/packet.h"
#include "telemetry/transport/receiver.h"

namespace rebus::station {
namespace {

constexpr Ticks tick = 10ms;
constexpr Ticks quiet = 40ms;        // Well within the default delay.
constexpr Ticks outage = 500ms;      // After this, the bits that came are no clock.
constexpr Ticks last_deadline = 6s;  // Nothing more happens in a longer silence.

struct Collector final : mil1553::MessageSink {
    void push(std::span<const mil1553::Message> more) override {
        messages.insert(messages.end(), more.begin(), more.end());
    }
    void set_watermark(Timestamp /*watermark*/) override {}
    void finish() override {}

    std::vector<mil1553::Message> messages;
};

// Gives a stream without time words its time: that of arrival or the sender's, moved if the user said when it starts.
class ArrivalClock {
public:
    explicit ArrivalClock(const ClockSettings& settings) : settings_(settings), calendar_(settings) {}

    // `stamp` is by the sender's clock.
    pcm::StreamTime at(Ticks arrival, std::optional<Ticks> stamp) {
        if (!latest_ && settings_.start) shift_ = *settings_.start - stamp.value_or(arrival);
        const Ticks reading = shift_ ? stamp.value_or(arrival) + *shift_ : stamp ? *stamp : clock_time_of(arrival);
        const auto time = latest_ ? calendar_.run_on(reading, latest_->time) : reading;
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

void warn_of_arrival_times(Outcome& outcome) {
    const auto& pcm = outcome.chapter10_pcm;
    const auto& buses = outcome.chapter10;
    if (pcm ? pcm->pcm_packets == 0 : !buses || buses->bus_packets == 0) return;
    const chapter10::TimeCounts& time = pcm ? pcm->time : buses->time;
    const std::string arrival = fmt::format("times {}count from the first datagram's arrival, not the recorder's clock",
                                            pcm ? "that the PCM does not give " : "");
    if (time.packets == 0) {
        outcome.warnings.push_back(fmt::format("the recording has no time packet{}; {}",
                                               time.invalid_packets + time.bad_packets > 0 ? " that can be used" : "",
                                               time.secondary_headers > 0
                                                   ? "times come from its secondary headers"
                                                   : arrival + "; --start-time gives another start"));
    } else if (time.secondary_headers == 0) {
        outcome.warnings.push_back("the first time packet that can be used came late; until then, " + arrival);
    }
}

// A copy is a copy of the source too.
struct Inner {
    explicit Inner(const Source& other) : source(other.copy({})) {}
    Inner(const Inner& other) : Inner(*other.source) {}
    Inner& operator=(const Inner&) = delete;

    std::unique_ptr<Source> source;
};

class NetworkSource final : public Copyable<NetworkSource>, private transport::StreamSink {
public:
    NetworkSource(const profile::Profile& profile, const Source& inner, std::vector<std::uint8_t> backlog,
                  bool starts_by_arrival)
        : inner_(inner),
          receiver_(profile.network, *this),
          preview_(nowhere()),
          clock_(profile.clock),
          rate_given_(profile.format.bit_rate),
          starts_by_arrival_(starts_by_arrival),
          backlog_(std::make_shared<const std::vector<std::uint8_t>>(std::move(backlog))) {}

    void attach(const Taps& taps) {
        receiver_.attach(*this);
        preview_.attach(*taps.messages);
        inner_.source = inner_.source->copy({&preview_, taps.samples, taps.bits});
    }

    void push(Bytes arrivals, std::uint64_t /*offset*/) override {
        if (const auto backlog = std::exchange(backlog_, nullptr)) take_all(*backlog);
        take_all(arrivals);
    }

    void catch_up() override { push({}, 0); }

    void finish() override {
        catch_up();
        receiver_.finish();
        inner_.source->finish();
    }

    void add_counts(Outcome& outcome) const override {
        inner_.source->add_counts(outcome);
        outcome.network = receiver_.counts();
        if (saw_packet_ && !outcome.packets)
            outcome.failures.push_back(
                outcome.input_name +
                ": it holds Chapter 10 packets, but was joined within one and read as raw bits, so some messages may "
                "be wrong; decode its capture as a file");
        if (starts_by_arrival_) warn_of_arrival_times(outcome);
        // A sender's pauses say nothing of the bit rate.
        if (!outcome.packets) outcome.measured_bit_rate.reset();
    }
    [[nodiscard]] bool holds_bits() const override { return inner_.source->holds_bits(); }
    [[nodiscard]] std::uint64_t frames() const override { return inner_.source->frames(); }
    [[nodiscard]] Ticks disorder() const override { return {}; }
    [[nodiscard]] std::optional<Reached> reached() const override { return reached_; }

private:
    void take_all(Bytes arrivals) {
        for_each_arrival(arrivals, [&](const Arrival& arrival, Bytes payload) {
            if (arrival.kind == Arrival::Kind::Loss) return receiver_.push(arrival, payload);
            // Time passes on a grid that the datagrams alone fix, so that a capture gives what the live run gave.
            for (; heard_ && now_ + tick <= std::min(arrival.time, *heard_ + last_deadline); now_ += tick)
                pass_time(now_ + tick);
            if (!arrival.has_payload()) return;
            pass_time(arrival.time);
            heard_ = now_ = arrival.time;
            const std::uint64_t before = offset_;
            receiver_.push(arrival, payload);
            if (offset_ != before) note_progress();
        });
    }

    void pass_time(Ticks time) {
        receiver_.push({time, Arrival::Kind::Tick}, {});
        const Ticks silence = time - fed_.value_or(time);
        if (silence < quiet) return;
        if (silence >= outage) needs_time_reference_ = true;
        if (!std::exchange(previewed_, true)) {
            Collector rest;
            inner_.source->copy({&rest})->finish();
            preview_.show(rest.messages);
        }
        preview_.wait(silence);
    }

    void note_progress() {
        fed_ = now_;
        const Timestamp horizon = preview_.horizon();
        const Timestamp newest =
            std::max(preview_.latest(), horizon == earliest_timestamp
                                            ? earliest_timestamp
                                            : Timestamp{horizon.segment, horizon.time + inner_.source->lateness()});
        if (newest != earliest_timestamp && (!reached_ || newest > reached_->timestamp)) reached_ = {newest, now_};
    }

    void take(Bytes payload) override {
        // Among stamped payloads, one without a stamp runs on from the one before.
        if (stamp_ || !has_stamps_) {
            const pcm::StreamTime time = clock_.at(now_, stamp_);
            if (std::exchange(needs_time_reference_, false) || !rate_given_ || stamp_)
                inner_.source->add_time_reference(offset_, time);
        }
        stamp_.reset();
        if (offset_ <= chapter10::Header::largest_packet && !saw_packet_)
            saw_packet_ = transport::holds_packet_header(payload);
        inner_.source->push(payload, offset_);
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
        inner_.source->cut();
    }

    Inner inner_;
    transport::Receiver receiver_;
    traffic::Preview preview_;
    ArrivalClock clock_;
    bool rate_given_;
    bool starts_by_arrival_;
    std::shared_ptr<const std::vector<std::uint8_t>> backlog_;
    std::uint64_t offset_ = 0;
    Ticks now_{};
    std::optional<Ticks> heard_;  // From anybody.
    std::optional<Ticks> fed_;
    bool previewed_ = true;
    bool needs_time_reference_ = true;
    std::optional<Ticks> stamp_;  // Of the next payload.
    bool has_stamps_ = false;
    bool saw_packet_ = false;  // The header of one, near the start.
    std::optional<Reached> reached_;
};

}  // namespace

std::unique_ptr<const Source> network_source(const profile::Profile& profile, const Source& inner,
                                             std::vector<std::uint8_t> backlog, bool starts_by_arrival) {
    return std::make_unique<NetworkSource>(profile, inner, std::move(backlog), starts_by_arrival);
}

}  // namespace rebus::station
