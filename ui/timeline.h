#pragma once

#include "bus/analysis/series.h"
#include "bus/analysis/statistics.h"
#include "ui/panel.h"

namespace rebus::ui {

// The whole flight in four lanes: activity, bus errors, link errors and lock losses. A click seeks.
class Timeline final : public Panel {
public:
    explicit Timeline(Console& console);

    [[nodiscard]] QRect lanes() const;

private:
    void paintEvent(QPaintEvent* event) override;
    void mousePressEvent(QMouseEvent* event) override;
    void mouseMoveEvent(QMouseEvent* event) override;
    void draw_lanes(QPainter& painter, const analysis::Series<analysis::History::Activity>& series) const;
    [[nodiscard]] double x_of(Ticks elapsed) const;
};

}  // namespace rebus::ui
