#include "station/decode/build_chain.h"

#include <cassert>
#include <utility>
#include <variant>

#include <fmt/format.h>

#include "base/diagnostic.h"
#include "base/error.h"
#include "bus/parameters/bus_finder.h"
#include "setup/profile/tape.h"
#include "station/decode/bits_source.h"
#include "station/decode/listing_source.h"
#include "station/decode/network_source.h"
#include "station/decode/recorded_bus_source.h"
#include "station/decode/recorded_pcm_source.h"
#include "station/decode/reel_source.h"
#include "station/decode/survey.h"
#include "station/decode/tape_source.h"
#include "station/decode/wire_source.h"
#include "station/input/resolved_profile.h"

namespace rebus::decode {
namespace {

std::unique_ptr<const Source> source_for_content(const input::ResolvedInput& input, const std::string& name) {
    const input::ResolvedProfile& profile = input.profile;
    if (input.reel) return reel_source(*input.reel, profile);
    if (const auto* tape = std::get_if<input::TapeSamples>(&input.content)) return tape_source(*tape, profile);
    if (const auto* buses = std::get_if<input::RecordedBuses>(&input.content))
        return recorded_bus_source(*buses, profile);
    if (const auto* pcm = std::get_if<input::RecordedPcm>(&input.content)) return recorded_pcm_source(*pcm, profile);
    if (std::holds_alternative<input::Listing>(input.content)) return listing_source(name, profile);
    if (std::holds_alternative<input::LogicLevels>(input.content)) return logic_source(name, profile);
    if (const auto* voltage = std::get_if<input::BusVoltage>(&input.content)) return voltage_source(*voltage, profile);
    assert(std::holds_alternative<input::BitStream>(input.content));
    return bits_source(profile);
}

RestartPoint start_of(const input::ResolvedInput& input, const std::string& name) {
    return {.source = source_for(input, name), .backlog = input.network ? input.network->backlog : nullptr};
}

void number_groups_apart(input::ResolvedInput& input, io::Reader& reader) {
    profile::Tape& tape = input.profile.tape;
    if (tape.groups.size() == 1 || !tape.buses.empty()) return;
    const auto shared_bus = survey(reader, start_of(input, reader.name()), {}).shared_bus;
    if (!shared_bus) return;
    for (unsigned bus = 1; bus <= tape.groups.size(); ++bus) tape.buses.push_back(bus);
    input.profile.warnings.push_back(Diagnostic::warning(
        "buses-numbered-by-group",
        fmt::format("two groups of tracks both call themselves bus {}, so the buses are numbered by group; tape.buses "
                    "chooses other numbers",
                    *shared_bus)));
}

}  // namespace

std::unique_ptr<const Source> source_for(const input::ResolvedInput& input, const std::string& name) {
    std::unique_ptr<const Source> source = source_for_content(input, name);
    if (!input.network) return source;
    return network_source(input.profile, *source, input.network->starts_by_arrival);
}

DecodableInput build_chain(input::ResolvedInput input, io::Reader& reader) {
    if (std::holds_alternative<input::TapeSamples>(input.content)) number_groups_apart(input, reader);
    RestartPoint start = start_of(input, reader.name());
    parameters::BusFinder& buses = input.profile.dictionary.buses();
    buses.match_names(input.profile.names);
    // Datagrams that are read as they come cannot be read again.
    if (buses.has_unknown() && (!input.network || reader.size())) survey_named_buses(reader, start, buses);
    return {std::move(input), std::move(start)};
}

std::optional<DecodableInput> resolve_unless_stopped(input::OpenedInput& input, const std::atomic<bool>& stop) {
    try {
        auto resolved = input.resolve();
        return build_chain(std::move(resolved).value(), input.reader());
    } catch (const Failure&) {
        if (!stop) throw;
        return {};
    }
}

}  // namespace rebus::decode
