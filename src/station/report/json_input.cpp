#include "station/report/json_input.h"

#include <cstdint>
#include <optional>

#include <fmt/format.h>

#include "base/time.h"
#include "setup/detect/findings.h"
#include "station/decode/format_finder.h"
#include "station/decode/link_status.h"
#include "station/input/reel.h"
#include "telemetry/chapter10/inventory.h"
#include "telemetry/chapter10/packet_reader.h"
#include "telemetry/pcm/dqe_reader.h"
#include "telemetry/wire/counts.h"

namespace rebus::report {
namespace {

void add_network(const RunCounts& run, Json& report) {
    if (const auto& counts = run.link.network) {
        report["network"] = {{"datagrams", counts->datagrams},
                             {"bytes", counts->bytes},
                             {"lost", counts->lost},
                             {"dropped", counts->dropped},
                             {"repeated", counts->repeated},
                             {"reordered", counts->reordered},
                             {"too_late", counts->too_late},
                             {"junk", counts->junk},
                             {"foreign", counts->foreign},
                             {"source_failures", counts->source_failures},
                             {"restarts", counts->restarts},
                             {"incomplete_packets", counts->incomplete_packets},
                             {"breaks", counts->breaks},
                             {"loss_known", counts->loss_known},
                             {"other_streams", counts->other_streams},
                             {"source_losses", counts->source_losses},
                             {"overlong_packets", counts->overlong_packets}};
    }
    if (const auto& listener = run.input.listener) {
        report["live"] = {{"datagrams", listener->datagrams},
                          {"not_captured", listener->not_captured},
                          {"not_decoded", listener->not_decoded},
                          {"output_drops", run.delivery.outputs.dropped},
                          {"capture", or_null(listener->capture)}};
    }
}

void add_recording(const decode::LinkStatus& link, const chapter10::PacketCounts& packets, Json& report) {
    report = {{"packets", packets.packets},
              {"junk_bytes", packets.junk_bytes},
              {"bad_checksums", packets.bad_checksums},
              {"bad_setup_checksums", packets.bad_setup_checksums},
              {"cut_short", packets.cut_short},
              {"bad_secondary_headers", packets.bad_secondary_headers},
              {"counter_sync_errors", packets.counter_sync_errors}};
    if (const auto& recording = link.recording) {
        report["setup_records"] = recording->setup_records;
        auto& skipped = report["skipped_channels"] = Json::array();
        for (const auto& [key, count] : recording->skipped_packets)
            skipped.push_back({{"channel", key.first}, {"type", chapter10::name(key.second)}, {"packets", count}});
    }
    const auto add_channels = [&](const auto& counts) {
        report.update({{"time_packets", counts.time.packets},
                       {"bad_time_packets", counts.time.bad_packets},
                       {"invalid_time_packets", counts.time.invalid_packets},
                       {"leap_second", counts.time.leap_second.has_value()},
                       {"bus_packets", counts.bus_packets},
                       {"pcm_packets", counts.pcm_packets},
                       {"sequence_gaps", counts.sequence_gaps},
                       {"recorder_overflows", counts.recorder_overflows}});
    };
    if (const auto& buses = link.recorded_buses) {
        add_channels(*buses);
        report.update({{"skipped_bus_packets", buses->skipped_bus_packets},
                       {"malformed_bus_packets", buses->malformed_bus_packets},
                       {"marks_packets", buses->marks.packets},
                       {"lost_marks_packets", buses->marks.lost_packets},
                       {"restamped_messages", buses->first_bit_stamps.messages + buses->last_bit_stamps.messages},
                       {"byte_swapped_messages", buses->high_byte_first.messages}});
    }
    if (const auto& pcm = link.recorded_pcm) {
        add_channels(*pcm);
        report.update({{"channel", pcm->channel},
                       {"skipped_pcm_packets", pcm->skipped_packets},
                       {"misfit_pcm_packets", pcm->wrong_length_packets},
                       {"stamp_gaps", pcm->stamp_gaps}});
    }
}

void add_quality(const pcm::DqeCounts& dqe, Json& report) {
    report["dqe"] = {{"blocks", dqe.blocks},
                     {"noise_blocks", dqe.noise_blocks},
                     {"inverted_blocks", dqe.inverted_blocks},
                     {"bad_headers", dqe.bad_headers},
                     {"framing_breaks", dqe.framing_breaks}};
    if (const auto rate = dqe.bit_error_rate()) report["dqe"]["bit_error_rate"] = *rate;
}

Json stretch_of(const decode::Stretch& stretch, const input::Ruler& ruler) {
    const auto [from, to] = ruler.span(stretch.begin, stretch.end);
    Json own{{"decoded", stretch.profile != nullptr}};
    if (ruler.is_tape()) {
        own.update({{"from_s", from}, {"to_s", to}});
    } else {
        own.update({{"from_byte", static_cast<std::uint64_t>(from)}, {"to_byte", static_cast<std::uint64_t>(to)}});
    }
    if (!stretch.profile) {
        own["holds"] = stretch.remark;
        return own;
    }
    Json keys = Json::object();
    for (const detect::Fact& fact : stretch.profile->findings.facts) keys[fact.key] = fact.value;
    const auto time_or_null = [](std::optional<Ticks> time) { return time ? Json(format_time(*time)) : Json(); };
    own.update({{"holds", decode::describe_format(*stretch.profile)},
                {"detected", keys},
                {"frames", stretch.frames},
                {"messages", stretch.messages},
                {"damaged_messages", stretch.damaged_messages},
                {"gap_count", stretch.gaps},
                {"ebn0_db", or_null(stretch.ebn0_db)},
                {"bit_error_rate", or_null(stretch.bit_error_rate)},
                {"first_time", time_or_null(stretch.first_time)},
                {"last_time", time_or_null(stretch.last_time)}});
    return own;
}

void add_wire(const wire::Counts& counts, Json& report) {
    report = {{"cut_messages", counts.cut_messages}, {"faint_messages", counts.faint_messages}};
    for (std::size_t n = 0; n < counts.sides.size(); ++n) {
        const wire::SideCounts& side = counts.sides[n];
        if (!side.is_heard) continue;
        report["sides"].push_back({{"side", n == 0 ? "A" : "B"},
                                   {"inverted", side.is_inverted},
                                   {"words", side.words},
                                   {"bad_syncs", side.bad_syncs},
                                   {"bad_manchester", side.bad_manchester},
                                   {"bad_parity", side.bad_parity},
                                   {"stray_pulses", side.glitches},
                                   {"crosstalk_words", side.crosstalk_words}});
    }
}

void add_decoding(const decode::LinkStatus& link, Json& report) {
    if (link.wire) add_wire(*link.wire, report["wire"]);
    if (link.reel && link.reel->is_worth_listing()) {
        for (const decode::Stretch& stretch : link.reel->stretches)
            report["reel"].push_back(stretch_of(stretch, link.reel->ruler));
    }
    if (link.dqe) add_quality(*link.dqe, report);
    if (const auto& frames = link.frames) {
        report["pcm"] = {{"bits", frames->bits},
                         {"framed_bits", frames->framed_bits},
                         {"inverted_frames", frames->inverted_frames},
                         {"flywheel_frames", frames->flywheel_frames},
                         {"sync_bit_errors", frames->sync_bit_errors},
                         {"slips", frames->slips}};
        if (link.measured_bit_rate) report["pcm"]["measured_bit_rate"] = *link.measured_bit_rate;
        report["pcm"]["unfinished_frame_bits"] = frames->unfinished_frame_bits;
    }
    if (const auto& subframes = link.decoder.subframes) {
        report["subframes"] = {{"wrong_counters", subframes->wrong_counters},
                               {"jumps", subframes->jumps},
                               {"unnumbered_frames", subframes->unnumbered_frames}};
    }
    if (const auto& bytes = link.decoder.aerospatiale) {
        report["aerospatiale"] = {{"bytes", bytes->bytes},
                                  {"blanks", bytes->blanks},
                                  {"words", bytes->words},
                                  {"dates", bytes->dates},
                                  {"parity_errors", bytes->parity_errors},
                                  {"phase_losses", bytes->phase_losses},
                                  {"discarded_bytes", bytes->discarded_bytes},
                                  {"wrong_syncs", bytes->wrong_syncs},
                                  {"false_dates", bytes->false_dates},
                                  {"date_jumps", bytes->date_jumps}};
    }
    if (const auto& words = link.decoder.chapter8) {
        report["chapter8"] = {{"words", words->words},
                              {"fill_words", words->fill_words},
                              {"parity_errors", words->parity_errors},
                              {"corrected_words", words->corrected_words},
                              {"discarded_words", words->discarded_words},
                              {"crc_errors", words->crc_errors},
                              {"error_words", words->error_words},
                              {"overflow_words", words->overflow_words},
                              {"user_words", words->user_words},
                              {"stray_time_words", words->stray_time_words},
                              {"false_times", words->false_times},
                              {"frame_time_jumps", link.decoder.frame_time_jumps}};
    }
    if (const auto quality = link.decoder.link_quality()) {
        report["link_quality"] = {{"known_bits", quality->known_bits},
                                  {"wrong_bits", quality->wrong_bits},
                                  {"bit_error_rate", or_null(quality->bit_error_rate())},
                                  {"expected_wrong_messages", quality->expected_wrong_messages}};
    }
}

void add_signal(const RunCounts& run, Json& report) {
    for (const decode::TrackStatus& track : run.link.tracks) {
        report["tracks"].push_back({{"channel", track.channel},
                                    {"levels", track.counts.levels},
                                    {"locked_levels", track.counts.locked_levels},
                                    {"equalised_levels", track.counts.equalised_levels},
                                    {"locks", track.counts.locks},
                                    {"dropouts", track.counts.dropouts},
                                    {"bit_rate", or_null(track.bit_rate)},
                                    {"ebn0_db", or_null(track.ebn0_db)},
                                    {"missing_frames", track.missing_frames}});
    }
    if (const auto& irig = run.link.irig) {
        report["irig"] = {{"frames", irig->frames}, {"false_frames", irig->false_frames}};
        if (run.link.decoder.chapter8 && run.link.decoder.chapter8->outside_clock_lead)
            report["irig"]["lead_us"] = in_microseconds(*run.link.decoder.chapter8->outside_clock_lead);
    }
    if (const auto& test = run.pattern) {
        report["bit_error_test"] = {{"pattern", fmt::format("pn{}", test->degree)},
                                    {"inverted", test->inverted},
                                    {"bits", test->bits},
                                    {"compared", test->compared},
                                    {"errors", test->errors},
                                    {"error_rate", test->error_rate()},
                                    {"losses", test->losses},
                                    {"slips", test->slips}};
    }
}

}  // namespace

void add_input_counts(const RunCounts& run, Json& report) {
    add_network(run, report);
    add_signal(run, report);
    add_decoding(run.link, report);
    if (run.link.packets) add_recording(run.link, *run.link.packets, report["chapter10"]);
}

}  // namespace rebus::report
