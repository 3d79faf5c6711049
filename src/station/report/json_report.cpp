#include "station/report/json_report.h"

#include <array>
#include <optional>

#include "base/diagnostic.h"
#include "base/time.h"
#include "bus/mil1553/gap.h"
#include "bus/mil1553/message.h"
#include "bus/parameters/dictionary.h"
#include "bus/replay/live_delay.h"
#include "bus/traffic/gap_list.h"
#include "bus/traffic/traffic_counter.h"
#include "bus/unite/counts.h"
#include "setup/profile/tables.h"
#include "setup/profile/value.h"
#include "station/io/problems.h"
#include "station/join/counts.h"
#include "station/join/gain.h"
#include "station/output/delivery.h"
#include "station/report/json_input.h"
#include "station/report/json_value.h"
#include "station/report/version.h"
#include "telemetry/pcm/frame_maker.h"
#include "telemetry/pcm/frame_sync.h"

namespace rebus::report {
namespace {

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
            {{"name", bus.name}, {"bus", or_null(bus.number)}, {"by_traffic", bus.is_by_traffic}});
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
                                          {"bus", or_null(bus)},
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
                                          {"dropped_words", or_null(dropped_words)}});
    }
    const io::Problems problems = problems_in(run);
    for (const auto& [name, bytes, lines] : problems.unwritten)
        report["unwritten"].push_back({{"name", name}, {"bytes", bytes}, {"lines", or_null(lines)}});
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
             {"offset_us", microseconds_or_null(share.offset)},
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
    add_input_counts({.input = share.input, .link = share.link}, own);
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
    add_input_counts(run, report);
    if (run.join) add_join(run, *run.join, report);
    add_output(run, report);
    add_gaps(traffic.gaps, report);
    add_provenance(result, report);
    report["interrupted"] = result.was_interrupted;
    report["warnings"] = texts_of(result.diagnostics, Severity::Warning);
    report["failures"] = texts_of(result.diagnostics, Severity::Failure);
    return report;
}

}  // namespace

std::string json_report(const RunResult& result) { return json_text(report_of(result)); }

std::string json_status(const RunResult& so_far, LinkState link) {
    Json status{{"link", name(link)}};
    status.update(report_of(so_far));
    return json_text(status);
}

}  // namespace rebus::report
