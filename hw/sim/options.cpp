#include "sim/options.h"

#include <fmt/format.h>

#include <boost/program_options.hpp>
#include <sstream>

#include "base/error.h"

namespace rebus::sim {
namespace {

namespace po = boost::program_options;

po::options_description all_options() {
    const auto number = [](const char* name) { return po::value<double>()->value_name(name); };
    po::options_description options("Options (seconds are the device's, from the first edge on the bus)", 110);
    // clang-format off
    options.add_options()
        ("vcd", po::value<std::vector<std::string>>()->value_name("FILE"), "write the pins here; repeat it for more transmitters: SIM1, SIM2, ...")
        ("corrupt-byte", number("N"), "flip a bit in the host's byte number N; these four count from arming")
        ("stall-after", number("N"), "stall the endpoint after N bytes")
        ("noise-after", number("N"), "fail the transfers under way after N bytes, as noise on the cable would")
        ("pause-after", number("N"), "be a slow host: pass nothing on for a while after N bytes")
        ("pause", number("SECONDS")->default_value(0.1, "0.1"), "that while")
        ("unplug-at", number("SECONDS"), "pull the cable")
        ("interrupt-at", number("SECONDS"), "send the command Ctrl-C")
        ("kill-at", number("SECONDS"), "kill the command outright")
        ("type", po::value<std::string>()->value_name("FILE"), "first send this file, as a terminal program would")
        ("busy-bus", "put another controller on the bus")
        ("claimed", "let another program hold the device")
        ("foreign", "attach some other board with the same USB ID as well");
    // clang-format on
    return options;
}

}  // namespace

std::string help() {
    std::ostringstream text;
    text << "Usage: rebus-hwsim [--vcd FILE] [options] -- COMMAND...\n"
            "Runs COMMAND with a simulated transmitter attached, and exits with its status.\n\n"
         << all_options() << "\nExample:\n  rebus-hwsim --vcd pins.vcd -- rebus selftest -o usb:\n";
    return text.str();
}

Options parse_options(const std::vector<std::string>& arguments) {
    const auto dashes = std::ranges::find(arguments, "--");
    if (arguments.end() - dashes < 2)
        throw UsageError("no command; put it after --, as in `rebus-hwsim --vcd pins.vcd -- rebus devices`");
    po::variables_map given;
    try {
        const std::vector<std::string> own(arguments.begin(), dashes);
        po::store(po::command_line_parser(own).options(all_options()).positional({}).run(), given);
    } catch (const po::error& error) {
        throw UsageError(fmt::format("{}; see --help", error.what()));
    }
    const auto amount = [&](const char* name, double unit) -> std::optional<std::uint64_t> {
        if (given.count(name) == 0) return {};
        const double value = given[name].as<double>();
        if (!(value >= 0 && value <= 1e9))
            throw UsageError(fmt::format("--{} is {}; give a number from 0 to 1e9", name, value));
        return static_cast<std::uint64_t>(value * unit);
    };
    constexpr auto second = static_cast<double>(clock_rate);
    Options options{
        .faults = {amount("corrupt-byte", 1), amount("stall-after", 1), amount("pause-after", 1),
                   amount("pause", second).value_or(0), given.count("claimed") > 0, amount("noise-after", 1)},
        .unplug_at = amount("unplug-at", second),
        .interrupt_at = amount("interrupt-at", second),
        .kill_at = amount("kill-at", second),
        .command = {dashes + 1, arguments.end()}};
    if (given.count("type") > 0) options.typed_file = given["type"].as<std::string>();
    for (const std::string& vcd :
         given.count("vcd") > 0 ? given["vcd"].as<std::vector<std::string>>() : std::vector<std::string>(1)) {
        options.boards.push_back({fmt::format("SIM{}", options.boards.size() + 1), vcd, given.count("busy-bus") > 0});
    }
    if (given.count("foreign") > 0) options.boards.push_back({.serial = "OTHER", .foreign = true});
    return options;
}

}  // namespace rebus::sim
