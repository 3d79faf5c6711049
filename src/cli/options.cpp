#include "cli/options.h"

#include <fmt/format.h>
#include <unistd.h>

#include <boost/program_options.hpp>
#include <sstream>

#include "base/error.h"
#include "base/text.h"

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
    po::options_description files("Format and outputs", width);
    files.add_options()
        ("profile,p", one("P"), "a TOML file, or a built-in profile (see `rebus profiles`)")
        ("set", many("KEY=VALUE"), "override one key of the profile; repeatable")
        ("start-time", one("TIME"), "when an input with no clock starts, as 097:09:03:00")
        ("output,o", many("OUT"), task == Task::Encode ? "a .bin file; .txt, .csv or .jsonl lists what was sent; repeatable"
                                                       : "a .txt, .csv, .jsonl, .c10 or .vcd file, or null:; repeatable")
        ("format", one("ENDING"), "what to write to standard output, as in --format csv")
        ("report", one("FILE"), "write the counters as JSON")
        ("record", one("FILE"), "save the received bits");
    po::options_description selection("Selection (numbers may be lists, as 1,4-6)", width);
    selection.add_options()
        ("bus", many("N"), "only these buses")
        ("rt", many("N"), "only messages to or from these terminals")
        ("subaddress", many("N"), "only these subaddresses")
        ("errors-only", "only messages with an error")
        ("from", one("TIME"), "start here: 097:09:03:06.5, 09:03:06, or seconds from the first message")
        ("to", one("TIME"), "stop before this");
    po::options_description rehearsal("Synthetic flight and link damage", width);
    rehearsal.add_options()
        ("seed", one("N"), "picks the flight and the damage (default 1)")
        ("duration", one("SECONDS"), "the flight's length (default 10)")
        ("buses", one("N"), "how many buses it has (default 2)")
        ("bit-errors", one("RATE"), "the share of bits that are wrong, as 1e-5")
        ("slips", one("N"), "bit slips a second, on average")
        ("fades", one("N"), "fades a second, on average")
        ("fade-ms", one("MS"), "the length of a fade (default 2)");
    // clang-format on
    all.add(files).add(selection);
    if (task == Task::Encode) all.add(rehearsal);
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

traffic::Selection read_selection(const Arguments& given) {
    traffic::Selection selection{.buses = given.numbers<mil1553::BusNumber>("bus", 65535),
                                 .terminals = given.numbers<unsigned>("rt", 31),
                                 .subaddresses = given.numbers<unsigned>("subaddress", 31),
                                 .errors_only = given.has("errors-only"),
                                 .from = bound(given.value("from")),
                                 .to = bound(given.value("to"))};
    const auto& from = selection.from;
    const auto& to = selection.to;
    // A clock may pass midnight between the two; seconds cannot.
    if (from && to && from->kind == to->kind && from->kind == traffic::Bound::Kind::Elapsed &&
        to->value <= from->value) {
        throw UsageError("--to is not later than --from; both count seconds from the first message");
    }
    return selection;
}

profile::Profile read_profile(const Arguments& given) {
    std::vector<Value> values;
    if (const auto name = given.text("profile")) values = station::read_profile(*name);
    for (const std::string& text : given.all("set")) values.push_back(profile::read_override(text));
    profile::Profile profile = profile::make_profile(values);
    if (const auto start = given.value("start-time")) profile.clock.start = start->clock_time();
    return profile;
}

void read_rehearsal(const Arguments& given, station::Job& job) {
    if (job.input && (given.has("duration") || given.has("buses"))) {
        throw UsageError(
            "--duration and --buses shape the synthetic flight; to take part of an input, use --to and --bus");
    }
    job.flight.start = job.profile.clock.start.value_or(job.flight.start);
    if (const auto v = given.value("seed")) job.flight.seed = v->whole<std::uint64_t>(0, std::uint64_t{1} << 53);
    if (const auto v = given.value("duration")) job.flight.duration = v->duration(1s, 0.001, 86400);
    if (const auto v = given.value("buses")) job.flight.buses = v->whole(1, 16);
    if (const auto v = given.value("bit-errors")) job.damage.bit_error_rate = v->number(0, 0.5);
    if (const auto v = given.value("slips")) job.damage.slips_a_second = v->number(0, 10000);
    if (const auto v = given.value("fades")) job.damage.fades_a_second = v->number(0, 10000);
    if (const auto v = given.value("fade-ms")) job.damage.fade = v->duration(1ms, 0.001, 60000);
}

}  // namespace

station::Job parse_job(Task task, const Strings& arguments) {
    const Arguments given(task, arguments);
    const Strings inputs = given.all("input");
    if (inputs.size() > 1)
        throw UsageError(fmt::format("{}: one input at a time; if this is the output, put -o before it", inputs[1]));
    if (inputs.empty() && task != Task::Encode) throw UsageError("no input; name a file, or - for standard input");

    station::Job job;
    job.task = task;
    if (!inputs.empty()) job.input = inputs[0];
    job.profile = read_profile(given);
    job.profile_name = given.text("profile");
    job.selection = read_selection(given);
    job.outputs = given.all("output");
    job.format = given.text("format");
    job.report = given.text("report");
    job.record = given.text("record");
    if (task == Task::Encode) read_rehearsal(given, job);
    if (job.outputs.empty()) {
        if (task == Task::Encode && !job.format && ::isatty(STDOUT_FILENO) != 0) {
            throw UsageError("a stream of bits is not for a terminal; add -o flight.bin");
        }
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
