#include <optional>
#include <string>

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "base/time.h"
#include "bus/mil1553/message.h"
#include "bus/replay/live_delay.h"
#include "bus/traffic/tally.h"
#include "station/link_status.h"
#include "station/network_report.h"
#include "station/outcome.h"
#include "station/recording_report.h"
#include "telemetry/pcm/frame_sync.h"

namespace rebus::station {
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

void add_input(const Outcome& outcome, Json& report) {
    if (const auto& frames = outcome.frames) {
        report["pcm"] = {{"bits", frames->bits},
                         {"framed_bits", frames->framed_bits},
                         {"inverted_frames", frames->inverted_frames},
                         {"flywheel_frames", frames->flywheel_frames},
                         {"sync_bit_errors", frames->sync_bit_errors},
                         {"slips", frames->slips}};
        if (outcome.measured_bit_rate) report["pcm"]["measured_bit_rate"] = *outcome.measured_bit_rate;
        report["pcm"]["unfinished_frame_bits"] = frames->unfinished_frame_bits;
    }
    if (const auto& subframes = outcome.decoder.subframes) {
        report["subframes"] = {{"wrong_counters", subframes->wrong_counters},
                               {"jumps", subframes->jumps},
                               {"unnumbered_frames", subframes->unnumbered_frames}};
    }
    if (const auto& bytes = outcome.decoder.aerospatiale) {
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
    if (const auto& words = outcome.decoder.chapter8) {
        report["chapter8"] = {{"words", words->words},
                              {"fill_words", words->fill_words},
                              {"parity_errors", words->parity_errors},
                              {"discarded_words", words->discarded_words},
                              {"crc_errors", words->crc_errors},
                              {"error_words", words->error_words},
                              {"overflow_words", words->overflow_words},
                              {"user_words", words->user_words},
                              {"stray_time_words", words->stray_time_words},
                              {"false_times", words->false_times},
                              {"frame_time_jumps", outcome.decoder.frame_time_jumps}};
    }
    if (const auto link = outcome.decoder.link_quality()) {
        report["link_quality"] = {{"known_bits", link->known_bits},
                                  {"wrong_bits", link->wrong_bits},
                                  {"bit_error_rate", or_null(link->bit_error_rate())},
                                  {"expected_wrong_messages", link->expected_wrong_messages}};
    }
}

void add_signal(const Outcome& outcome, Json& report) {
    for (const TrackStatus& track : outcome.tracks) {
        report["tracks"].push_back({{"channel", track.channel},
                                    {"levels", track.counts.levels},
                                    {"locked_levels", track.counts.locked_levels},
                                    {"locks", track.counts.locks},
                                    {"dropouts", track.counts.dropouts},
                                    {"bit_rate", or_null(track.bit_rate)},
                                    {"ebn0_db", or_null(track.ebn0_db)},
                                    {"missing_frames", track.missing_frames}});
    }
    if (const auto& irig = outcome.irig) {
        report["irig"] = {{"frames", irig->frames}, {"false_frames", irig->false_frames}};
        if (outcome.decoder.chapter8 && outcome.decoder.chapter8->outside_clock_lead)
            report["irig"]["lead_us"] = in_microseconds(*outcome.decoder.chapter8->outside_clock_lead);
    }
    if (const auto& test = outcome.pattern) {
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

void add_output(const Outcome& outcome, Json& report) {
    if (const auto& replay = outcome.replay) {
        report["replay"] = {{"delayed", replay->delayed},
                            {"total_delay_us", in_microseconds(replay->total_delay)},
                            {"longest_delay_us", in_microseconds(replay->longest_delay)},
                            {"dating_skipped", replay->dating_skipped},
                            {"omitted", replay->omitted},
                            {"dropped", replay->dropped},
                            {"muted", replay->muted}};
    }
    if (const auto& encoder = outcome.encoder) {
        report["encoder"] = {
            {"bit_rate", outcome.encoded_bit_rate},
            {"needed_bit_rate", encoder->needed_bit_rate},
            {"frames", encoder->frames},
            {"words", encoder->words},
            {"fill_words", encoder->fill_words},
            {"lost_words", encoder->lost_words},
            {"peak_buffer_words", encoder->peak_buffer_words},
            {"messages_left_out", encoder->marked_messages_left_out + encoder->messages_without_label}};
    }
    if (const auto& encoder = outcome.aerospatiale_encoder)
        report["encoder"].update({{"dates", encoder->dates}, {"dates_withheld", encoder->dates_withheld}});
    for (const auto& [name, units, counts] : outcome.measurements)
        report["measurements"].push_back(
            {{"name", name}, {"units", units}, {"samples", counts.samples}, {"left_out", counts.left_out}});
    for (const auto& [name, sent, unsent, delay] : outcome.senders)
        report["senders"].push_back(
            {{"name", name}, {"datagrams", sent}, {"unsent", unsent}, {"delay", delay_of(delay)}});
    for (const auto& [name, bus, counts, delay, queued, dropped_words] : outcome.transmitters) {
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
    for (const auto& [name, bytes, lines] : outcome.unwritten)
        report["unwritten"].push_back({{"name", name}, {"bytes", bytes}, {"lines", lines ? Json(*lines) : Json()}});
    if (const auto& damage = outcome.damage) {
        report["damage"] = {{"bit_errors", damage->bit_errors}, {"slips", damage->slips}, {"fades", damage->fades}};
    }
}

}  // namespace

std::string report_json(const Outcome& outcome) {
    const traffic::TrafficCounts& traffic = outcome.traffic;
    const pcm::FrameSyncCounts frames = outcome.frames.value_or(pcm::FrameSyncCounts{});
    Json report{{"input", outcome.input_name},
                {"messages", traffic.messages},
                {"dating_messages", traffic.dating_messages},
                {"frames", outcome.encoder ? outcome.encoder->frames : frames.frames},
                {"sync_losses", frames.sync_losses},
                {"messages_decoded", outcome.messages_decoded},
                {"excluded", outcome.excluded},
                {"laps", outcome.laps},
                {"estimated_times", traffic.estimated},
                {"out_of_order", outcome.out_of_order},
                {"segments", traffic.segments},
                {"first_time", traffic.messages > 0 ? Json(format_time(traffic.first_time)) : Json()},
                {"last_time", traffic.messages > 0 ? Json(format_time(traffic.last_time)) : Json()},
                {"buses", buses_of(traffic, outcome.bus_names)}};
    add_network(outcome, report);
    add_signal(outcome, report);
    add_input(outcome, report);
    if (outcome.packets) add_recording(outcome, *outcome.packets, report["chapter10"]);
    add_output(outcome, report);
    report["interrupted"] = outcome.interrupted;
    report["warnings"] = outcome.warnings;
    report["failures"] = outcome.failures;
    return report.dump(2, ' ', false, Json::error_handler_t::replace) + "\n";
}

}  // namespace rebus::station
