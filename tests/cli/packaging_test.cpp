#include <iterator>
#include <map>
#include <sstream>

#include "cli/help.h"
#include "cli/options.h"
#include "support/support.h"

namespace rebus::test::packaging_test {
namespace {

using testing::UnorderedElementsAreArray;

Strings words_in(const std::string& text) {
    std::istringstream words(text);
    return {std::istream_iterator<std::string>(words), {}};
}

// Those that the parser takes, whatever the help says.
Strings accepted_options(cli::Command command) {
    const auto options = cli::options_of(command);
    Strings names;
    for (const auto& option : options.options()) names.push_back("--" + option->long_name());
    return names;
}

std::map<std::string, Strings> options_by_command() {
    std::map<std::string, Strings> all{{"devices", {}}, {"profiles", {}}};
    for (int n = 0; n < static_cast<int>(cli::Command::Console); ++n) {
        const auto command = static_cast<cli::Command>(n);
        const std::string name = words_in(cli::command_help(command)).at(2);  // After "Usage: rebus".
        all[name] = accepted_options(command);
    }
    return all;
}

Strings with(Strings words, const Strings& more) {
    words.insert(words.end(), more.begin(), more.end());
    return words;
}

class Packaging : public testing::Test, protected Scratch {
protected:
    // What bash offers for the last of these words.
    [[nodiscard]] Strings completions(const std::string& words) const {
        return words_in(must(fmt::format(R"(source '{}/packaging/completion.bash'; COMP_WORDS=({})
                                            COMP_CWORD=$((${{#COMP_WORDS[@]}} - 1))
                                            _rebus "$COMP_WORDS"; echo "${{COMPREPLY[@]}}")",
                                         REBUS_ROOT, words)));
    }

    void make_manual(const std::string& program) const {
        must(fmt::format("'{}/packaging/make-manual' {} page.1", REBUS_ROOT, program));
    }

    void expect_section(const std::string& heading, const Strings& options) const {
        const Strings words =
            words_in(must(fmt::format(R"(sed -n '/^.SH {}$/I,/^.fi/ {{ s/\\-/-/g; p }}' page.1)", heading)));
        EXPECT_THAT(words, testing::Not(IsEmpty())) << heading;
        for (const std::string& option : options) EXPECT_THAT(words, testing::Contains(option)) << heading;
    }
};

TEST_F(Packaging, TheManualPageHasEveryCommandAndOption) {
    make_manual("rebus");
    for (const auto& [command, options] : options_by_command()) expect_section(command, options);
}

TEST_F(Packaging, CompletionOffersEveryCommandAndOption) {
    Strings commands{"--help", "--version"};
    for (const auto& [command, options] : options_by_command()) {
        commands.push_back(command);
        EXPECT_THAT(completions("rebus " + command + " -"), UnorderedElementsAreArray(with(options, {"--help"})));
    }
    EXPECT_THAT(completions("rebus ''"), UnorderedElementsAreArray(commands));
}

TEST_F(Packaging, CompletionOffersProfilesAndFilesOnlyWhereTheyAreTaken) {
    write("lorry.toml", "");
    EXPECT_THAT(completions("rebus profiles lor"), ElementsAre("loral"));
    for (const char* words : {"rebus decode -p lor", "rebus decode --profile lor", "rebus decode --profile = lor"})
        EXPECT_THAT(completions(words), testing::UnorderedElementsAre("loral", "lorry.toml")) << words;
    EXPECT_THAT(completions("rebus decode lor"), IsEmpty());  // Bash then offers the files itself.
}

TEST_F(Packaging, TheConsoleHasAllItsOptionsInBoth) {
    if (!std::filesystem::exists(REBUS_PROGRAMS "/rebus-console")) GTEST_SKIP() << "the console is not built";
    const Strings options = accepted_options(cli::Command::Console);
    make_manual("rebus-console");
    expect_section("description", options);
    EXPECT_THAT(completions("rebus-console -"), UnorderedElementsAreArray(with(options, {"--help", "--version"})));
}

}  // namespace
}  // namespace rebus::test::packaging_test
