#include "station/report/summary.h"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <optional>
#include <string_view>
#include <utility>
#include <vector>

#include <fmt/format.h>

#include "base/diagnostic.h"
#include "base/text.h"
#include "base/time.h"
#include "bus/mil1553/gap.h"
#include "bus/mil1553/message.h"
#include "bus/replay/live_delay.h"
#include "bus/replay/scheduler.h"
#include "bus/traffic/traffic_counter.h"
#include "station/decode/link_status.h"
#include "station/encode/encoder_chain.h"
#include "station/join/counts.h"
#include "station/output/delivery.h"
#include "station/output/value_chain.h"
#include "station/report/join_summary.h"
#include "station/report/reel_table.h"
#include "station/report/summary_row.h"
#include "station/report/wire_report.h"
#include "station/seek/counts.h"
#include "telemetry/channel/link_damage.h"
#include "telemetry/pcm/frame_maker.h"
#include "telemetry/pcm/link_quality.h"

namespace rebus::report {
namespace {

namespace error = mil1553::error;

std::string percent(std::uint64_t part, std::uint64_t whole) {
    // Rounded down, so that 100% means all.
    const double tenths =
        std::floor(1000 * static_cast<double>(part) / static_cast<double>(std::max<std::uint64_t>(whole, 1)));
    return fmt::format("{:.1f}%", tenths / 10);
}

std::string tape_rows(const decode::LinkStatus& link) {
    std::string text;
    for (const decode::TrackStatus& track : link.tracks) {
        Row row(fmt::format("track {}", track.channel));
        row.add(percent(track.counts.locked_levels, track.counts.levels) + " in bit lock");
        if (track.bit_rate) row.add(grouped(static_cast<std::uint64_t>(std::llround(*track.bit_rate))) + " bit/s");
        if (track.counts.equalised_levels > 0)
            row.add(percent(track.counts.equalised_levels, track.counts.levels) + " equalised");
        if (track.ebn0_db) row.add(fmt::format("Eb/N0 about {:.1f} dB", *track.ebn0_db));
        text += row.if_any(track.counts.dropouts, "dropout").text();
    }
    if (const auto& irig = link.irig) {
        Row row("IRIG-B");
        row.add(irig->frames, "frame").if_any(irig->false_frames, "false frame");
        if (link.decoder.chapter8 && link.decoder.chapter8->outside_clock_lead)
            row.add(fmt::format("{:+.6f} s from the stream's own time",
                                in_seconds(*link.decoder.chapter8->outside_clock_lead)));
        text += row.text();
    }
    return text;
}

std::string reel_rows(const std::optional<decode::ReelContents>& reel) {
    if (!reel || !reel->is_worth_listing()) return "";
    std::string text;
    for (const std::string& line : reel_table(*reel)) text += Row(text.empty() ? "reel" : "").add(line).text();
    return text;
}

std::string network_rows(const RunCounts& run) {
    std::string text;
    if (const auto& counts = run.link.network) {
        text += Row("network")
                    .add(counts->datagrams, "datagram")
                    .add(counts->loss_known ? grouped(counts->lost) + " lost"
                                            : "loss unknown (no sequence numbers, or a stuck one)")
                    .add(grouped(counts->dropped) + " dropped here")
                    .if_any(counts->reordered, "datagram", " put back in order")
                    .if_any(counts->repeated, "repeat")
                    .if_any(counts->restarts, "restart", " of the sender")
                    .if_any(counts->incomplete_packets, "incomplete packet")
                    .text();
    }
    if (run.input.listener && run.input.listener->capture)
        text += Row("capture").add(*run.input.listener->capture).text();
    return text;
}

Row& add_delay(Row& row, const std::optional<replay::DelayCounts>& delay) {
    if (!delay) return row;
    return row.add(fmt::format("a delay of {:.0f} ms, of which {:.0f} ms were needed", 1e3 * in_seconds(delay->delay),
                               std::ceil(1e3 * in_seconds(delay->needed))));
}

std::string link_row(const std::optional<pcm::LinkQuality>& link) {
    if (!link || link->wrong_bits == 0) return "";
    return Row("link")
        .add(fmt::format("bit error rate {:.1e}", link->bit_error_rate().value_or(0)))
        .add(fmt::format("{} wrong of {}", grouped(link->wrong_bits), counted(link->known_bits, "known bit")))
        .text();
}

std::string quality_row(const std::optional<pcm::DqeCounts>& dqe) {
    if (!dqe) return "";
    Row row("DQE");
    row.add(dqe->blocks, "block").add(grouped(dqe->noise_blocks) + " of noise");
    if (const auto rate = dqe->bit_error_rate())
        row.add(
            fmt::format("bit error rate {:.1e} by the receiver{}", *rate, dqe->noise_blocks > 0 ? " in the rest" : ""));
    return row.if_any(dqe->bad_headers, "bad header")
        .if_any(dqe->framing_breaks, "break", " in framing")
        .if_any(dqe->inverted_blocks, "block", " inverted")
        .text();
}

std::string input_rows(const RunCounts& run) {
    std::string text = network_rows(run) + reel_rows(run.link.reel) + tape_rows(run.link) + quality_row(run.link.dqe);
    if (run.link.wire) text += wire_rows(*run.link.wire);
    if (const auto& frames = run.link.frames) {
        text += Row("lock")
                    .add(frames->frames, "frame")
                    .add(percent(frames->framed_bits, frames->bits) + " of the input")
                    .add(frames->sync_losses, "sync loss")
                    .add(frames->slips, "slip")
                    .if_any(frames->flywheel_frames, "frame", " on the flywheel")
                    .if_any(frames->inverted_frames, "frame", " inverted")
                    .if_any(run.link.decoder.subframes ? run.link.decoder.subframes->wrong_counters : 0,
                            "wrong subframe counter")
                    .text();
    }
    if (const auto& bytes = run.link.decoder.aerospatiale) {
        text += Row("bytes")
                    .add(grouped(bytes->bytes))
                    .add(percent(bytes->blanks, bytes->bytes) + " blank")
                    .add(bytes->words, "word")
                    .add(bytes->dates, "date")
                    .add(bytes->parity_errors, "parity error")
                    .if_any(bytes->phase_losses, "phase loss")
                    .if_any(bytes->discarded_bytes, "byte", " discarded")
                    .if_any(bytes->false_dates, "false date")
                    .text();
    }
    if (run.link.packets && run.link.recorded_pcm) {
        Row row("packets");
        row.add(grouped(run.link.packets->packets))
            .add(fmt::format("{} of PCM channel {}", grouped(run.link.recorded_pcm->pcm_packets),
                             run.link.recorded_pcm->channel));
        if (run.link.measured_bit_rate) row.add(grouped(*run.link.measured_bit_rate) + " bit/s by their times");
        text += row.text();
    }
    if (const auto& words = run.link.decoder.chapter8) {
        text += Row("words")
                    .add(grouped(words->words))
                    .add(percent(words->fill_words, words->words) + " fill")
                    .add(words->parity_errors, "parity error")
                    .if_any(words->corrected_words, "word", " corrected")
                    .if_any(words->crc_errors, "CRC error")
                    .if_any(words->discarded_words, "word", " discarded as noise")
                    .if_any(words->error_words, "error word")
                    .if_any(words->overflow_words, "overflow word")
                    .if_any(words->user_words, "user-defined word")
                    .text();
    }
    if (run.link.packets && run.link.recorded_buses) {
        text += Row("packets")
                    .add(grouped(run.link.packets->packets))
                    .add(grouped(run.link.recorded_buses->bus_packets) + " of 1553")
                    .add(grouped(run.link.recorded_buses->time.packets) + " of time")
                    .if_any(run.link.recorded_buses->pcm_packets, "PCM packet", " (see --channel)")
                    .if_any(run.link.packets->bad_setup_checksums, "setup record", " with a bad checksum")
                    .text();
    }
    return text;
}

// Of several inputs, the frames have been told of already, and so have the words unless they were merged.
std::string source_rows(const RunCounts& run) {
    if (!run.join) return input_rows(run) + link_row(run.link.decoder.link_quality());
    const bool has_merged_words = std::ranges::any_of(run.join->groups, &join::FrameGroupCounts::is_lead);
    std::vector<std::string> links;
    for (const join::Share& share : run.join->inputs)
        links.push_back(input_rows({.input = share.input, .link = share.link}));
    return join_rows(*run.join, links) + (has_merged_words ? input_rows({.link = {.decoder = run.link.decoder}}) : "");
}

std::string bus_rows(const RunCounts& run) {
    const traffic::TrafficCounts& traffic = run.delivery.traffic;
    Row all("messages");
    all.add(grouped(traffic.messages));
    if (traffic.messages > 0)
        all.add(fmt::format("{} to {}", format_time(traffic.first_time), format_time(traffic.last_time)));
    all.if_any(traffic.segments > 1 ? traffic.segments : 0, "segment").if_any(traffic.estimated, "estimated time");
    if (traffic.repaired > 0) all.add(grouped(traffic.repaired) + " repaired");
    all.if_any(run.delivery.laps > 1 ? run.delivery.laps : 0, "lap")
        .if_any(run.delivery.excluded, "message", " excluded");
    std::string text = all.text();
    if (traffic.gaps.count() > 0)
        text += Row("gaps")
                    .add(grouped(traffic.gaps.count()))
                    .add(mil1553::length_text(traffic.gaps.time_lost()) + " lost")
                    .add("see `rebus events`")
                    .text();
    for (const auto& [number, bus] : traffic.buses) {
        std::vector<std::string> kinds;
        for (std::size_t n = 0; n < bus.errors.size(); ++n) {
            if (bus.errors[n] > 0 && (1U << n & error::in_transit) == 0)
                kinds.push_back(fmt::format("{} {}", grouped(bus.errors[n]), error::names[n]));
        }
        Row row(fmt::format("bus {}", number));
        if (run.bus_names.contains(number)) row.add(printable(run.bus_names.at(number)));
        row.add(bus.messages, "message");
        row.add(fmt::format("{} with bus errors{}", grouped(bus.with_bus_errors),
                            kinds.empty() ? "" : fmt::format(" ({})", fmt::join(kinds, ", "))));
        if (bus.with(error::link) > 0) row.add(grouped(bus.with(error::link)) + " damaged on the link");
        if (bus.with(error::overflow) > 0) row.add(grouped(bus.with(error::overflow)) + " cut by overflow");
        text += row.text();
    }
    return text;
}

std::string seek_rows(const seek::Counts& counts) {
    std::string text;
    if (counts.part) text += Row("read").add(describe(*counts.part) + "; the counts are of that part").text();
    if (!counts.why_not.empty()) text += Row("no seek").add(counts.why_not).text();
    return text;
}

std::string samples_row(const output::DeliveryCounts& delivery) {
    std::uint64_t samples = 0;
    std::uint64_t left_out = 0;
    for (const output::MeasurementCounts& measurement : delivery.measurements) {
        samples += measurement.counts.samples;
        left_out += measurement.counts.left_out;
    }
    return Row("samples")
        .add(fmt::format("{} of {}", grouped(samples), counted(delivery.measurements.size(), "measurement")))
        .add(grouped(left_out) + " left out for damage or errors")
        .text();
}

std::string replay_row(const replay::SchedulerCounts& replay, std::uint64_t dating_messages) {
    Row row("replay");
    row.add(dating_messages, "dating message").if_any(replay.dating_skipped, "date", " skipped on a late bus");
    row.add(counted(replay.delayed, "message") + " delayed");
    if (replay.delayed > 0) row.add(fmt::format("by {:.1f} us at most", 1e6 * in_seconds(replay.longest_delay)));
    return row.if_any(replay.muted, "message", " muted")
        .if_any(replay.repaired, "repaired message", " sent")
        .if_any(replay.omitted, "damaged message", " omitted")
        .if_any(replay.dropped, "message", " dropped")
        .text();
}

std::string injection_rows(const std::vector<replay::RuleCounts>& rules) {
    std::string text;
    for (const replay::RuleCounts& rule : rules) {
        text += Row(text.empty() ? "injected" : "")
                    .add(fmt::format("{}: {}", printable(rule.rule), counted(rule.hits, "hit")))
                    .if_any(rule.without_effect, "message", " that it could not change")
                    .text();
    }
    return text;
}

std::string encoder_rows(const encode::EncoderChainCounts& chain, const std::optional<channel::DamageCounts>& damage) {
    const pcm::EncoderCounts& encoder = chain.stream;
    std::string text =
        Row("stream")
            .add(fmt::format("{} at {} bit/s", counted(encoder.frames, "frame"), grouped(chain.bit_rate)))
            .add(percent(encoder.fill_words, encoder.words) + " fill")
            .add(fmt::format("at most {} in the buffer", counted(encoder.peak_buffer_words, "word")))
            .if_any(chain.aerospatiale ? chain.aerospatiale->dates : 0, "date")
            .text();
    Row numbers("numbers");
    bool renumbered = false;
    for (const auto& [bus, label] : chain.bus_labels) {
        numbers.add(fmt::format("bus {} is now {}", bus, label + 1));
        renumbered = renumbered || bus != label + 1;
    }
    if (renumbered) text += numbers.text();
    if (damage) {
        text += Row("damage")
                    .add(damage->bit_errors, "bit error")
                    .add(damage->slips, "slip")
                    .add(damage->fades, "fade")
                    .text();
    }
    return text;
}

}  // namespace

std::string summary(const RunResult& result) {
    const RunCounts& run = result.counts;
    std::string text = fmt::format("{}{}\n", run.input_name, result.was_interrupted ? " (stopped early)" : "");
    text += seek_rows(run.seek);
    text += source_rows(run);
    if (run.delivery.has_messages) text += bus_rows(run);
    if (!run.delivery.measurements.empty()) text += samples_row(run.delivery);
    if (const auto& saved = run.delivery.saved_frames) {
        text += Row("saved")
                    .add(fmt::format("{} in {}", counted(saved->frames, "frame"), saved->file))
                    .add(saved->parts, "setup record")
                    .text();
    }
    if (run.delivery.replay) text += replay_row(*run.delivery.replay, run.delivery.traffic.dating_messages);
    if (run.delivery.replay) text += injection_rows(run.delivery.replay->rules);
    if (run.delivery.outputs.encoder) text += encoder_rows(*run.delivery.outputs.encoder, run.delivery.outputs.damage);
    for (const auto& [name, sent, unsent, delay] : run.delivery.outputs.senders)
        text += add_delay(Row(name).add(sent, "datagram"), delay).text();
    for (const auto& [name, bus, counts, delay, queued, dropped_words] : run.delivery.outputs.transmitters) {
        Row row(name);
        row.add(fmt::format("{} sent by the host, {} by the device", counted(counts.words, "word"),
                            grouped(counts.device_words)))
            .add(counts.late_messages, "late message")
            .add(counts.lost_blocks, "corrupt block")
            .if_any(counts.stalls, "stall", " cleared");
        text += add_delay(row, delay).text();
    }
    return text + warning_lines(result);
}

std::string warning_lines(const RunResult& result) {
    std::string text;
    for (const std::string& warning : texts_of(result.diagnostics, Severity::Warning))
        text += fmt::format("warning: {}\n", warning);
    return text;
}

std::string test_result(const signal::PnCounts& test) {
    return fmt::format("PN{}{}: {} in {}, error rate {:.2e}, {}, {} of the pattern, {} not compared\n", test.degree,
                       test.inverted ? " inverted" : "", counted(test.errors, "error"), counted(test.compared, "bit"),
                       test.error_rate(), counted(test.slips, "slip"), counted(test.losses, "loss"),
                       counted(test.bits - test.compared, "bit"));
}

}  // namespace rebus::report
