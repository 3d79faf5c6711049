#pragma once

#include <QPainter>
#include <QPalette>
#include <functional>
#include <optional>

#include "base/time.h"

namespace rebus::ui {

// A frame with two scales, drawn within an area.
class Plot {
public:
    struct Range {
        double from;
        double to;
    };
    using Label = std::function<QString(double value, double step)>;

    Plot(QPainter& painter, const QPalette& palette, QRectF area, Range x, Range y);

    // The room that the scales and the title leave.
    [[nodiscard]] static QRectF frame_within(QRectF area, double line_height);

    void label_x(const Label& label) const;
    // For seconds. It leaves room for a label of the caller's at `taken`.
    void label_time(bool with_text, std::optional<double> taken = {}) const;
    void label_y(const Label& label) const;
    void title(const QString& words) const;

    [[nodiscard]] QPointF at(double x, double y) const;
    [[nodiscard]] const QRectF& frame() const { return frame_; }

    static QString number(double value, double step);
    static QString minutes_and_seconds(double seconds, double step);

private:
    void mark_x(double value, const QString& words) const;

    QPainter* painter_;
    QPalette palette_;
    QRectF frame_;
    Range x_;
    Range y_;
};

// Calls visit(value, step) for round values within the range, at most about so many.
void for_each_tick(Plot::Range range, double most, const std::function<void(double, double)>& visit);
// The same for seconds, with steps of whole minutes where it can.
void for_each_time_tick(Plot::Range range, double most, const std::function<void(double, double)>& visit);

[[nodiscard]] Ticks share_of_time(Ticks time, double share);

// For a picture that has nothing to show.
void draw_hint(QPainter& painter, const QWidget& widget, const QString& words);

}  // namespace rebus::ui
