#include "ui/console_rig.h"

#include <QAbstractButton>
#include <QCheckBox>
#include <QDialogButtonBox>
#include <QDockWidget>
#include <QFileDialog>
#include <QLabel>
#include <QLineEdit>
#include <QMenu>
#include <QMessageBox>
#include <QPushButton>
#include <QTimer>

#include "base/text.h"
#include "cli/requests.h"
#include "station/output/output_spec.h"
#include "ui/timeline.h"

namespace rebus::test {

ConsoleApplication::ConsoleApplication(char** program) {
    if (qEnvironmentVariableIsEmpty("QT_QPA_PLATFORM")) qputenv("QT_QPA_PLATFORM", "offscreen");
    for (const char* name : {"HOME", "XDG_CONFIG_HOME", "XDG_RUNTIME_DIR"}) qputenv(name, home_.path("").c_str());
    QApplication::setAttribute(Qt::AA_DontUseNativeDialogs);
    application_.emplace(count_, program);
    QApplication::setOrganizationName("rebus");
    QApplication::setStyle("Fusion");
}

ConsoleRig::ConsoleRig(const Strings& arguments)
    : window(std::make_unique<ui::Window>(cli::console_request({cli::Command::Console, arguments}))) {
    window->show();
    window->activateWindow();
    std::ignore = QTest::qWaitForWindowActive(window.get());
}

bool ConsoleRig::wait_for(const std::function<bool()>& condition) { return QTest::qWaitFor(condition, 180'000); }

bool ConsoleRig::wait_for_label(const char* name, const QString& part) const {
    return wait_for([&] { return find<QLabel>(name).text().contains(part); });
}

void ConsoleRig::wait_for_index() const {
    if (!wait_for([&] { return view()->subject && view()->indexed == 1; }))
        throw std::runtime_error("it was never indexed: " + label("banner"));
    std::ignore = wait_for_label("position", " of " + ui::elapsed_text(view()->length));
    QTest::qWait(100);
}

void ConsoleRig::press(const QKeySequence& keys) const {
    window->activateWindow();
    std::ignore = QTest::qWaitForWindowActive(window.get());
    // A field would take a letter for itself.
    if (QWidget* focus = QApplication::focusWidget()) focus->clearFocus();
    QTest::keySequence(window.get(), keys);
}

void ConsoleRig::click_cell(const char* table, int row, int column) const {
    auto& found = find<QTableView>(table);
    const QModelIndex index = found.model()->index(row, column);
    found.scrollTo(index);
    QTest::mouseClick(found.viewport(), Qt::LeftButton, {}, found.visualRect(index).center());
}

void ConsoleRig::click_timeline(double share) const {
    auto& timeline = dynamic_cast<ui::Timeline&>(find<QWidget>("timeline"));
    const QRect lanes = timeline.lanes();
    QTest::mouseClick(&timeline, Qt::LeftButton, {},
                      {lanes.left() + static_cast<int>(share * lanes.width()), lanes.center().y()});
}

void ConsoleRig::show_tab(const QString& title) const {
    auto& tabs = find<QTabWidget>("tabs");
    for (int tab = 0; tab < tabs.count(); ++tab) {
        if (tabs.tabText(tab) == title)
            QTest::mouseClick(tabs.tabBar(), Qt::LeftButton, {}, tabs.tabBar()->tabRect(tab).center());
    }
}

void ConsoleRig::show_dock(const char* title) const {
    find<QDockWidget>(title).raise();
    QTest::qWait(50);
}

void ConsoleRig::type(const char* field, const QString& words) const {
    auto& line = find<QLineEdit>(field);
    line.setFocus();
    line.selectAll();
    QTest::keyClicks(&line, words);
}

void ConsoleRig::choose_from_menu(const char* table, int row, int column, const QString& start) const {
    auto& found = find<QTableView>(table);
    const QModelIndex index = found.model()->index(row, column);
    found.scrollTo(index);
    const QPoint place = found.visualRect(index).center();
    QContextMenuEvent click(QContextMenuEvent::Mouse, place, found.viewport()->mapToGlobal(place));
    QApplication::sendEvent(found.viewport(), &click);
    auto* menu = qobject_cast<QMenu*>(QApplication::activePopupWidget());
    if (menu == nullptr) throw std::runtime_error("no menu came up");
    const QList<QAction*> entries = menu->actions() + menu->findChildren<QAction*>();
    const auto entry =
        std::ranges::find_if(entries, [&](const QAction* each) { return each->text().startsWith(start); });
    if (entry == entries.end()) throw std::runtime_error("the menu has no " + start.toStdString());
    (*entry)->trigger();
    if (QWidget* still_up = QApplication::activePopupWidget()) still_up->close();
}

void ConsoleRig::choose_stretch(const QString& from, const QString& to, bool is_filtered, const std::string& path) {
    QTimer::singleShot(20, [=] {
        QWidget* dialog = QApplication::activeModalWidget();
        if (dialog == nullptr) return choose_stretch(from, to, is_filtered, path);
        if (!from.isEmpty()) dialog->findChild<QLineEdit*>("stretch-from")->setText(from);
        if (!to.isEmpty()) dialog->findChild<QLineEdit*>("stretch-to")->setText(to);
        dialog->findChild<QCheckBox*>("stretch-filtered")->setChecked(is_filtered);
        choose_file(path);
        dialog->findChild<QDialogButtonBox*>()->button(QDialogButtonBox::Ok)->click();
    });
}

void ConsoleRig::choose_file(const std::string& path) {
    QTimer::singleShot(20, [path] {
        auto* dialog = qobject_cast<QFileDialog*>(QApplication::activeModalWidget());
        if (dialog == nullptr) return choose_file(path);
        dialog->findChild<QLineEdit*>("fileNameEdit")->setText(ui::text(path));
        static_cast<QDialog*>(dialog)->accept();
    });
}

void ConsoleRig::answer(bool yes) {
    QTimer::singleShot(20, [yes] {
        auto* box = qobject_cast<QMessageBox*>(QApplication::activeModalWidget());
        box != nullptr ? box->button(yes ? QMessageBox::Yes : QMessageBox::No)->click() : answer(yes);
    });
}

std::string ConsoleRig::label(const char* name) const { return find<QLabel>(name).text().toStdString(); }

std::string ConsoleRig::cell(const char* table, int row, int column) const {
    return find<QTableView>(table).model()->index(row, column).data().toString().toStdString();
}

int ConsoleRig::row_with(const char* table, int column, const QString& part) const {
    for (int row = 0; row < rows(table); ++row) {
        if (ui::text(cell(table, row, column)).contains(part)) return row;
    }
    return -1;
}

std::uint64_t ConsoleRig::selected() const {
    std::string number = cell("messages", current_row("messages"), 0);
    std::erase(number, ',');
    return parse_unsigned(number).value_or(0);
}

}  // namespace rebus::test
