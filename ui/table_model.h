#pragma once

#include <QAbstractTableModel>
#include <QStringList>
#include <functional>

namespace rebus::ui {

// A table whose cells come from a function.
class TableModel final : public QAbstractTableModel {
public:
    using Cell = std::function<QVariant(std::size_t row, int column, int role)>;

    TableModel(QStringList headings, Cell cell, QObject* parent)
        : QAbstractTableModel(parent), headings_(std::move(headings)), cell_(std::move(cell)) {}

    // The cells have changed, and there are now so many rows. The selection stays.
    void refresh(std::size_t rows) {
        const int count = static_cast<int>(rows);
        if (count != rows_) {
            count > rows_ ? beginInsertRows({}, rows_, count - 1) : beginRemoveRows({}, count, rows_ - 1);
            std::exchange(rows_, count) < count ? endInsertRows() : endRemoveRows();
        }
        if (count > 0) Q_EMIT dataChanged(index(0, 0), index(count - 1, columnCount({}) - 1));
    }

    [[nodiscard]] int rowCount(const QModelIndex& parent) const override { return parent.isValid() ? 0 : rows_; }
    [[nodiscard]] int columnCount(const QModelIndex& parent) const override {
        return parent.isValid() ? 0 : static_cast<int>(headings_.size());
    }
    [[nodiscard]] QVariant data(const QModelIndex& index, int role) const override {
        return index.isValid() ? cell_(static_cast<std::size_t>(index.row()), index.column(), role) : QVariant();
    }
    [[nodiscard]] QVariant headerData(int section, Qt::Orientation orientation, int role) const override {
        return role == Qt::DisplayRole && orientation == Qt::Horizontal ? headings_.value(section) : QVariant();
    }

private:
    QStringList headings_;
    Cell cell_;
    int rows_ = 0;
};

}  // namespace rebus::ui
