#pragma once

#include <memory>
#include <vector>

#include <QComboBox>
#include <QLabel>
#include <QLineEdit>
#include <QMenu>
#include <QTableView>

#include "station/session/chronicle.h"
#include "ui/panel.h"
#include "ui/table_model.h"

namespace rebus::ui {

// The flight's gaps, episodes and changes of the link. A click goes to one.
class EventsPane final : public Panel {
public:
    explicit EventsPane(Console& console);

private:
    void refresh() override;
    void list();
    void go_to(int row) const;
    void fill_menu(QMenu& menu, const session::Happening& happening) const;
    [[nodiscard]] bool is_wanted(const session::Happening& happening) const;
    [[nodiscard]] QVariant cell(std::size_t row, int column, int role) const;

    QComboBox* kind_;
    QLineEdit* search_;
    QLabel* count_;
    QTableView* table_;
    TableModel* model_;
    std::shared_ptr<const session::Chronicle> chronicle_;
    std::vector<std::shared_ptr<const session::Happening>> rows_;
    bool rearranging_ = false;
};

}  // namespace rebus::ui
