#include "station/report/value_warnings.h"

#include <algorithm>
#include <map>
#include <string>
#include <vector>

#include "base/text.h"
#include "bus/mil1553/message.h"
#include "bus/parameters/dictionary.h"
#include "setup/profile/tables.h"
#include "station/output/delivery.h"
#include "telemetry/pcm/frame.h"

namespace rebus::report {
namespace {

// A dictionary may have thousands that a flight lacks. The report lists them all.
constexpr std::size_t most_named = 40;
using Names = std::vector<std::string>;

// As "measurement a", or "3 measurements (a, b, c)".
std::string measurements_text(const Names& names) {
    if (names.size() == 1) return "measurement " + printable(names.front());
    return fmt::format("{} ({})", counted(names.size(), "measurement"), some_of(names, most_named));
}

void warn_of_skipped(const std::vector<profile::Skipped>& skipped, Warnings& warn) {
    constexpr std::size_t most_explained = 10;
    Names rest;
    for (std::size_t n = 0; n < skipped.size(); ++n) {
        const auto& [name, reason, table] = skipped[n];
        warn.when(n < most_explained, {"measurement-skipped", n}, "measurement {} is skipped: {}", printable(name),
                  reason);
        if (n >= most_explained) rest.push_back(name);
    }
    warn.when(!rest.empty(), "measurements-skipped", "also skipped: {}; --report gives each one's reason",
              measurements_text(rest));
}

void warn_of_named_bus(const parameters::NamedBus& bus, bool is_over, Warnings& warn) {
    const std::string name = printable(bus.name);
    const std::string unmatched = fmt::format("the dictionary's bus {} matches {}", name,
                                              bus.namesakes.empty() ? "no bus's name" : "several buses' names");
    if (bus.is_by_traffic) {
        const mil1553::BusNumber number = bus.number.value_or(0);
        const std::string since = bus.found_at ? fmt::format(", from {} on", format_time(*bus.found_at)) : "";
        warn.when(true, {"bus-found-by-traffic", name},
                  "{}, so bus {} was taken for it{}: that carried {} of its {}; --set names.N={} says which it is",
                  unmatched, number, since, grouped(bus.seen.at(number).size()), counted(bus.listed.size(), "message"),
                  name);
    }
    if (bus.number || !is_over) return;
    constexpr std::size_t most_listed = 16;
    Names fitting;
    for (const auto& [number, addresses] : bus.seen) fitting.push_back(std::to_string(number));
    const std::string evidence =
        fitting.empty() ? "none of its messages came"
                        : fmt::format("the traffic does not show that it is bus {}", some_of(fitting, most_listed));
    warn.when(true, {"bus-not-found", name}, "{}, and {}, so it gave no values; --set names.N={} says which it is",
              unmatched, evidence, name);
}

void warn_of_mixed_buses(const output::DeliveryCounts& delivery, Warnings& warn) {
    std::map<std::string, mil1553::Buses> mixed(delivery.selection.condition.mixed.begin(),
                                                delivery.selection.condition.mixed.end());
    for (const output::MeasurementCounts& one : delivery.measurements) {
        if (one.counts.buses.size() > 1) mixed[delivery.dictionary[one.measurement].name] = one.counts.buses;
    }
    std::map<mil1553::Buses, Names> by_buses;
    for (const auto& [name, buses] : mixed) by_buses[buses].push_back(name);
    for (const auto& [buses, names] : by_buses) {
        warn.when(true, {"buses-mixed", names.front()},
                  "{} had samples from buses {}, which are mixed; give the key bus, or choose with --bus",
                  measurements_text(names), fmt::join(buses, ", "));
    }
}

void warn_of_samples(const RunCounts& run, Warnings& warn) {
    Names in_absent_frames;
    Names never_came;
    Names all_left_out;
    Names without_value;
    std::uint64_t samples_without_value = 0;
    for (const auto& [index, counts, variable] : run.delivery.measurements) {
        const parameters::Measurement& measurement = run.delivery.dictionary[index];
        samples_without_value += counts.without_value;
        if (counts.without_value > 0) without_value.push_back(measurement.name);
        if (counts.samples + counts.without_value > 0) continue;
        const bool lacks_frames = measurement.is_in_frames() && !run.link.frames;
        (counts.left_out > 0 ? all_left_out : lacks_frames ? in_absent_frames : never_came).push_back(measurement.name);
    }
    const auto warn_of = [&](const Names& names, const char* subject, std::string_view advice) {
        warn.when(!names.empty(), {"no-sample", subject}, "{} had no sample; {}", measurements_text(names), advice);
    };
    warn_of(in_absent_frames, "frames", "it is in PCM frames, and this input gave messages (see --channel)");
    warn_of(never_came, "absent",
            never_came.size() == 1 ? "check its keys, and the selection" : "check their keys, and the selection");
    warn_of(all_left_out, "damaged", "all were left out for damage or errors (see --keep-unanswered)");
    warn.count(samples_without_value, "sample", "without-value",
               "{} of {} had no value: bits that are no number of that type, a number beyond the table, or a formula "
               "without a result",
               measurements_text(without_value));
}

}  // namespace

void warn_of_measurements(const input::ResolvedProfile& profile, const RunCounts& run, Warnings& warn) {
    warn.when(run.link.frames && profile.encoding == profile::Encoding::None && !profile.format.bit_rate &&
                  !run.link.recorded_pcm && !run.delivery.measurements.empty(),
              "sample-rate-assumed", "the samples' times assume {} bit/s; add --set pcm.bit_rate=N",
              grouped(pcm::assumed_bit_rate));
    warn_of_skipped(profile.skipped, warn);
    for (const parameters::NamedBus& bus : run.delivery.dictionary.buses().buses())
        warn_of_named_bus(bus, run.delivery.laps > 0, warn);
    warn_of_mixed_buses(run.delivery, warn);
    warn_of_samples(run, warn);
}

}  // namespace rebus::report
