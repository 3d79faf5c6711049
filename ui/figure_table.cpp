#include "ui/figure_table.h"

#include <algorithm>
#include <numeric>
#include <utility>

#include <QHeaderView>
#include <QIdentityProxyModel>

#include "ui/look.h"

namespace rebus::ui {
namespace {

// Each heading stands over its figures: on the right for numbers.
class AlignedHeadings final : public QIdentityProxyModel {
public:
    AlignedHeadings(QAbstractItemModel* table, QObject* parent) : QIdentityProxyModel(parent) { setSourceModel(table); }

    [[nodiscard]] QVariant headerData(int section, Qt::Orientation orientation, int role) const override {
        return role == Qt::TextAlignmentRole ? index(0, section).data(role)
                                             : sourceModel()->headerData(section, orientation, role);
    }
};

}  // namespace

FigureTable::FigureTable(const char* name, std::vector<Column> columns, int sorted_by, QObject* parent)
    : QObject(parent), columns_(std::move(columns)), table_(plain_table(name)) {
    QStringList headings;
    std::vector<int> widths;
    for (const Column& column : columns_) {
        headings << column.heading;
        widths.push_back(column.width);
    }
    model_ = new TableModel(
        headings, [this](std::size_t place, int column, int role) { return cell(place, column, role); }, this);
    table_->setModel(new AlignedHeadings(model_, this));
    set_column_widths(*table_, widths);
    QHeaderView* header = table_->horizontalHeader();
    header->setSortIndicatorShown(true);
    header->setSortIndicator(sorted_by, Qt::DescendingOrder);
    header->setStretchLastSection(!columns_.back().number);
    for (int column = 0; column < header->count(); ++column)
        header->resizeSection(column, std::max(header->sectionSize(column), header->sectionSizeHint(column)));
    // Otherwise a click on a heading would also select its column.
    disconnect(header, &QHeaderView::sectionPressed, table_, nullptr);
    connect(header, &QHeaderView::sortIndicatorChanged, this, [this] { refresh(identities_); });
}

void FigureTable::refresh(std::vector<std::uint64_t> identities) {
    const QModelIndex current = table_->currentIndex();
    const bool has_selection = current.isValid() && table_->selectionModel()->hasSelection();
    const std::uint64_t selected = has_selection ? identities_[row_at(current)] : 0;
    identities_ = std::move(identities);
    sort();
    model_->refresh(order_.size());
    if (!has_selection) return;
    const auto found = std::ranges::find(order_, selected, [&](std::size_t row) { return identities_[row]; });
    const auto place = static_cast<int>(found - order_.begin());
    if (found == order_.end()) {
        table_->selectionModel()->clear();
    } else if (place != current.row()) {
        table_->setCurrentIndex(table_->model()->index(place, current.column()));
    }
}

void FigureTable::sort() {
    const QHeaderView* header = table_->horizontalHeader();
    const Column& by = columns_[static_cast<std::size_t>(header->sortIndicatorSection())];
    const bool is_rising = header->sortIndicatorOrder() == Qt::AscendingOrder;
    order_.resize(identities_.size());
    std::iota(order_.begin(), order_.end(), 0);
    std::vector<std::pair<std::optional<double>, QString>> keys(order_.size());
    for (const std::size_t row : order_) {
        if (by.number) {
            keys[row].first = by.number(row);
        } else if (keys[row].second = by.text(row); !keys[row].second.isEmpty()) {
            keys[row].first = 0;
        }
    }
    std::ranges::stable_sort(order_, [&](std::size_t a, std::size_t b) {
        if (!keys[a].first || !keys[b].first) return keys[a].first.has_value() && !keys[b].first;
        return is_rising ? keys[a] < keys[b] : keys[b] < keys[a];
    });
}

QVariant FigureTable::cell(std::size_t place, int column, int role) const {
    if (place >= order_.size()) return {};
    const Column& shown = columns_[static_cast<std::size_t>(column)];
    const std::size_t row = order_[place];
    if (role == Qt::TextAlignmentRole)
        return static_cast<int>(Qt::AlignVCenter | (shown.text ? Qt::AlignLeft : Qt::AlignRight));
    if (role == Qt::ForegroundRole && shown.counts_faults) {
        const bool is_zero = shown.number && shown.number(row) == 0;
        return is_zero ? table_->palette().color(QPalette::PlaceholderText) : colour(Ink::Bad);
    }
    if (role == Qt::ToolTipRole && !shown.number && !shown.text(row).isEmpty())
        return "<nobr>" + shown.text(row).toHtmlEscaped();
    if (role != Qt::DisplayRole) return {};
    if (shown.text) return shown.text(row);
    const auto number = shown.number(row);
    if (!number) return "-";
    return shown.decimals > 0 ? QString::number(*number, 'f', shown.decimals)
                              : count_text(static_cast<std::uint64_t>(*number));
}

}  // namespace rebus::ui
