#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <vector>

#include <QStringList>
#include <QVariant>

#include "bus/mil1553/message.h"
#include "station/session/view.h"

namespace rebus::ui {

// A page as the rows of a table: its messages, and a row for the gaps between any two.
class MessageRows {
public:
    struct Column {
        enum : std::uint8_t { number, time, bus, name, command, status, errors, data };
    };

    MessageRows() = default;
    // Either may be null.
    MessageRows(std::shared_ptr<const session::Page> page, std::shared_ptr<const session::OpenInput> subject);

    [[nodiscard]] static QStringList headings();
    [[nodiscard]] const session::Page& page() const { return *page_; }
    [[nodiscard]] std::size_t size() const { return rows_.size(); }
    [[nodiscard]] QVariant cell(std::size_t row, int column, int role) const;

    // Null for a gap, or where there is no such row.
    [[nodiscard]] const session::Entry* entry_at(int row) const;
    // The message there or, for a gap, the one beside it. Null where there is no such row.
    [[nodiscard]] const session::Entry* entry_near(int row) const;
    // Of the first message from this number on, or else of the last.
    [[nodiscard]] int row_of(std::uint64_t number) const;

private:
    struct Row {
        const session::Entry* near;
        const session::Page::GapRow* gaps;  // Null for a message.
    };

    [[nodiscard]] QString message_text(const session::Entry& entry, int column) const;

    std::shared_ptr<const session::Page> page_ = std::make_shared<const session::Page>();
    std::shared_ptr<const session::OpenInput> subject_;
    std::vector<Row> rows_;
};

// Its errors, the terminal that was silent, its repaired words, and whether a fault was injected.
[[nodiscard]] QString troubles_text(const mil1553::Message& head);

}  // namespace rebus::ui
