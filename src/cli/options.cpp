#include "cli/options.h"

#include <unistd.h>

#include <algorithm>
#include <cstdint>
#include <optional>
#include <set>
#include <sstream>
#include <string_view>

#include <fmt/format.h>
#include <boost/program_options.hpp>

#include "base/error.h"
#include "base/text.h"
#include "bus/mil1553/message.h"
#include "bus/replay/settings.h"
#include "bus/traffic/select.h"
#include "bus/traffic/time_range.h"
#include "setup/profile/profile.h"
#include "setup/profile/value.h"
#include "station/profile_spec.h"

namespace rebus::cli {
namespace {

namespace po = boost::program_options;
using profile::Value;
using station::Task;
using Strings = std::vector<std::string>;

po::value_semantic* one(const char* name) { return po::value<std::string>()->value_name(name); }
po::value_semantic* many(const char* name) { return po::value<Strings>()->value_name(name); }

po::options_description options_of(Task task) {
    constexpr unsigned width = 100;
    po::options_description all(width);
    // clang-format off
    po::options_description format("Format", width);
    format.add_options()
        ("profile,p", many("P"), "a TOML or TMATS file, or a built-in (see `rebus profiles`); repeatable")
        ("set", many("KEY=VALUE"), "override one key of the profile; repeatable")
        ("channel", one("N"), "the PCM channel of a Chapter 10 recording");
    if (task == Task::Inspect) return all.add(format);
    if (task == Task::Watch) {
        format.add_options()
            ("start-time", one("TIME"), "when an input with no clock starts, as 097:09:03:00")
            ("capture", one("FILE.pcap"), "where a live input is saved (default: a new file in Documents)")
            ("no-capture", "keep no copy of a live input");
        return all.add(format);
    }
    format.add_options()
        ("report", one("FILE"), "write the counters as JSON");
    po::options_description files("Outputs", width);
    files.add_options()
        ("start-time", one("TIME"), "when an input with no clock starts, as 097:09:03:00")
        ("output,o", many("OUT"), task == Task::Encode ? "a .bin, .wav or .c10 file, or udp://ADDRESS:PORT; .txt, .csv or .jsonl lists what was sent"
                                                       : "a .txt, .csv, .jsonl, .c10 or .vcd file, udp://ADDRESS:PORT, usb: or null:; repeatable")
        ("format", one("ENDING"), "what to write to standard output, as in --format csv")
        ("measurements", one("FILE"), "write the profile's measurements as CSV")
        ("record", one("FILE"), "save the received bits")
        ("capture", one("FILE.pcap"), "save a live input exactly as it arrives: the safe copy");
    po::options_description figures("Figures", width);
    figures.add_options()
        ("start-time", one("TIME"), "when an input with no clock starts, as 097:09:03:00")
        ("output,o", many("OUT"), "a .txt or .json file; repeatable")
        ("format", one("ENDING"), "what to write to standard output: txt or json")
        ("window", one("MS"), "the time over which a peak load is taken (default 100)")
        ("capture", one("FILE.pcap"), "save a live input exactly as it arrives");
    po::options_description selection("Selection (numbers may be lists, as 1,4-6)", width);
    selection.add_options()
        ("bus", many("N"), "only these buses")
        ("rt", many("N"), "only messages to or from these terminals")
        ("subaddress", many("N"), "only these subaddresses")
        ("exclude", many("WHAT"), "drop messages, as rt=5, rt=5,sa=2 or mode=8; repeatable")
        ("errors-only", "only messages with an error")
        ("from", one("TIME"), "start here: 097:09:03:06.5, 09:03:06, or seconds from the first message")
        ("to", one("TIME"), "stop before this");
    po::options_description rehearsal("Synthetic flight and link damage", width);
    rehearsal.add_options()
        ("seed", one("N"), "picks the flight and the damage (default 1)")
        ("duration", one("SECONDS"), "the flight's length (default 10)")
        ("buses", one("N"), "how many buses it has (default 2; Aerospatiale, 1)")
        ("bit-errors", one("RATE"), "the share of bits that are wrong, as 1e-5")
        ("slips", one("N"), "bit slips a second, on average")
        ("fades", one("N"), "fades a second, on average")
        ("fade-ms", one("MS"), "the length of a fade or a dropout (default 2)")
        ("ebn0", one("DB"), "noise in a WAV, as Eb/N0")
        ("flutter", one("PERCENT"), "a WAV's peak error of speed")
        ("speed-error", one("PERCENT"), "a WAV's steady error of speed")
        ("dropouts", one("N"), "a WAV's dropouts a second on each track, on average");
    po::options_description test("Bit error test", width);
    test.add_options()
        ("pattern", one("PN"), task == Task::Encode ? "send pn11 or pn15 in place of frames" : "pn11 or pn15 (default: whichever is there)");
    po::options_description repeats("Repeating", width);
    repeats.add_options()
        ("loop", "start again at the end, until Ctrl-C")
        ("laps", one("N"), "play it N times");
    po::options_description lab("For the lab", width);
    lab.add_options()
        ("speed", one("X"), "divide idle time by X; the messages keep their length")
        ("max-gap", one("SECONDS"), "shorten longer silences to this")
        ("mute-rt", many("N"), "leave out this terminal's words, so that a real unit can answer");
    po::options_description outputs("Outputs", width);
    outputs.add_options()
        ("output,o", many("OUT"), "usb:, or a file as for replay; repeatable")
        ("report", one("FILE"), "write the counters as JSON");
    // clang-format on
    if (task == Task::SelfTest) return all.add(outputs).add(repeats);
    if (task == Task::BitErrorTest) return all.add(format).add(test);
    all.add(format).add(task == Task::Stats ? figures : files).add(selection);
    if (task == Task::Replay) all.add(repeats).add(lab);
    if (task == Task::Encode) all.add(rehearsal).add(test);
    return all;
}

class Arguments {
public:
    Arguments(Task task, const Strings& arguments) {
        po::options_description options = options_of(task);
        options.add_options()("input", many(""));
        po::positional_options_description positional;
        positional.add("input", -1);
        // Without guessing, a new option can never change what an abbreviation meant.
        const int style = po::command_line_style::default_style & ~po::command_line_style::allow_guessing;
        try {
            po::store(po::command_line_parser(arguments).options(options).positional(positional).style(style).run(),
                      given_);
        } catch (const po::unknown_option& error) {
            std::vector<std::string_view> names;
            for (const auto& option : options.options()) names.emplace_back(option->long_name());
            const std::string name = error.get_option_name();
            throw UsageError(
                fmt::format("unknown option {}; did you mean --{}?", printable(name),
                            nearest(name.substr(std::min(name.find_first_not_of('-'), name.size())), names)));
        } catch (const po::error& error) {
            throw UsageError(fmt::format("{}; see --help", error.what()));
        }
    }

