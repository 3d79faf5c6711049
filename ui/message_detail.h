#pragma once

#include <optional>

#include <QLabel>
#include <QTableView>

#include "station/session/view.h"
#include "ui/panel.h"
#include "ui/table_model.h"

namespace rebus::ui {

// Every word of one message, decoded. A click on a data word charts it.
class MessageDetail final : public QWidget {
public:
    explicit MessageDetail(Console& console);

    void show_entry(const std::optional<session::Entry>& entry);

private:
    [[nodiscard]] QVariant cell(std::size_t row, int column, int role) const;
    // From 1, or 0 for another kind of word.
    [[nodiscard]] unsigned data_number(std::size_t row) const;

    std::optional<session::Entry> entry_;
    QLabel* heading_;
    TableModel* model_;
};

}  // namespace rebus::ui
