#include "ui/bookmarks_pane.h"

#include <algorithm>
#include <utility>

#include <QHeaderView>
#include <QVBoxLayout>

#include "ui/look.h"
#include "ui/table_menu.h"

namespace rebus::ui {
namespace {

constexpr int note_column = 1;

}  // namespace

BookmarksPane::BookmarksPane(Console& console, std::function<void()> on_change)
    : Panel(console), on_change_(std::move(on_change)), table_(new QTableWidget(0, 2)) {
    table_->setObjectName("bookmarks");
    table_->setHorizontalHeaderLabels({"Elapsed", "Note (B adds a bookmark, F2 edits it, Delete removes it)"});
    table_->horizontalHeader()->setStretchLastSection(true);
    table_->horizontalHeader()->setDefaultAlignment(Qt::AlignLeft);
    table_->horizontalHeader()->setHighlightSections(false);
    table_->verticalHeader()->hide();
    table_->verticalHeader()->setDefaultSectionSize(fontMetrics().height() + 6);
    table_->setSelectionBehavior(QAbstractItemView::SelectRows);
    table_->setSelectionMode(QAbstractItemView::SingleSelection);
    table_->setEditTriggers(QAbstractItemView::DoubleClicked | QAbstractItemView::EditKeyPressed);
    table_->setTabKeyNavigation(false);
    auto* column = new QVBoxLayout(this);
    column->setContentsMargins(4, 2, 4, 2);
    column->addWidget(table_);

    QAction* removal =
        table_->addAction("Remove the bookmark", QKeySequence::Delete, this, [this] { remove(table_->currentRow()); });
    removal->setShortcutContext(Qt::WidgetShortcut);
    add_table_menu(*table_, [removal](QMenu& menu, const QModelIndex& /*cell*/) { menu.addAction(removal); });
    const auto go = [this](int row) {
        ask(&session::Session::go_to, bookmarks_[static_cast<std::size_t>(row)].elapsed, std::nullopt);
    };
    connect(table_, &QTableWidget::cellClicked, this, go);
    connect(table_, &QTableWidget::cellActivated, this, go);
    connect(table_, &QTableWidget::cellChanged, this, [this](int row) {
        bookmarks_[static_cast<std::size_t>(row)].note = table_->item(row, note_column)->text().toStdString();
        on_change_();
    });
}

void BookmarksPane::add(Ticks elapsed, const QString& note) {
    finish_editing();
    if (bookmarks_.size() == session::Bookmark::most)
        return console().tell("There are too many bookmarks; remove one first.", true);
    const auto row =
        std::ranges::upper_bound(bookmarks_, elapsed, {}, &session::Bookmark::elapsed) - bookmarks_.begin();
    std::vector<session::Bookmark> all = bookmarks_;
    all.push_back({elapsed, note.toStdString()});
    set_bookmarks(std::move(all));
    table_->setCurrentCell(static_cast<int>(row), note_column);
    if (!note.isEmpty()) return;
    table_->setFocus();
    table_->editItem(table_->currentItem());
}

void BookmarksPane::finish_editing() {
    // A view commits its editor when the current cell changes.
    const QModelIndex current = table_->currentIndex();
    table_->selectionModel()->clearCurrentIndex();
    table_->selectionModel()->setCurrentIndex(current, QItemSelectionModel::NoUpdate);
}

void BookmarksPane::remove(int row) {
    if (row < 0) return;
    std::vector<session::Bookmark> all = bookmarks_;
    all.erase(all.begin() + row);
    set_bookmarks(std::move(all));
}

void BookmarksPane::set_bookmarks(std::vector<session::Bookmark> bookmarks) {
    const QSignalBlocker silent(table_);
    table_->setRowCount(0);
    bookmarks_ = std::move(bookmarks);
    std::ranges::stable_sort(bookmarks_, {}, &session::Bookmark::elapsed);
    table_->setRowCount(static_cast<int>(bookmarks_.size()));
    for (int row = 0; const auto& [elapsed, note] : bookmarks_) {
        auto* time = new QTableWidgetItem(elapsed_text(elapsed, 3));
        time->setFlags(time->flags() & ~Qt::ItemIsEditable);
        table_->setItem(row, 0, time);
        table_->setItem(row++, note_column, new QTableWidgetItem(text(note)));
    }
    on_change_();
}

}  // namespace rebus::ui
