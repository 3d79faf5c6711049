#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <vector>

#include <QObject>
#include <QTableView>

#include "ui/table_model.h"

namespace rebus::ui {

// A table that a click on a heading sorts. The selected row stays selected when the order or the figures change.
class FigureTable final : public QObject {
public:
    struct Column {
        QString heading;
        int width;  // In characters.
        // It sorts by the number, if it has one, and shows the text, if it has one. An unknown number goes last.
        std::function<std::optional<double>(std::size_t row)> number;
        std::function<QString(std::size_t row)> text;
        int decimals = 0;
        bool counts_faults = false;
    };

    // It starts with the greatest of the column `sorted_by` on top.
    FigureTable(const char* name, std::vector<Column> columns, int sorted_by, QObject* parent);

    // One for each row, which tells it from the others.
    void refresh(std::vector<std::uint64_t> identities);
    [[nodiscard]] QTableView* widget() const { return table_; }
    [[nodiscard]] std::size_t row_at(const QModelIndex& index) const {
        return order_[static_cast<std::size_t>(index.row())];
    }

private:
    void sort();
    [[nodiscard]] QVariant cell(std::size_t place, int column, int role) const;

    std::vector<Column> columns_;
    QTableView* table_;
    TableModel* model_;
    std::vector<std::uint64_t> identities_;
    std::vector<std::size_t> order_;
};

}  // namespace rebus::ui
