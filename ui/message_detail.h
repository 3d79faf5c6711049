#pragma once

#include <optional>
#include <vector>

#include <QLabel>
#include <QTableView>

#include "bus/parameters/dictionary.h"
#include "station/session/message_values.h"
#include "station/session/view.h"
#include "ui/panel.h"
#include "ui/table_model.h"

namespace rebus::ui {

// One message: the values that the dictionary reads from it, and every word. A click on a value or a data word charts
// it.
class MessageDetail final : public QWidget {
public:
    explicit MessageDetail(Console& console);

    void show_entry(const std::optional<session::Entry>& entry, const parameters::Dictionary& dictionary = {});

private:
    [[nodiscard]] QVariant cell(std::size_t row, int column, int role) const;
    [[nodiscard]] QVariant value_cell(std::size_t row, int column, int role) const;
    void connect_values(Console& console);
    // From 1, or 0 for another kind of word.
    [[nodiscard]] unsigned data_number(std::size_t row) const;

    std::optional<session::Entry> entry_;
    QLabel* heading_;
    TableModel* model_;
    parameters::Dictionary dictionary_;
    std::vector<session::MessageValue> values_;
    QTableView* value_table_;
    TableModel* value_model_;
};

}  // namespace rebus::ui
