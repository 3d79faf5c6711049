#pragma once

#include <functional>
#include <vector>

#include <QTableWidget>

#include "station/session/workspace.h"
#include "ui/panel.h"

namespace rebus::ui {

// The moments that the user has marked, in order. A click goes to one, and a double click edits its note.
class BookmarksPane final : public Panel {
public:
    BookmarksPane(Console& console, std::function<void()> on_change);

    // Without a note, it lets the user type one.
    void add(Ticks elapsed, const QString& note);
    // Takes a note that is still being typed. A shortcut or a tool button leaves the focus in its editor.
    void finish_editing();
    void set_bookmarks(std::vector<session::Bookmark> bookmarks);
    [[nodiscard]] const std::vector<session::Bookmark>& bookmarks() const { return bookmarks_; }

private:
    void remove(int row);

    std::function<void()> on_change_;
    QTableWidget* table_;
    std::vector<session::Bookmark> bookmarks_;
};

}  // namespace rebus::ui
