#include "ui/plot.h"

#include <QWidget>
#include <cmath>

#include "ui/look.h"

namespace rebus::ui {
namespace {

QColor faint(const QPalette& palette) {
    QColor grid = palette.color(QPalette::Text);
    grid.setAlpha(36);
    return grid;
}

int decimals_for(double step) { return std::clamp(static_cast<int>(std::ceil(-std::log10(step) - 1e-9)), 0, 6); }

}  // namespace

void for_each_tick(Plot::Range range, double most, const std::function<void(double, double)>& visit) {
    const double least_step = (range.to - range.from) / std::max(most, 1.0);
    if (!std::isnormal(least_step)) return;
    const double decade = std::pow(10, std::floor(std::log10(least_step)));
    const double step = decade * (least_step <= decade       ? 1
                                  : least_step <= 2 * decade ? 2
                                  : least_step <= 5 * decade ? 5
                                                             : 10);
    const double first = std::ceil(range.from / step);
    for (int n = 0; n <= most + 1 && (first + n) * step <= range.to; ++n) visit((first + n) * step, step);
}

void for_each_time_tick(Plot::Range range, double most, const std::function<void(double, double)>& visit) {
    const double least_step = (range.to - range.from) / std::max(most, 1.0);
    const double unit = least_step > 30 ? 60 : least_step > 10 ? 15 : 1;
    // A little more than the count, so that rounding cannot double a step of one unit.
    const double units = (range.to - range.from) / unit * 1.001;
    for_each_tick({range.from / unit, range.to / unit}, unit > 1 ? std::min(most, units) : most,
                  [&](double value, double step) { visit(value * unit, step * unit); });
}

QRectF Plot::frame_within(QRectF area, double line_height) {
    return area.adjusted(4.2 * line_height, line_height + 6, -1.5 * line_height, -line_height - 6);
}

Plot::Plot(QPainter& painter, const QPalette& palette, QRectF area, Range x, Range y)
    : painter_(&painter), palette_(palette), frame_(frame_within(area, painter.fontMetrics().height())), x_(x), y_(y) {
    painter.fillRect(frame_, palette.color(QPalette::Base));
}

QPointF Plot::at(double x, double y) const {
    return {frame_.left() + (x - x_.from) / (x_.to - x_.from) * frame_.width(),
            frame_.bottom() - (y - y_.from) / (y_.to - y_.from) * frame_.height()};
}

void Plot::mark_x(double value, const QString& words) const {
    const QPointF foot = at(value, y_.from);
    painter_->setPen(faint(palette_));
    painter_->drawLine(foot, at(value, y_.to));
    painter_->setPen(palette_.color(QPalette::WindowText));
    painter_->drawText(QRectF(foot.x() - 50, foot.y() + 2, 100, 30), Qt::AlignHCenter | Qt::AlignTop, words);
}

void Plot::label_x(const Label& label) const {
    for_each_tick(x_, frame_.width() / 90, [&](double value, double step) { mark_x(value, label(value, step)); });
}

void Plot::label_time(bool with_text, std::optional<double> taken) const {
    for_each_time_tick(x_, frame_.width() / 90, [&](double value, double step) {
        const QString words = minutes_and_seconds(value, step);
        const double room = painter_->fontMetrics().horizontalAdvance(words + "00:00.000000") / 2.0;
        const bool has_room = !taken || std::abs(at(value, 0).x() - at(*taken, 0).x()) > room;
        mark_x(value, with_text && has_room ? words : QString());
    });
}

void Plot::label_y(const Label& label) const {
    // One label alone would be no scale, so a low frame gets finer steps, and those of them that fit.
    double most = frame_.height() / 28;
    for (int count = 0; count < 2 && most < 8; most += count < 2 ? 0.5 : 0) {
        count = 0;
        for_each_tick(y_, most, [&](double /*value*/, double /*step*/) { ++count; });
    }
    double lowest_free = frame_.bottom() + 1;
    for_each_tick(y_, most, [&](double value, double step) {
        const QPointF side = at(x_.from, value);
        if (side.y() > lowest_free) return;
        lowest_free = side.y() - 0.7 * painter_->fontMetrics().height();
        painter_->setPen(faint(palette_));
        painter_->drawLine(side, at(x_.to, value));
        painter_->setPen(palette_.color(QPalette::WindowText));
        painter_->drawText(QRectF(side.x() - 104, side.y() - 15, 100, 30), Qt::AlignRight | Qt::AlignVCenter,
                           label(value, step));
    });
}

void Plot::title(const QString& words) const {
    painter_->setPen(palette_.color(QPalette::WindowText));
    painter_->drawText(frame_.topLeft() - QPointF(0, 6), words);
}

QString Plot::number(double value, double step) {
    return std::abs(value) < 1e7 ? QString::number(value + 0.0, 'f', decimals_for(step))
                                 : QString::number(value, 'g', 4);
}

QString Plot::minutes_and_seconds(double seconds, double step) {
    const Ticks time(std::llround(seconds * Ticks::period::den));
    return (time < Ticks{} ? "-" : "") + elapsed_text(std::chrono::abs(time), decimals_for(step));
}

Ticks share_of_time(Ticks time, double share) { return Ticks(std::llround(static_cast<double>(time.count()) * share)); }

void draw_hint(QPainter& painter, const QWidget& widget, const QString& words) {
    painter.setPen(widget.palette().color(QPalette::WindowText));
    painter.drawText(widget.rect(), Qt::AlignCenter | Qt::TextWordWrap, words);
}

}  // namespace rebus::ui
