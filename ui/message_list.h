#pragma once

#include <QCheckBox>
#include <QComboBox>
#include <QTableView>

#include "station/session/session.h"
#include "station/session/view.h"
#include "ui/message_detail.h"
#include "ui/panel.h"
#include "ui/table_model.h"

namespace rebus::ui {

// The messages, with their filters. It holds one page of them, and asks for another when that is scrolled to its edge.
class MessageList final : public Panel {
public:
    MessageList(Console& console, MessageDetail& detail);

    void start_session() override;
    void set_filter(const session::Filter& filter);
    void find_next_error();
    // From the first selected message to the last, if there are several; otherwise all.
    [[nodiscard]] session::Session::Range selection() const;

private:
    void refresh() override;
    void list_buses();
    void take_page(std::shared_ptr<const session::Page> page);
    void turn_page();
    void send_filter();
    [[nodiscard]] QVariant cell(std::size_t row, int column, int role) const;
    [[nodiscard]] const session::Entry* entry_at(int row) const;
    [[nodiscard]] int row_of(std::uint64_t number) const;

    MessageDetail* detail_;
    QComboBox* bus_;
    QComboBox* terminal_;
    QComboBox* subaddress_;
    QCheckBox* errors_only_;
    QTableView* table_;
    TableModel* model_;
    std::shared_ptr<const session::Page> page_;
    std::optional<std::uint64_t> current_;
    std::optional<std::uint64_t> asked_for_;
    bool rearranging_ = false;
};

}  // namespace rebus::ui
