#pragma once

#include <memory>
#include <vector>

#include <QComboBox>
#include <QElapsedTimer>
#include <QLabel>
#include <QMenu>
#include <QPlainTextEdit>
#include <QTabWidget>

#include "bus/analysis/statistics.h"
#include "bus/mil1553/message.h"
#include "station/session/view.h"
#include "ui/figure_table.h"
#include "ui/panel.h"

namespace rebus::ui {

// The figures of `rebus stats`: a table of terminals, one of command words, and its text.
class FiguresPage final : public Panel {
public:
    explicit FiguresPage(Console& console);

    void start_session() override { shown_.reset(); }

private:
    struct Terminal {
        mil1553::BusNumber bus;
        unsigned address;
        analysis::LoadStatistics load;
        analysis::TerminalErrors errors;
    };

    void refresh() override;
    void show_figures();
    void show_tables();
    void show_text();
    [[nodiscard]] std::vector<FigureTable::Column> terminal_columns() const;
    [[nodiscard]] std::vector<FigureTable::Column> command_columns() const;
    [[nodiscard]] session::Filter filter_for(const FigureTable& table, const QModelIndex& index,
                                             bool errors_only) const;
    void fill_menu(QMenu& menu, const FigureTable& table, const QModelIndex& index);

    QTabWidget* pages_;
    QComboBox* scope_;
    QPlainTextEdit* text_;
    FigureTable* terminal_table_;
    FigureTable* command_table_;
    std::shared_ptr<const analysis::BusStatistics> statistics_;
    std::vector<Terminal> terminals_;
    QElapsedTimer since_;
    std::optional<std::uint64_t> shown_;  // How many messages the figures are of.
};

}  // namespace rebus::ui
