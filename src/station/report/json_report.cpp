#include "station/report/json_report.h"

#include <array>
#include <optional>

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "base/diagnostic.h"
#include "base/time.h"
#include "bus/mil1553/gap.h"
#include "bus/mil1553/message.h"
#include "bus/parameters/dictionary.h"
#include "bus/replay/live_delay.h"
#include "bus/traffic/gap_list.h"
#include "bus/traffic/traffic_counter.h"
#include "bus/unite/counts.h"
#include "setup/detect/findings.h"
#include "setup/profile/tables.h"
#include "setup/profile/value.h"
#include "station/decode/format_finder.h"
#include "station/decode/link_status.h"
#include "station/input/reel.h"
#include "station/io/problems.h"
#include "station/join/counts.h"
#include "station/join/gain.h"
#include "station/output/delivery.h"
#include "station/report/version.h"
#include "telemetry/chapter10/inventory.h"
#include "telemetry/chapter10/packet_reader.h"
#include "telemetry/pcm/frame_maker.h"
#include "telemetry/pcm/frame_sync.h"
#include "telemetry/wire/counts.h"

namespace rebus::report {
namespace {

using Json = nlohmann::ordered_json;

Json or_null(std::optional<double> value) { return value ? Json(*value) : Json(); }

Json buses_of(const traffic::TrafficCounts& traffic, const mil1553::BusNames& names) {
    Json buses = Json::array();
    for (const auto& [number, bus] : traffic.buses) {
        Json errors = Json::object();
        for (std::size_t n = 0; n < bus.errors.size(); ++n)
            errors[std::string(mil1553::error::names[n])] = bus.errors[n];
        buses.push_back({{"bus", number},
                         {"name", names.contains(number) ? Json(names.at(number)) : Json()},
                         {"messages", bus.messages},
                         {"words", bus.words},
                         {"with_bus_errors", bus.with_bus_errors},
                         {"errors", errors}});
    }
    return buses;
}

void add_gaps(const traffic::GapList& list, Json& report) {
    report["gap_count"] = list.count();
    report["time_lost_s"] = in_seconds(list.time_lost());
    Json& gaps = report["gaps"] = Json::array();
    for (const mil1553::Gap& gap : list.gaps()) {
        gaps.push_back({{"start", gap.start_text()}, {"end", gap.end_text()}, {"cause", name(gap.cause)}});
        if (gap.bus) gaps.back()["bus"] = *gap.bus;
    }
}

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
                          {"capture", listener->capture ? Json(*listener->capture) : Json()}};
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

void add_input(const decode::LinkStatus& link, Json& report) {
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

Json delay_of(const std::optional<replay::DelayCounts>& delay) {
    if (!delay) return {};
    return {{"delay_us", in_microseconds(delay->delay)},
            {"needed_us", in_microseconds(delay->needed)},
            {"late", delay->late},
            {"dropped", delay->dropped}};
}

void add_measurements(const output::DeliveryCounts& delivery, Json& report) {
    for (const auto& [index, counts, variable] : delivery.measurements) {
        const parameters::Measurement& measurement = delivery.dictionary[index];
        Json& own = report["measurements"].emplace_back(Json{{"name", measurement.name},
                                                             {"units", measurement.units},
                                                             {"samples", counts.samples},
                                                             {"left_out", counts.left_out},
                                                             {"without_value", counts.without_value}});
        if (!variable.empty()) own["variable"] = variable;
        if (counts.buses.size() > 1) own["buses"] = counts.buses;
    }
    for (const profile::Skipped& skipped :
         delivery.skipped ? std::span(*delivery.skipped) : std::span<const profile::Skipped>{})
        report["skipped_measurements"].push_back({{"name", skipped.name}, {"reason", skipped.reason}});
    for (const parameters::NamedBus& bus : delivery.dictionary.buses().buses()) {
        report["dictionary_buses"].push_back(
            {{"name", bus.name}, {"bus", bus.number ? Json(*bus.number) : Json()}, {"by_traffic", bus.is_by_traffic}});
    }
}

void add_output(const RunCounts& run, Json& report) {
    if (const auto& replay = run.delivery.replay) {
        report["replay"] = {{"delayed", replay->delayed},
                            {"total_delay_us", in_microseconds(replay->total_delay)},
                            {"longest_delay_us", in_microseconds(replay->longest_delay)},
                            {"dating_skipped", replay->dating_skipped},
                            {"omitted", replay->omitted},
                            {"dropped", replay->dropped},
                            {"muted", replay->muted},
                            {"repaired", replay->repaired}};
        for (const auto& [rule, hits, without_effect] : replay->rules)
            report["injected"].push_back({{"rule", rule}, {"hits", hits}, {"without_effect", without_effect}});
    }
    if (const auto& chain = run.delivery.outputs.encoder) {
        const pcm::EncoderCounts& stream = chain->stream;
        report["encoder"] = {{"bit_rate", chain->bit_rate},
                             {"needed_bit_rate", stream.needed_bit_rate},
                             {"frames", stream.frames},
                             {"words", stream.words},
                             {"fill_words", stream.fill_words},
                             {"lost_words", stream.lost_words},
                             {"peak_buffer_words", stream.peak_buffer_words},
                             {"messages_left_out", stream.marked_messages_left_out + stream.messages_without_label}};
        if (const auto& dates = chain->aerospatiale)
            report["encoder"].update({{"dates", dates->dates}, {"dates_withheld", dates->dates_withheld}});
    }

    add_measurements(run.delivery, report);
    for (const auto& [name, sent, unsent, delay] : run.delivery.outputs.senders)
        report["senders"].push_back(
            {{"name", name}, {"datagrams", sent}, {"unsent", unsent}, {"delay", delay_of(delay)}});
    for (const auto& [name, bus, counts, delay, queued, dropped_words] : run.delivery.outputs.transmitters) {
        report["transmitters"].push_back({{"name", name},
                                          {"bus", bus ? Json(*bus) : Json()},
                                          {"messages", counts.messages},
                                          {"host_words", counts.words},
                                          {"device_words", counts.device_words},
                                          {"late_messages", counts.late_messages},
                                          {"lost_blocks", counts.lost_blocks},
                                          {"stalls", counts.stalls},
                                          {"bursts_broken", counts.bursts_broken},
                                          {"messages_moved", counts.messages_moved},
                                          {"others_heard", counts.others_heard},
                                          {"delay", delay_of(delay)},
                                          {"dropped_words", dropped_words ? Json(*dropped_words) : Json()}});
    }
    const io::Problems problems = problems_in(run);
    for (const auto& [name, bytes, lines] : problems.unwritten)
        report["unwritten"].push_back({{"name", name}, {"bytes", bytes}, {"lines", lines ? Json(*lines) : Json()}});
    if (const auto& damage = run.delivery.outputs.damage) {
        report["damage"] = {{"bit_errors", damage->bit_errors}, {"slips", damage->slips}, {"fades", damage->fades}};
    }
}

void add_merged_messages(const unite::InputCounts& messages, Json& report) {
    report.update({{"messages", messages.messages},
                   {"sound_messages", messages.sound},
                   {"only_messages", messages.only},
                   {"late_messages", messages.late}});
    for (const unite::BusMatch& bus : messages.buses)
        report["buses"].push_back({{"bus", bus.own}, {"listed_as", bus.listed}});
}

Json profile_keys_of(std::span<const profile::Value> values) {
    constexpr std::array origins{"user", "tmats", "found", "assumed"};
    Json keys = Json::object();
    for (const profile::Value& value : values)
        keys[value.key()] = {{"value", value.text()}, {"origin", origins[static_cast<std::size_t>(value.origin())]}};
    return keys;
}

// What an archive needs in order to say how its files were made.
void add_provenance(const RunResult& result, Json& report) {
    if (const auto& saved = result.counts.delivery.saved_frames)
        report["saved_frames"] = {{"file", saved->file}, {"frames", saved->frames}, {"parts", saved->parts}};
    report["version"] = program_version();
    if (!result.profile.empty()) report["profile"] = profile_keys_of(result.profile);
    for (const auto& [name, checksum] : result.checksums) {
        report["checksums"].push_back({{"input", name},
                                       {"bytes", checksum ? Json(checksum->bytes) : Json()},
                                       {"sha256", checksum ? Json(checksum->sha256) : Json()}});
    }
}

Json share_of(const join::Share& share, std::optional<LinkState> link) {
    Json own{{"input", share.name},
             {"frames", share.link.frame_count()},
             {"offset_us", share.offset ? Json(in_microseconds(*share.offset)) : Json()},
             {"used", share.profile != nullptr},
             {"sync_losses", share.link.frames ? share.link.frames->sync_losses : 0}};
    if (link) own["link"] = name(*link);
    if (share.channel) own["channel"] = *share.channel;
    if (share.same_as) own["same_as"] = *share.same_as + 1;
    if (const auto& frames = share.frames) {
        own.update({{"only_frames", frames->only_frames},
                    {"late_frames", frames->late_frames},
                    {"unplaced_frames", frames->unplaced_frames},
                    {"corrected_words", frames->corrected_words},
                    {"wrong_words", frames->wrong_words}});
    }
    if (share.profile) own["profile"] = profile_keys_of(share.profile->values);
    if (share.messages) add_merged_messages(*share.messages, own);
    const RunCounts alone{.input = share.input, .link = share.link};
    add_network(alone, own);
    add_signal(alone, own);
    add_input(share.link, own);
    if (share.link.packets) add_recording(share.link, *share.link.packets, own["chapter10"]);
    return own;
}

void add_join(const RunCounts& run, const join::Counts& counts, Json& report) {
    for (std::size_t n = 0; n < counts.inputs.size(); ++n)
        report["inputs"].push_back(share_of(counts.inputs[n], n < run.links.size() ? run.links[n] : std::nullopt));
    for (const join::FrameGroupCounts& group : counts.groups) {
        const join::Gain gain = join::gain_in_frames(counts, group);
        Json inputs = Json::array();
        for (const std::size_t input : group.members) inputs.push_back(input + 1);
        Json& own = report["merged_frames"].emplace_back(Json{{"inputs", inputs},
                                                              {"frames", group.frames},
                                                              {"disputed_words", group.disputed_words},
                                                              {"undecided_words", group.undecided_words},
                                                              {"best_input", gain.best + 1},
                                                              {"frames_gained", gain.more},
                                                              {"words_put_right", gain.mended}});
        if (group.messages) add_merged_messages(*group.messages, own);
    }
    if (const auto gain = join::gain_in_messages(counts); gain && counts.messages) {
        report["merged_messages"] = {
            {"messages", counts.messages->messages}, {"sound_messages", counts.messages->sound},
            {"voted", counts.messages->voted},       {"disputed", counts.messages->disputed},
            {"best_input", gain->best + 1},          {"sound_messages_gained", gain->more}};
    }
}

Json report_of(const RunResult& result) {
    const RunCounts& run = result.counts;
    const traffic::TrafficCounts& traffic = run.delivery.traffic;
    const pcm::FrameSyncCounts frames = run.link.frames.value_or(pcm::FrameSyncCounts{});
    Json report{{"input", run.input_name},
                {"messages", traffic.messages},
                {"dating_messages", traffic.dating_messages},
                {"frames", run.delivery.outputs.encoder ? run.delivery.outputs.encoder->stream.frames : frames.frames},
                {"sync_losses", frames.sync_losses},
                {"messages_decoded", run.delivery.decoded},
                {"excluded", run.delivery.excluded},
                {"laps", run.delivery.laps},
                {"estimated_times", traffic.estimated},
                {"repaired_messages", traffic.repaired},
                {"out_of_order", out_of_order_in(run)},
                {"segments", traffic.segments},
                {"first_time", traffic.messages > 0 ? Json(format_time(traffic.first_time)) : Json()},
                {"last_time", traffic.messages > 0 ? Json(format_time(traffic.last_time)) : Json()},
                {"buses", buses_of(traffic, run.bus_names)}};
    if (const auto& part = run.seek.part)
        report["read"] = {{"unit", part->unit}, {"start", part->start}, {"end", part->end}, {"size", part->size}};
    add_network(run, report);
    add_signal(run, report);
    add_input(run.link, report);
    if (run.link.packets) add_recording(run.link, *run.link.packets, report["chapter10"]);
    if (run.join) add_join(run, *run.join, report);
    add_output(run, report);
    add_gaps(traffic.gaps, report);
    add_provenance(result, report);
    report["interrupted"] = result.was_interrupted;
    report["warnings"] = texts_of(result.diagnostics, Severity::Warning);
    report["failures"] = texts_of(result.diagnostics, Severity::Failure);
    return report;
}

std::string dumped(const Json& report) { return report.dump(2, ' ', false, Json::error_handler_t::replace) + "\n"; }

}  // namespace

std::string json_report(const RunResult& result) { return dumped(report_of(result)); }

std::string json_status(const RunResult& so_far, LinkState link) {
    Json status{{"link", name(link)}};
    status.update(report_of(so_far));
    return dumped(status);
}

}  // namespace rebus::report
