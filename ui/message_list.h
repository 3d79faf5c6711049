#pragma once

#include <functional>
#include <optional>

#include <QScrollBar>
#include <QTableView>

#include "station/session/session.h"
#include "station/session/view.h"
#include "ui/filter_bar.h"
#include "ui/message_rows.h"
#include "ui/panel.h"
#include "ui/table_model.h"

namespace rebus::ui {

// The messages, under their filter. It holds one page of them, and asks for another when that is scrolled to its edge.
class MessageList final : public Panel {
public:
    MessageList(Console& console, std::function<void(const session::Entry&)> on_select);

    // Even while it is hidden, since the other views go by its selection.
    void set_view(ViewPointer view) override;
    void start_session() override;

    [[nodiscard]] FilterBar& filter_bar() const { return *filter_bar_; }
    void find_error(session::Session::Direction direction);
    // By the filter bar's expression.
    void find(session::Session::Direction direction);
    // From the first selected message to the last, if there are several; otherwise all.
    [[nodiscard]] session::Session::Range selection() const;
    // Of the selected message, or else the playing position.
    [[nodiscard]] Ticks moment() const;

private:
    void refresh() override;
    void take_page();
    void fit_columns();
    void turn_page();
    void send_filter();
    void choose(const session::Entry& entry);
    void fill_menu(QMenu& menu, const QModelIndex& cell) const;
    [[nodiscard]] std::uint64_t search_start(session::Session::Direction direction) const;

    // The table's own scroll bar spans only its page, so it is hidden and this one stands in.
    void connect_scroll_bar();
    void place_scroll_bar();
    void follow_scroll_bar();
    [[nodiscard]] bool holds_all() const;

    std::function<void(const session::Entry&)> on_select_;
    FilterBar* filter_bar_;
    QTableView* table_;
    QScrollBar* scroll_bar_;
    TableModel* model_;
    MessageRows rows_;
    std::optional<std::uint64_t> current_;
    std::optional<std::uint64_t> wanted_;  // The user's choice, which a filter may be hiding.
    std::optional<std::uint64_t> asked_for_;
    std::optional<std::uint64_t> dragged_to_;  // By the scroll bar, and not yet shown.
    bool rearranging_ = false;
};

}  // namespace rebus::ui