    [[nodiscard]] bool has(const char* name) const { return given_.count(name) > 0; }
    [[nodiscard]] Strings all(const char* name) const { return has(name) ? given_[name].as<Strings>() : Strings{}; }
    [[nodiscard]] std::optional<std::string> text(const char* name) const {
        return has(name) ? std::optional(given_[name].as<std::string>()) : std::nullopt;
    }
    [[nodiscard]] std::optional<Value> value(const char* name) const {
        return has(name) ? std::optional(as_value(name, given_[name].as<std::string>())) : std::nullopt;
    }
    template <class Number>
    [[nodiscard]] std::set<Number> numbers(const char* name, unsigned most) const {
        std::set<Number> numbers;
        for (const std::string& text : all(name)) {
            const Value list = as_value(name, text);
            if (trimmed(text).empty()) list.refuse("a number");
            for (const unsigned number : list.list(0, most)) numbers.insert(static_cast<Number>(number));
        }
        return numbers;
    }

private:
    static Value as_value(const char* name, const std::string& text) {
        return {"command line", std::string("--") + name, text};
    }

    po::variables_map given_;
};

std::optional<traffic::Bound> bound(const std::optional<Value>& value) {
    if (!value) return {};
    const auto parsed = traffic::Bound::parse(trimmed(value->text()));
    if (!parsed) value->refuse("a time such as 097:09:03:06.5 or 09:03:06, or a number of seconds");
    return parsed;
}

traffic::Exclusion read_exclusion(const std::string& text) {
    const Value whole("command line", "--exclude", text);
    traffic::Exclusion exclusion;
    std::istringstream items(text + ",");
    for (std::string item; std::getline(items, item, ',');) {
        const std::size_t equals = item.find('=');
        const std::string key = lower_case(trimmed(item.substr(0, equals)));
        auto* field = key == "rt"                          ? &exclusion.rt
                      : key == "sa" || key == "subaddress" ? &exclusion.subaddress
                      : key == "mode"                      ? &exclusion.mode_code
                                                           : nullptr;
        if (field == nullptr || *field || equals == std::string::npos)
            whole.refuse("rt=N, sa=N or mode=N, or several of them with commas between");
        *field = Value("command line", "--exclude " + key, item.substr(equals + 1)).whole(0, 31);
    }
    return exclusion;
}

traffic::Selection read_selection(const Arguments& given) {
    traffic::Selection selection{.buses = given.numbers<mil1553::BusNumber>("bus", 65535),
                                 .terminals = given.numbers<unsigned>("rt", 31),
                                 .subaddresses = given.numbers<unsigned>("subaddress", 31),
                                 .errors_only = given.has("errors-only"),
                                 .from = bound(given.value("from")),
                                 .to = bound(given.value("to"))};
    for (const std::string& text : given.all("exclude")) selection.exclusions.push_back(read_exclusion(text));
    const auto& from = selection.from;
    const auto& to = selection.to;
    // A clock may pass midnight between the two; seconds cannot.
    if (from && to && from->kind == to->kind && from->kind == traffic::Bound::Kind::Elapsed &&
        to->value <= from->value) {
        throw UsageError("--to is not later than --from; both count seconds from the first message");
    }
    return selection;
}

void read_profile(const Arguments& given, station::Job& job) {
    for (const std::string& name : given.all("profile")) station::add_profile(name, job.input.profile);
    std::vector<Value>& values = job.input.profile.layers.values;
    if (given.has("mute-rt")) {
        // A real unit should see nothing that the vehicle's did not. A profile can still ask for dates.
        values.emplace(values.begin(), "--mute-rt", "dating.when", "never");
        values.emplace_back("--mute-rt", "replay.link", "omit");
    }
    for (const std::string& text : given.all("set")) values.push_back(profile::read_override(text));
    profile::Profile& profile = job.input.profile.sketch = profile::sketch_profile(values);
    if (const auto start = given.value("start-time")) profile.clock.start = start->clock_time();
    profile.replay.muted = given.numbers<unsigned>("mute-rt", 31);
    if (const auto speed = given.value("speed")) profile.replay.speed = speed->number(0.001, 1e6);
    if (const auto gap = given.value("max-gap")) profile.replay.max_gap = gap->duration(1s, 0, 86400);
    if (profile.replay.dating.when != replay::DatingWhen::Never &&
        profile.replay.muted.contains(profile.replay.dating.rt)) {
        throw UsageError(
            "--mute-rt names the terminal that dating messages come from; choose another with --set dating.rt=N");
    }
}

void read_rehearsal(const Arguments& given, station::Job& job) {
    if (!job.input.names.empty() && (given.has("duration") || given.has("buses"))) {
        throw UsageError(
            "--duration and --buses shape the synthetic flight; to take part of an input, use --to and --bus");
    }
    if (job.input.profile.sketch.encoding == profile::Encoding::Aerospatiale) job.flight.buses = 1;
    job.flight.start = job.input.profile.sketch.clock.start.value_or(job.flight.start);
    if (const auto v = given.value("seed")) job.flight.seed = v->whole<std::uint64_t>(0, std::uint64_t{1} << 53);
    if (const auto v = given.value("duration")) job.flight.duration = v->duration(1s, 0.001, 86400);
    if (const auto v = given.value("buses")) job.flight.buses = v->whole(1, 16);
    if (const auto v = given.value("bit-errors")) job.damage.bit_error_rate = v->number(0, 0.5);
    if (const auto v = given.value("slips")) job.damage.slips_a_second = v->number(0, 10000);
    if (const auto v = given.value("fades")) job.damage.fades_a_second = v->number(0, 10000);
    if (const auto v = given.value("fade-ms")) job.damage.fade = job.wear.dropout = v->duration(1ms, 0.001, 60000);
    if (const auto v = given.value("ebn0")) job.wear.ebn0_db = v->number(-20, 100);
    if (const auto v = given.value("flutter")) job.wear.flutter = v->number(0, 10) / 100;
    if (const auto v = given.value("speed-error")) job.wear.speed_error = v->number(-20, 20) / 100;
    if (const auto v = given.value("dropouts")) job.wear.dropouts_a_second = v->number(0, 10000);
    const auto is_wav = [](const std::string& output) { return lower_case(output).ends_with(".wav"); };
    if (std::ranges::any_of(job.outputs, is_wav) || lower_case(job.format.value_or("")) == "wav") return;
    for (const char* option : {"ebn0", "flutter", "speed-error", "dropouts"}) {
        if (given.has(option))
            throw UsageError(fmt::format("--{} shapes samples; add an output that ends in .wav", option));
    }
}

}  // namespace

station::Job parse_job(Task task, const Strings& arguments) {
    const Arguments given(task, arguments);
    const Strings inputs = given.all("input");
    if (!inputs.empty() && task == Task::SelfTest)
        throw UsageError(fmt::format("{}: selftest has no input; for an output, put -o before it", inputs[0]));
    if (inputs.empty() && task != Task::Encode && task != Task::SelfTest && task != Task::Watch)
        throw UsageError("no input; name a file, or - for standard input");

    station::Job job;
    job.task = task;
    job.input.names = inputs;
    read_profile(given, job);
    if (const auto channel = given.value("channel")) job.input.channel = channel->whole<std::uint16_t>(0, 65535);
    job.selection = read_selection(given);
    job.outputs = given.all("output");
    job.format = given.text("format");
    job.report = given.text("report");
    job.record = given.text("record");
    job.measurements = given.text("measurements");
    job.input.capture = given.text("capture");
    if (job.input.capture && (!job.is_live() || job.input.capture == "-"))
        throw UsageError("--capture saves a udp:// or tcp:// input to a file; name both, or leave it out");
    if (task == Task::Encode) read_rehearsal(given, job);
    if (const auto pattern = given.value("pattern")) job.pattern = pattern->choice({"pn11", "pn15"}) == 0 ? 11 : 15;
    if (const auto window = given.value("window")) job.load_window = window->duration(1ms, 1, 3'600'000);
    if (given.has("loop")) job.laps = 0;
    if (const auto laps = given.value("laps")) job.laps = laps->whole<std::uint64_t>(1, 1'000'000'000);
    // The self-test is of no use without the listing to expect.
    const auto is_usb = [](const std::string& output) { return output.starts_with("usb:"); };
    const bool output_taken = task == Task::BitErrorTest || task == Task::Inspect || task == Task::Watch ||
                              job.measurements == "-" || job.record == "-" || job.report == "-";
    if ((job.outputs.empty() && !output_taken) ||
        (task == Task::SelfTest && std::ranges::all_of(job.outputs, is_usb))) {
        if (task == Task::Encode && !job.format && ::isatty(STDOUT_FILENO) != 0) {
            throw UsageError("a stream of bits is not for a terminal; add -o flight.bin");
        }
        job.default_output = true;
        job.outputs.emplace_back("-");
    }
    return job;
}

std::string describe_options(Task task) {
    std::ostringstream text;
    text << options_of(task);
    return text.str();
}

}  // namespace rebus::cli
