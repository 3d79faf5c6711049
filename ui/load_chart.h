#pragma once

#include <QComboBox>

#include "bus/analysis/series.h"
#include "bus/analysis/statistics.h"
#include "ui/panel.h"

namespace rebus::ui {

// Each bus's load against time, with the two limits.
class LoadChart final : public Panel {
public:
    explicit LoadChart(Console& console);

private:
    void paintEvent(QPaintEvent* event) override;
    // The busiest window of each step, in per cent, against seconds.
    [[nodiscard]] QList<QPointF> curve_of(const analysis::Series<analysis::History::Load>& series) const;

    QComboBox* measure_;
};

}  // namespace rebus::ui
