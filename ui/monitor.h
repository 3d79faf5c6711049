#pragma once

#include <QLabel>
#include <QTableView>

#include "bus/analysis/reference.h"
#include "ui/panel.h"
#include "ui/table_model.h"

namespace rebus::ui {

// One row for each command word with its latest data, the pinned ones below, and the reference that they are compared
// with.
class Monitor final : public Panel {
public:
    explicit Monitor(Console& console);

    void start_session() override;
    void pin_current();
    void store_reference();
    void clear_reference() { use_reference(nullptr, {}); }
    void save_reference();
    void load_reference();

private:
    void refresh() override;
    void use_reference(std::shared_ptr<const analysis::Reference> reference, const QString& origin);
    void toggle_pin(const analysis::CommandKey& key);
    void fill_menu(QMenu& menu, const analysis::CommandStatistics* command, int word) const;
    void click_word(const analysis::CommandStatistics* command, int word) const;
    [[nodiscard]] const analysis::CommandStatistics* figures_of(const analysis::CommandKey& key) const;
    [[nodiscard]] QVariant cell(std::size_t row, int column, int role) const;
    [[nodiscard]] QVariant pinned_cell(std::size_t row, int column, int role) const;
    [[nodiscard]] QVariant word_cell(const analysis::CommandStatistics& command, std::size_t index, int role) const;

    ViewPointer shown_;
    QLabel* reference_note_;
    QTableView* table_;
    QTableView* pinned_table_;
    TableModel* model_;
    TableModel* pinned_model_;
    std::vector<analysis::CommandKey> pins_;
    std::shared_ptr<const analysis::Reference> reference_;
};

}  // namespace rebus::ui
