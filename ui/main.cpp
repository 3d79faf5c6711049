#include <clocale>

#include <fmt/format.h>
#include <QApplication>
#include <QMessageBox>
#include <QTimer>

#include "base/error.h"
#include "cli/help.h"
#include "cli/requests.h"
#include "cli/terminal.h"
#include "station/input/input_spec.h"
#include "station/io/destination.h"
#include "station/output/output_spec.h"
#include "station/runtime/explain.h"
#include "station/runtime/signals.h"
#include "ui/network_dialog.h"
#include "ui/window.h"

namespace rebus::ui {
namespace {

bool has_display() {
    return std::ranges::any_of(std::array{"DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"},
                               [](const char* name) { return !qEnvironmentVariableIsEmpty(name); });
}

// Started from a desktop, the console has no terminal to say it on.
void show_failures(const std::vector<std::string>& failures) {
    QMessageBox box(QMessageBox::Critical, "Rebus", text(fmt::format("{}", fmt::join(failures, "\n"))));
    box.setTextFormat(Qt::PlainText);
    box.exec();
}

int run(const std::vector<std::string>& arguments, char** program) {
    if (cli::asks_for_help(arguments) || arguments == std::vector<std::string>{"--version"}) {
        cli::print_out(arguments[0] == "--version" ? "rebus-console " REBUS_VERSION "\n"
                                                   : cli::command_help(cli::Command::Console));
        return 0;
    }
    const cli::Arguments given(cli::Command::Console, arguments);
    input::InputSpec input = cli::console_request(given);
    if (!has_display())
        throw Failure("there is no display; run it on a desktop or through `ssh -X`, or use `rebus` itself");
    int count = 1;
    const QApplication application(count, program);
    // Qt takes on the user's locale, and no number that we read or write may depend on that.
    std::setlocale(LC_NUMERIC, "C");
    QApplication::setOrganizationName("rebus");
    QApplication::setApplicationName("console");
    QApplication::setApplicationVersion(REBUS_VERSION);
    QApplication::setDesktopFileName("rebus-console");
    QApplication::setStyle("Fusion");
    if (input.is_live() && !input.capture && !given.has("no-capture")) input.capture = io::FilePath{default_capture()};

    Window window(std::move(input));
    window.show();
    const std::atomic<bool>& stop = runtime::catch_signals();
    QTimer watch;
    QObject::connect(&watch, &QTimer::timeout, &window, [&] {
        if (stop) window.close_without_asking();
    });
    watch.start(100);
    QApplication::exec();

    const std::vector<std::string> failures = window.end_session();
    for (const std::string& failure : failures) cli::print_error(fmt::format("rebus-console: {}\n", failure));
    if (!failures.empty() && !stop) show_failures(failures);
    return failures.empty() ? 0 : 1;
}

}  // namespace
}  // namespace rebus::ui

int main(int argc, char** argv) {
    try {
        return rebus::ui::run({argv + 1, argv + argc}, argv);
    } catch (const std::exception& error) {
        rebus::cli::print_error(fmt::format("rebus-console: {}\n", rebus::runtime::explain(error)));
        return dynamic_cast<const rebus::UsageError*>(&error) != nullptr ? 2 : 1;
    }
}
