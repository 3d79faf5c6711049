#pragma once

#include <QElapsedTimer>
#include <QPlainTextEdit>
#include <QScrollBar>
#include <QVBoxLayout>

#include "bus/analysis/statistics.h"
#include "station/commands/stats.h"
#include "station/report/stats_text.h"
#include "station/session/view.h"
#include "ui/look.h"
#include "ui/panel.h"

namespace rebus::ui {

// What `rebus stats` prints, up to the present.
class FiguresPage final : public Panel {
public:
    explicit FiguresPage(Console& console) : Panel(console), page_(new QPlainTextEdit) {
        page_->setObjectName("figures");
        page_->setReadOnly(true);
        page_->setLineWrapMode(QPlainTextEdit::NoWrap);
        page_->setFont(fixed_font());
        auto* column = new QVBoxLayout(this);
        column->setContentsMargins(4, 4, 4, 4);
        column->addWidget(page_);
    }

private:
    void refresh() override {
        constexpr std::size_t most_commands = 1000;  // More would hold the window up.
        const bool is_moving = view().state == session::View::State::Playing;
        if (shown_ == view().next_number || (is_moving && since_.isValid() && since_.elapsed() < 1000)) return;
        since_.start();
        shown_ = view().next_number;
        analysis::BusStatistics statistics = view().statistics;
        const bool too_many = statistics.commands.size() > most_commands;
        if (too_many) statistics.commands.clear();
        const int place = page_->verticalScrollBar()->value();
        page_->setPlainText(text(report::stats_text(statistics, view().counts)) +
                            (too_many ? "\nFor each command word, see the monitor or `rebus stats`." : ""));
        page_->verticalScrollBar()->setValue(place);
    }
    void start_session() override { shown_.reset(); }

    QPlainTextEdit* page_;
    QElapsedTimer since_;
    std::optional<std::uint64_t> shown_;
};

}  // namespace rebus::ui
