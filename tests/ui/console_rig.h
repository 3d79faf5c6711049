#pragma once

#include <QApplication>
#include <QTableView>
#include <QTest>

#include "support/loopback.h"
#include "support/support.h"
#include "ui/window.h"

namespace rebus::test {

// Unless QT_QPA_PLATFORM says otherwise, it draws off screen. Its settings and profiles go in a folder of their own.
class ConsoleApplication {
public:
    explicit ConsoleApplication(char** program);

private:
    Scratch home_;
    int count_ = 1;
    std::optional<QApplication> application_;
};

// Drives a real window, as a user would.
class ConsoleRig {
public:
    // The arguments are the command line's.
    explicit ConsoleRig(const Strings& arguments);

    template <class Widget>
    [[nodiscard]] Widget& find(const char* name) const {
        auto* found = window->findChild<Widget*>(name);
        if (found == nullptr) throw std::runtime_error(std::string("the window has no ") + name);
        return *found;
    }

    // Keeps the window running for up to a minute. Returns whether the condition came true.
    static bool wait_for(const std::function<bool()>& condition);
    [[nodiscard]] bool wait_for_label(const char* name, const QString& part) const;
    // Until the file has been indexed, and the window shows that.
    void wait_for_index() const;

    void press(const QKeySequence& keys) const;
    void click_cell(const char* table, int row, int column) const;
    void click_timeline(double share) const;
    void show_tab(const QString& title) const;
    void show_dock(const char* title) const;
    // Into a field, in place of what is there.
    void type(const char* field, const QString& words) const;
    // Opens a cell's context menu, and takes the first entry that starts so.
    void choose_from_menu(const char* table, int row, int column, const QString& start) const;
    // Answers the next dialog for a stretch, with a time if it is not empty, and then the file dialog.
    static void choose_stretch(const QString& from, const QString& to, bool is_filtered, const std::string& path);
    // Answers the next file dialog.
    static void choose_file(const std::string& path);
    // Answers the next question.
    static void answer(bool yes);

    [[nodiscard]] std::string label(const char* name) const;
    [[nodiscard]] std::string cell(const char* table, int row, int column) const;
    [[nodiscard]] int rows(const char* table) const { return find<QTableView>(table).model()->rowCount(); }
    // The first whose cell has this text in it, or -1.
    [[nodiscard]] int row_with(const char* table, int column, const QString& part) const;
    [[nodiscard]] int current_row(const char* table) const { return find<QTableView>(table).currentIndex().row(); }
    // The selected message's number, from 1 as it is shown, or 0.
    [[nodiscard]] std::uint64_t selected() const;
    [[nodiscard]] ui::ViewPointer view() const { return window->session()->view(); }

    std::unique_ptr<ui::Window> window;
};

}  // namespace rebus::test
