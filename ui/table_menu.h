#pragma once

#include <functional>

#include <QMenu>
#include <QTableView>

namespace rebus::ui {

// Adds a table's own entries for the cell that was clicked. The menu stays up while the table changes, so an entry
// must keep a copy of what it needs.
using MenuEntries = std::function<void(QMenu& menu, const QModelIndex& cell)>;

// Gives a table a context menu, and makes Ctrl+C copy the selected rows, with tabs between their cells.
void add_table_menu(QTableView& table, MenuEntries entries = {});

// One that deletes itself once it has been used.
[[nodiscard]] QMenu& new_context_menu(QWidget& parent);
// For text from a file, in which `&` is no shortcut.
[[nodiscard]] QString menu_text(QString words);

}  // namespace rebus::ui
