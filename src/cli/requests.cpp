#include "cli/requests.h"

#include <unistd.h>

#include <algorithm>
#include <array>
#include <cstdint>
#include <limits>
#include <optional>
#include <set>
#include <sstream>
#include <string>
#include <variant>
#include <vector>

#include <fmt/format.h>

#include "base/error.h"
#include "base/text.h"
#include "base/time.h"
#include "bus/comparison/settings.h"
#include "bus/mil1553/message.h"
#include "bus/synth/flight.h"
#include "bus/traffic/select.h"
#include "bus/traffic/time_range.h"
#include "cli/input_options.h"
#include "setup/profile/profile.h"
#include "setup/profile/value.h"
#include "station/io/destination.h"
#include "station/output/open_outputs.h"
#include "station/output/output_spec.h"
#include "station/output/value_file.h"
#include "telemetry/channel/link_damage.h"
#include "telemetry/channel/tape_track.h"

namespace rebus::cli {
namespace {

using profile::Value;

std::optional<traffic::Bound> bound(const std::optional<Value>& value) {
    if (!value) return {};
    const auto parsed = traffic::Bound::parse(trimmed(value->text()));
    if (!parsed) value->refuse("a time such as 097:09:03:06.5 or 09:03:06, or a number of seconds");
    return parsed;
}

traffic::Exclusion read_exclusion(const std::string& option, const std::string& text) {
    const Value whole("command line", option, text);
    traffic::Exclusion exclusion;
    std::istringstream items(text + ",");
    for (std::string item; std::getline(items, item, ',');) {
        const std::size_t equals = item.find('=');
        const std::string key = lower_case(trimmed(item.substr(0, equals)));
        std::optional<unsigned>* field = nullptr;
        if (key == "rt") field = &exclusion.rt;
        if (key == "sa" || key == "subaddress") field = &exclusion.subaddress;
        if (key == "mode") field = &exclusion.mode_code;
        if (field == nullptr || *field || equals == std::string::npos)
            whole.refuse("rt=N, sa=N or mode=N, or several of them with commas between");
        *field = Value("command line", option + " " + key, item.substr(equals + 1)).integer(0, highest_address);
    }
    return exclusion;
}

// As "1,4-6" or "rt=5,sa=2:1,4-6".
comparison::IgnoredWords read_ignored_words(const std::string& text) {
    comparison::IgnoredWords ignored;
    const std::size_t colon = text.find(':');
    if (colon != std::string::npos) ignored.messages = read_exclusion("--ignore-words", text.substr(0, colon));
    const Value list("command line", "--ignore-words", colon != std::string::npos ? text.substr(colon + 1) : text);
    for (const unsigned word : list.list(1, static_cast<unsigned>(ignored.words.size()))) ignored.words.set(word - 1);
    if (ignored.words.none()) list.refuse("data words from 1 to 32, as 1,4-6");
    return ignored;
}

mil1553::Buses read_buses(const Arguments& given) {
    const std::set<unsigned> numbers = given.numbers("bus", std::numeric_limits<mil1553::BusNumber>::max());
    return {numbers.begin(), numbers.end()};
}

traffic::Selection read_selection(const Arguments& given) {
    traffic::Selection selection{.buses = read_buses(given),
                                 .terminals = given.numbers("rt", highest_address),
                                 .subaddresses = given.numbers("subaddress", highest_address),
                                 .errors_only = given.has("errors-only"),
                                 .from = bound(given.value("from")),
                                 .to = bound(given.value("to")),
                                 .where = given.text("where"),
                                 .keeps_unanswered = given.has("keep-unanswered")};
    if (const auto around = given.value("around")) selection.around = around->duration(1s, 0, 86400);
    if (selection.around && !selection.where)
        throw UsageError("--around adds the messages near those that --where finds; add one, as --where error");
    for (const std::string& text : given.all("exclude"))
        selection.exclusions.push_back(read_exclusion("--exclude", text));
    const auto& from = selection.from;
    const auto& to = selection.to;
    // A clock may pass midnight between the two; seconds cannot.
    if (from && to && from->kind == to->kind && from->kind == traffic::Bound::Kind::Elapsed &&
        to->value <= from->value) {
        throw UsageError("--to is not later than --from; both count seconds from the first message");
    }
    return selection;
}

std::optional<io::Destination> read_file_option(const Arguments& given, const char* name) {
    const auto typed = given.text(name);
    if (!typed) return {};
    return io::file_destination(*typed);
}

void add_default_output(output::OutputSpec& output) {
    output.is_default = true;
    output.destinations.emplace_back(io::StandardOutput{});
}

// With no -o, it is standard output, unless another file has taken that.
output::OutputSpec read_output(const Arguments& given) {
    output::OutputSpec output{.format = given.text("format"),
                              .report = read_file_option(given, "report"),
                              .record = read_file_option(given, "record"),
                              .frames = read_file_option(given, "frames"),
                              .measurements = read_file_option(given, "measurements"),
                              .wide = read_file_option(given, "wide")};
    if (const auto rate = given.value("rate")) output.wide_rate_hz = rate->number(0.0001, 100'000);
    if (output.wide_rate_hz && !output.wide) throw UsageError("--rate spaces the rows of --wide; add --wide FILE.csv");
    if (output.wide && output::is_mat_file(*output.wide))
        throw UsageError("--wide writes CSV; for a MATLAB file, use --measurements FILE.mat");
    for (const std::string& name : given.all("output")) output.destinations.push_back(output::parse_destination(name));
    const auto events = read_file_option(given, "events");
    if (events) output.events.push_back(*events);
    const auto is_standard_output = [](const std::optional<io::Destination>& file) {
        return file && std::holds_alternative<io::StandardOutput>(*file);
    };
    const bool is_taken = is_standard_output(output.report) || is_standard_output(output.record) ||
                          is_standard_output(output.frames) || is_standard_output(output.measurements) ||
                          is_standard_output(output.wide) || is_standard_output(events);
    if (output.destinations.empty() && !is_taken) add_default_output(output);
    return output;
}

std::uint64_t read_laps(const Arguments& given) {
    constexpr std::uint64_t most_laps = 1'000'000'000;
    if (const auto laps = given.value("laps")) return laps->integer<std::uint64_t>(1, most_laps);
    return given.has("loop") ? 0 : 1;
}

// Its degree, or 0 for none.
unsigned read_pattern(const Arguments& given) {
    const auto pattern = given.value("pattern");
    if (!pattern) return 0;
    return pattern->choice({"pn11", "pn15"}) == 0 ? 11 : 15;
}

void read_rehearsal(const Arguments& given, commands::EncodeRequest& request) {
    if (!request.input.names.empty() && (given.has("duration") || given.has("buses"))) {
        throw UsageError(
            "--duration and --buses shape the synthetic flight; to take part of an input, use --to and --bus");
    }
    for (const char* option : {"story", "sortie"}) {
        if (!request.input.names.empty() && given.has(option))
            throw UsageError(fmt::format("--{} shapes the synthetic flight; leave out either it or the input", option));
    }
    const profile::Profile& partial = request.input.profile.partial;
    synth::FlightSettings& flight = request.flight;
    channel::DamageSettings& damage = request.impairments.damage;
    channel::WearSettings& wear = request.impairments.wear;
    if (partial.encoding == profile::Encoding::Aerospatiale) flight.buses = 1;
    flight.start = partial.clock.start.value_or(flight.start);
    flight.has_story = given.has("story");
    flight.flies_sortie = given.has("sortie");
    if (flight.flies_sortie) flight.duration = synth::sortie_length;
    if (const auto v = given.value("seed")) flight.seed = v->integer<std::uint64_t>(0, std::uint64_t{1} << 53);
    if (const auto v = given.value("duration")) flight.duration = v->duration(1s, 0.001, 86400);
    if (const auto v = given.value("buses")) flight.buses = v->integer(1, 16);
    if (const auto v = given.value("bit-errors")) damage.bit_error_rate = v->number(0, 0.5);
    if (const auto v = given.value("slips")) damage.slips_a_second = v->number(0, 10000);
    if (const auto v = given.value("fades")) damage.fades_a_second = v->number(0, 10000);
    if (const auto v = given.value("fade-ms")) damage.fade = wear.dropout = v->duration(1ms, 0.001, 60000);
    if (const auto v = given.value("ebn0")) wear.ebn0_db = v->number(-20, 100);
    if (const auto v = given.value("low-pass")) wear.low_pass = v->number(0.05, 1.4);
    if (const auto v = given.value("high-pass")) wear.high_pass = v->number(0.00001, 0.2);
    if (const auto v = given.value("flutter")) wear.flutter = v->number(0, 10) / 100;
    if (const auto v = given.value("speed-error")) wear.speed_error = v->number(-20, 20) / 100;
    if (const auto v = given.value("dropouts")) wear.dropouts_a_second = v->number(0, 10000);
    request.impairments.seed = flight.seed;
}

void check_wear_has_samples(const Arguments& given, const output::OutputSpec& output) {
    constexpr std::array wav{output::FileFormat::Wav};
    const auto is_wav = [&](const io::Destination& one) {
        return std::holds_alternative<io::FilePath>(one) && output.format_for(one, wav);
    };
    if (std::ranges::any_of(output.destinations, is_wav) || lower_case(output.format.value_or("")) == "wav") return;
    for (const char* option : {"ebn0", "low-pass", "high-pass", "flutter", "speed-error", "dropouts"}) {
        if (given.has(option))
            throw UsageError(fmt::format("--{} shapes samples; add an output that ends in .wav", option));
    }
}

}  // namespace

commands::DecodeRequest decode_request(const Arguments& given) {
    return {read_required_input(given), read_selection(given), read_output(given)};
}

commands::ReplayRequest replay_request(const Arguments& given) {
    commands::ReplayRequest request{read_required_input(given), read_selection(given), read_output(given),
                                    read_laps(given)};
    for (const std::string& rule : given.all("inject")) request.rules.emplace_back(rule);
    return request;
}

commands::CompareRequest compare_request(const Arguments& given) {
    commands::CompareRequest request{.inputs = read_two_inputs(given),
                                     .selection = read_selection(given),
                                     .output = read_output(given),
                                     .keeps_dating = given.has("with-dating"),
                                     .only_overlap = given.has("overlap")};
    for (input::InputSpec& input : request.inputs)
        input.profile.layers.uses_measurements = request.selection.where.has_value();
    for (const std::string& text : given.all("ignore-words")) request.ignored.push_back(read_ignored_words(text));
    if (given.has("ignore-data")) request.ignored.emplace_back().words.set();
    if (const auto most = given.value("show"))
        request.most_shown = most->integer<std::uint64_t>(0, std::uint64_t{1} << 53);
    return request;
}

commands::EncodeRequest encode_request(const Arguments& given) {
    commands::EncodeRequest request{read_input(given), read_selection(given), read_output(given)};
    read_rehearsal(given, request);
    check_wear_has_samples(given, request.output);
    request.pattern = read_pattern(given);
    if (request.output.is_default && !request.output.format && ::isatty(STDOUT_FILENO) != 0)
        throw UsageError("a stream of bits is not for a terminal; add -o flight.bin");
    return request;
}

commands::SelfTestRequest self_test_request(const Arguments& given) {
    if (given.has("input"))
        throw UsageError(
            fmt::format("{}: selftest has no input; for an output, put -o before it", given.all("input")[0]));
    commands::SelfTestRequest request{read_output(given), read_laps(given)};
    // The self-test is of no use without the listing to expect.
    if (output::transmitters_in(request.output).size() == request.output.destinations.size())
        add_default_output(request.output);
    return request;
}

commands::StatsRequest stats_request(const Arguments& given) {
    commands::StatsRequest request{read_required_input(given), read_selection(given), read_output(given)};
    if (const auto window = given.value("window")) request.load_window = window->duration(1ms, 1, 1h / 1ms);
    return request;
}

commands::EventsRequest events_request(const Arguments& given) {
    return {read_required_input(given), read_selection(given), read_output(given)};
}

commands::CutRequest cut_request(const Arguments& given) {
    input::InputSpec input = read_required_input(given);
    input.profile.layers.uses_measurements = false;
    const traffic::Selection selection = read_selection(given);
    if (!selection.from && !selection.to) throw UsageError("no stretch to cut; give --from, --to or both");
    const auto name = given.text("output");
    if (!name) throw UsageError("no output; add -o FILE");
    if (*name == "-" && ::isatty(STDOUT_FILENO) != 0) throw UsageError("a cut is not for a terminal; give -o a file");
    return {input, selection.from, selection.to, output::parse_destination(*name)};
}

commands::BertRequest bert_request(const Arguments& given) {
    return {read_required_input(given), read_file_option(given, "report"), read_pattern(given)};
}

input::InputSpec inspect_request(const Arguments& given) { return read_required_input(given); }

input::InputSpec console_request(const Arguments& given) { return read_input(given); }

}  // namespace rebus::cli
