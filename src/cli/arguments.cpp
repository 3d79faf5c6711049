#include "cli/arguments.h"

#include <algorithm>
#include <string_view>

#include <fmt/format.h>

#include "base/error.h"
#include "base/text.h"

namespace rebus::cli {
namespace {

profile::Value option_value(const char* name, const std::string& text) {
    return {"command line", std::string("--") + name, text};
}

}  // namespace

Arguments::Arguments(Command command, const std::vector<std::string>& arguments) {
    namespace po = boost::program_options;
    po::options_description options = options_of(command);
    options.add_options()("input", po::value<std::vector<std::string>>());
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
        if (name == "--also")
            throw UsageError(
                "this command takes one input; join several first, as in `rebus decode A --also B -o both.c10`");
        throw UsageError(fmt::format("unknown option {}; did you mean --{}?", printable(name),
                                     nearest(name.substr(std::min(name.find_first_not_of('-'), name.size())), names)));
    } catch (const po::error& error) {
        throw UsageError(fmt::format("{}; see --help", error.what()));
    }
}

std::vector<std::string> Arguments::all(const char* name) const {
    if (!has(name)) return {};
    return given_[name].as<std::vector<std::string>>();
}

std::optional<std::string> Arguments::text(const char* name) const {
    if (!has(name)) return {};
    return given_[name].as<std::string>();
}

std::optional<profile::Value> Arguments::value(const char* name) const {
    if (!has(name)) return {};
    return option_value(name, given_[name].as<std::string>());
}

std::set<unsigned> Arguments::numbers(const char* name, unsigned most) const {
    std::set<unsigned> numbers;
    for (const std::string& typed : all(name)) {
        const profile::Value list = option_value(name, typed);
        if (trimmed(typed).empty()) list.refuse("a number");
        for (const unsigned number : list.list(0, most)) numbers.insert(number);
    }
    return numbers;
}

}  // namespace rebus::cli
