// rebus-console-screenshot FOLDER [INPUT [options]]: saves a picture of each view, light and dark.

#include <QAction>
#include <QPushButton>

#include "ui/console_rig.h"

namespace rebus::test {
namespace {

// Leaves something to see in each view: at the first silence, if there is one.
void set_the_scene(const ConsoleRig& rig) {
    rig.press(Qt::Key_Space);
    rig.click_timeline(0.3);
    QTest::qWait(500);
    rig.press(Qt::Key_R);
    rig.show_tab("Monitor");
    for (int row = 0; row < std::min(rig.rows("monitor"), 2); ++row) rig.click_cell("monitor", row, 0);
    const auto& measurements = rig.view()->subject->profile.dictionary.measurements();
    for (std::size_t n = 2; n < std::min<std::size_t>(measurements.size(), 4); ++n)
        rig.window->chart_measurement(measurements[n].name);
    if (rig.rows("pinned") > 0) {
        rig.show_tab("Monitor");
        rig.click_cell("pinned", 0, 2);
    }
    rig.show_tab("Messages");
    const int silence = rig.row_with("events", 3, "silent");
    silence >= 0 ? rig.click_cell("events", silence, 0) : rig.press(Qt::Key_N);
    QTest::qWait(1000);
    const int named = rig.current_row("messages") - 1;
    for (int row = named; row > std::max(named - 8, 0) && !rig.find<QTableView>("values").isVisible(); --row)
        rig.click_cell("messages", row, 0);
}

void take_pictures(const QString& folder, const Strings& arguments) {
    const ConsoleRig rig(arguments);
    const auto save = [&](const QString& name, int wait_ms) {
        QTest::qWait(wait_ms);
        if (!rig.window->grab().save(folder + "/" + name + ".png"))
            throw std::runtime_error("cannot write in " + folder.toStdString());
    };
    // What a screen of 1366 by 768 leaves, under a title bar.
    rig.window->resize(1366, 740);
    rig.find<QAction>("Light").trigger();
    if (arguments.empty()) save("welcome", 300);
    if (arguments.empty()) rig.find<QPushButton>("welcome-synthetic").click();
    rig.wait_for_index();
    set_the_scene(rig);
    constexpr std::array docks{"Detail", "Detail", "Format", "Outputs", "Detail", "Format", "Log"};
    for (const char* theme : {"Light", "Dark"}) {
        rig.find<QAction>(theme).trigger();
        const auto& tabs = rig.find<QTabWidget>("tabs");
        for (int tab = 0; tab < tabs.count(); ++tab) {
            rig.show_tab(tabs.tabText(tab));
            rig.show_dock(docks[static_cast<std::size_t>(tab) % docks.size()]);
            rig.show_dock(tabs.tabText(tab) == "Load" ? "Bookmarks" : "Events");
            save((tabs.tabText(tab) + "-" + theme).toLower(), 1500);
        }
    }
}

}  // namespace
}  // namespace rebus::test

int main(int argc, char** argv) {
    if (argc < 2) return 2;
    const rebus::test::ConsoleApplication application(argv);
    rebus::test::take_pictures(argv[1], {argv + 2, argv + argc});
}
