#pragma once

#include <optional>
#include <vector>

#include "station/session/signal_history.h"
#include "ui/panel.h"
#include "ui/plot.h"

namespace rebus::ui {

// The link's quality against time, with a line for each input and track. A click seeks.
class SignalPage final : public Panel {
public:
    // One measure of quality.
    struct Lane {
        struct Step {
            double from;  // In seconds.
            double to;
            double value;
        };
        struct Line {
            QString name;
            std::size_t colour = 0;
            std::vector<Step> steps;  // None where nothing was measured.
        };

        QString title;
        Plot::Range range;
        QString (*label)(double value, double step);
        std::vector<Line> lines;
    };

    explicit SignalPage(Console& console);

    void set_view(ViewPointer view) override;
    void start_session() override;

    [[nodiscard]] const std::vector<Lane>& lanes() const { return lanes_; }
    [[nodiscard]] bool is_reading() const { return is_reading_; }

private:
    void refresh() override;
    void paintEvent(QPaintEvent* event) override;
    void mousePressEvent(QMouseEvent* event) override;
    void mouseMoveEvent(QMouseEvent* event) override;
    void leaveEvent(QEvent* event) override;
    void draw_lane(QPainter& painter, const Lane& lane, const QRectF& area, double cursor);
    [[nodiscard]] double seconds_at(double x) const;

    session::SignalHistory history_;
    std::vector<Lane> lanes_;
    Plot::Range span_{0, 1};
    QString note_;
    bool is_reading_ = false;
    QRectF frame_;                   // Of the last lane that was drawn.
    std::optional<double> pointer_;  // In pixels.
};

}  // namespace rebus::ui
