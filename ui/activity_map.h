#pragma once

#include <functional>

#include <QComboBox>

#include "bus/mil1553/message.h"
#include "station/session/view.h"
#include "ui/panel.h"

namespace rebus::ui {

// How busy each terminal's subaddresses are. A click lists that one's messages.
class ActivityMap final : public Panel {
public:
    ActivityMap(Console& console, std::function<void(const session::Filter&)> list);

    void start_session() override;

private:
    struct Cell {
        double rate = 0;
        bool has_errors = false;
    };
    using Grid = std::map<unsigned, std::array<Cell, 32>>;  // By terminal; only those that are in use.

    void refresh() override;
    void paintEvent(QPaintEvent* event) override;
    void mousePressEvent(QMouseEvent* event) override;
    [[nodiscard]] std::optional<mil1553::BusNumber> bus() const;
    [[nodiscard]] QRectF place_of(std::size_t row, std::size_t subaddress) const;

    std::function<void(const session::Filter&)> list_;
    QComboBox* bus_;
    Grid grid_;
};

}  // namespace rebus::ui
