// rebus-console-screenshot FOLDER [INPUT [options]]: saves a picture of each view, light and dark.

#include <QAction>
#include <QPushButton>

#include "ui/console_rig.h"

namespace rebus::test {
namespace {

void take_pictures(const QString& folder, const Strings& arguments) {
    const ConsoleRig rig(arguments);
    const auto save = [&](const QString& name) {
        QTest::qWait(300);
        if (!rig.window->grab().save(folder + "/" + name + ".png"))
            throw std::runtime_error("cannot write in " + folder.toStdString());
    };
    rig.window->resize(1366, 720);
    rig.find<QAction>("Light").trigger();
    if (arguments.empty()) save("welcome");
    if (arguments.empty()) rig.find<QPushButton>("welcome-synthetic").click();
    rig.wait_for_index();
    rig.press(Qt::Key_Space);
    rig.click_timeline(0.4);
    QTest::qWait(500);
    rig.press(Qt::Key_R);
    rig.show_tab("Monitor");
    for (const int row : {0, 1, 4, 6}) rig.click_cell("monitor", row, 0);
    for (const int word : {2, 3, 4}) {
        rig.show_tab("Monitor");
        rig.click_cell("pinned", 0, word);
    }
    rig.press(Qt::Key_N);
    QTest::qWait(500);
    for (const char* theme : {"Light", "Dark"}) {
        rig.find<QAction>(theme).trigger();
        const auto& tabs = rig.find<QTabWidget>("tabs");
        for (int tab = 0; tab < tabs.count(); ++tab) {
            rig.show_tab(tabs.tabText(tab));
            rig.show_dock(std::array{"Detail", "Detail", "Format", "Outputs", "Detail", "Format",
                                     "Log"}[static_cast<std::size_t>(tab)]);
            save((tabs.tabText(tab) + "-" + theme).toLower());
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
