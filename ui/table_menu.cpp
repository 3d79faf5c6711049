#include "ui/table_menu.h"

#include <set>
#include <utility>

#include <QApplication>
#include <QClipboard>

namespace rebus::ui {
namespace {

QString selected_rows_text(const QTableView& table) {
    std::set<int> rows;
    for (const QItemSelectionRange& range : table.selectionModel()->selection()) {
        for (int row = range.top(); row <= range.bottom(); ++row) rows.insert(row);
    }
    if (rows.empty() && table.currentIndex().isValid()) rows.insert(table.currentIndex().row());
    QString all;
    for (const int row : rows) {
        QStringList cells;
        for (int column = 0; column < table.model()->columnCount(); ++column) {
            if (!table.isColumnHidden(column)) cells << table.model()->index(row, column).data().toString();
        }
        all += cells.join('\t') + '\n';
    }
    return all;
}

}  // namespace

QMenu& new_context_menu(QWidget& parent) {
    auto* menu = new QMenu(&parent);
    menu->setObjectName("context-menu");
    menu->setAttribute(Qt::WA_DeleteOnClose);
    return *menu;
}

QString menu_text(QString words) { return words.replace("&", "&&"); }

void add_table_menu(QTableView& table, MenuEntries entries) {
    QAction* copy = table.addAction("Copy the selected rows", QKeySequence::Copy, &table,
                                    [&table] { QApplication::clipboard()->setText(selected_rows_text(table)); });
    copy->setShortcutContext(Qt::WidgetShortcut);
    table.setContextMenuPolicy(Qt::CustomContextMenu);
    const auto show = [&table, copy, entries = std::move(entries)](QPoint place) {
        const QModelIndex cell = table.indexAt(place);
        if (!cell.isValid()) return;
        QMenu& menu = new_context_menu(table);
        if (entries) entries(menu, cell);
        menu.addSeparator();
        menu.addAction("Copy this cell", &table,
                       [words = cell.data().toString()] { QApplication::clipboard()->setText(words); });
        menu.addAction(copy);
        menu.popup(table.viewport()->mapToGlobal(place));
    };
    QObject::connect(&table, &QWidget::customContextMenuRequested, &table, show);
}

}  // namespace rebus::ui
