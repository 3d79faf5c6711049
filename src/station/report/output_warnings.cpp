#include "station/report/output_warnings.h"

#include <algorithm>
#include <cstdint>
#include <optional>
#include <string>

#include "base/text.h"
#include "base/time.h"
#include "bus/replay/live_delay.h"
#include "bus/replay/scheduler.h"
#include "setup/profile/profile.h"
#include "station/encode/encoder_chain.h"
#include "station/report/selection_warnings.h"
#include "telemetry/pcm/frame.h"
#include "telemetry/pcm/frame_maker.h"

namespace rebus::report {
namespace {

void warn_of_encoder(const input::ResolvedProfile& profile, const encode::EncoderChainCounts& chain, Warnings& warn) {
    const pcm::EncoderCounts& encoder = chain.stream;
    // A tenth more than was needed, rounded up to a round number.
    constexpr std::uint64_t step = 100'000;
    const std::uint64_t needed = std::max(encoder.needed_bit_rate / chain.tracks, chain.bit_rate);
    const std::uint64_t enough = (needed * 11 / 10 / step + 1) * step;
    warn.count(encoder.lost_words, "word", "encoder-too-slow",
               "the bit rate is too low: the buffer overflowed and lost {}; try --set pcm.bit_rate={}", enough);
    warn.count(encoder.marked_messages_left_out, "message", "marked-left-out",
               "{} marked link{} left out: the stream cannot carry that mark",
               chain.aerospatiale ? " or overflow" : "");
    warn.count(
        chain.with_other_errors, "message", "other-errors",
        "{} will decode with other errors, or none: a stream carries the words, and not a recorder's verdict on them");
    if (const auto& dates = chain.aerospatiale) {
        warn.count(dates->dates_withheld, "date", "dates-withheld",
                   "{} withheld while the buffer was over its threshold; try --set pcm.bit_rate={}", enough);
        warn.count(dates->side_b_messages, "message", "side-b-lost",
                   "{} of side B will read as side A: this encoding does not tell the side");
    }
    warn.count(encoder.messages_without_label, "message", "buses-without-label",
               "{} left out, on buses beyond the {} that have labels; choose with --bus", profile.chapter8.bus_count());
}

void warn_of_delay(const std::string& name, const std::optional<replay::DelayCounts>& delay, Warnings& warn) {
    // With no delay at all, the user has asked for each message as soon as can be.
    if (!delay || delay->delay == Ticks{}) return;
    constexpr Ticks longest_delay = 10s;  // That the key takes.
    const Ticks enough = std::min<Ticks>(floor_to(delay->needed, 10ms) + 20ms, longest_delay);
    warn.count(delay->late, "message", {"too-late-to-send", name},
               "{} came too late for {}, and {} of them were dropped; try --set replay.delay_ms={}", name,
               delay->dropped, enough / 1ms);
}

void warn_of_transmitter(const input::ResolvedProfile& profile, const output::TransmitterStatus& transmitter,
                         Warnings& warn) {
    const auto& [name, bus, counts, delay, queued, dropped_words] = transmitter;
    warn_of_delay(name, delay, warn);
    warn.count(counts.bursts_broken, "gap", {"bursts-broken", name},
               "{} added on {}, to break bursts of over 33 words; messages moved to make room: {}", name,
               counts.messages_moved);
    warn.when(counts.others_heard && profile.replay.muted.empty(), {"others-heard", name},
              "{} heard something else on its bus; disconnect it or, if it is a terminal, use --mute-rt", name);
    warn.when(counts.messages == 0 && bus.has_value(), {"nothing-to-send", name},
              "{} had no message of bus {} to send; check the bus number", name, bus.value_or(0));
}

}  // namespace

void warn_of_senders(const output::OutputCounts& outputs, Warnings& warn) {
    for (const output::SenderCounts& sender : outputs.senders) warn_of_delay(sender.name, sender.delay, warn);
}

void warn_of_delivery(const input::ResolvedProfile& profile, const RunCounts& run, Warnings& warn) {
    warn_of_selection(profile, run.delivery, warn);
    warn.count(out_of_order_in(run), "message", "out-of-order",
               "{} came too late to be put in time order; none was lost");
    if (const auto& replay = run.delivery.replay) {
        warn.when(replay->longest_delay > replay::Scheduler::max_live_lateness, "bus-overloaded",
                  "a bus ran {:.1f} s late: it has more traffic than fits; try --set dating.when=idle or a shorter "
                  "replay.response_us",
                  in_seconds(replay->longest_delay));
    }
    if (run.delivery.outputs.encoder) warn_of_encoder(profile, *run.delivery.outputs.encoder, warn);
    for (const output::TransmitterStatus& transmitter : run.delivery.outputs.transmitters)
        warn_of_transmitter(profile, transmitter, warn);
}

}  // namespace rebus::report
