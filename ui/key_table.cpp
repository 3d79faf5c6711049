#include "ui/key_table.h"

#include <QApplication>
#include <QComboBox>
#include <QHeaderView>
#include <QStyledItemDelegate>
#include <algorithm>

#include "station/session/key_help.h"
#include "ui/look.h"

namespace rebus::ui {
namespace {

enum KeyColumn : std::uint8_t { key_column, value_column, origin_column };

constexpr std::size_t most_keys_shown = 2000;
constexpr const char* edited = "edited";

constexpr int was_detected_role = Qt::UserRole;  // Of a row's origin cell.

std::size_t group_rank(const std::string& key) { return session::help_for(key).rank; }

class ValueEditor final : public QStyledItemDelegate {
public:
    using QStyledItemDelegate::QStyledItemDelegate;

    QWidget* createEditor(QWidget* parent, const QStyleOptionViewItem& option,
                          const QModelIndex& index) const override {
        QStringList choices = choices_for(index);
        if (choices.empty()) return QStyledItemDelegate::createEditor(parent, option, index);
        // A value in another spelling must survive a look at the list, and a blank leaves the key to be found.
        choices << index.data().toString() << "";
        choices.removeDuplicates();
        auto* box = new QComboBox(parent);
        box->addItems(choices);
        connect(box, &QComboBox::activated, this,
                [this, box] { Q_EMIT const_cast<ValueEditor*>(this)->commitData(box); });
        return box;
    }

    void paint(QPainter* painter, const QStyleOptionViewItem& option, const QModelIndex& index) const override {
        QStyledItemDelegate::paint(painter, option, index);
        if (choices_for(index).empty()) return;
        QStyleOption arrow = option;
        arrow.rect.setLeft(option.rect.right() - 16);
        QApplication::style()->drawPrimitive(QStyle::PE_IndicatorArrowDown, &arrow, painter);
    }

private:
    static QStringList choices_for(const QModelIndex& index) {
        QStringList choices;
        const std::string key = index.siblingAtColumn(key_column).data().toString().toStdString();
        for (const std::string_view choice : session::help_for(key).choices) choices << text(choice);
        return choices;
    }
};

}  // namespace

KeyTable::KeyTable() : QTableWidget(0, 3) {
    setObjectName("format");
    setHorizontalHeaderLabels({"Key", "Value", "From"});
    verticalHeader()->hide();
    verticalHeader()->setDefaultSectionSize(fontMetrics().height() + 7);
    horizontalHeader()->setStretchLastSection(true);
    horizontalHeader()->setDefaultAlignment(Qt::AlignLeft);
    horizontalHeader()->setHighlightSections(false);
    horizontalHeader()->setMinimumSectionSize(40);
    setWordWrap(false);
    setShowGrid(false);
    setTabKeyNavigation(false);
    setSelectionMode(SingleSelection);
    setSelectionBehavior(SelectRows);
    setEditTriggers(DoubleClicked | EditKeyPressed | AnyKeyPressed);
    setItemDelegateForColumn(value_column, new ValueEditor(this));
    set_column_widths(*this, std::array{18, 12, 4});
    connect(this, &QTableWidget::cellClicked, this, [this](int row, int column) {
        if (column == value_column && !key_at(row).empty()) editItem(item(row, column));
    });
    connect(this, &QTableWidget::cellChanged, this, [this](int row, int column) {
        if (column != value_column) return;
        item(row, origin_column)->setText(edited);
        item(row, origin_column)->setData(was_detected_role, false);
    });
}

void KeyTable::show_values(std::vector<profile::Value> values) {
    setRowCount(0);
    clearSpans();
    std::ranges::stable_sort(values, {}, [](const profile::Value& value) { return group_rank(value.key()); });
    const auto last_shown = values.begin() + static_cast<std::ptrdiff_t>(std::min(values.size(), most_keys_shown));
    std::for_each(values.begin(), last_shown, [this](const profile::Value& value) { add(value, rowCount()); });
    past_last_row_.assign(last_shown, values.end());
}

int KeyTable::add(const profile::Value& value, int row) {
    const QSignalBlocker silent(this);
    const std::string_view group = session::help_for(value.key()).group;
    if (row == 0 || session::help_for(key_at(row - 1)).group != group) {
        auto* heading = new QTableWidgetItem(text(group));
        QFont bold = font();
        bold.setBold(true);
        heading->setFont(bold);
        heading->setBackground(QColor(128, 128, 128, 44));
        heading->setFlags(Qt::ItemIsEnabled);
        insertRow(row);
        setSpan(row, key_column, 1, columnCount());
        setItem(row++, key_column, heading);
    }
    insertRow(row);
    for (int column = 0; const std::string& words : {value.key(), value.text(), value.where()}) {
        auto* cell = new QTableWidgetItem(text(words));
        if (column != value_column) cell->setFlags(Qt::ItemIsEnabled | Qt::ItemIsSelectable);
        cell->setToolTip("<p>" + cell->text().toHtmlEscaped() + "</p>");
        setItem(row, column++, cell);
    }
    item(row, origin_column)->setData(was_detected_role, value.was_detected());
    return row;
}

std::string KeyTable::key_at(int row) const {
    return item(row, value_column) != nullptr ? item(row, key_column)->text().toStdString() : "";
}

void KeyTable::edit_key(const std::string& key) {
    int place = 0;
    int row = 0;
    for (; row < rowCount() && key_at(row) != key; ++row) {
        if (!key_at(row).empty() && group_rank(key_at(row)) <= group_rank(key)) place = row + 1;
    }
    if (row == rowCount()) row = add({edited, key, ""}, place);
    setCurrentCell(row, value_column);
    editItem(item(row, value_column));
}

std::vector<profile::Value> KeyTable::values(bool with_detected) const {
    std::vector<profile::Value> all;
    for (int row = 0; row < rowCount(); ++row) {
        if (key_at(row).empty()) continue;
        const QString value = item(row, value_column)->text();
        const QTableWidgetItem& origin = *item(row, origin_column);
        if (value.trimmed().isEmpty() || (origin.data(was_detected_role).toBool() && !with_detected)) continue;
        all.emplace_back(origin.text().toStdString(), key_at(row), value.toStdString());
    }
    all.insert(all.end(), past_last_row_.begin(), past_last_row_.end());
    return all;
}

QString KeyTable::help() const {
    const std::string key = key_at(currentRow());
    if (key.empty()) return "Click a value to change it, and then Apply. A blank one is looked for in the input.";
    const std::string_view line = session::help_for(key).line;
    return text(key) + ": " + (line.empty() ? "the manual's page on profiles describes the keys." : text(line));
}

}  // namespace rebus::ui
