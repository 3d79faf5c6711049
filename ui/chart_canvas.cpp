#include "ui/chart_canvas.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include <QApplication>
#include <QMouseEvent>

#include "base/text.h"
#include "bus/parameters/measurement.h"
#include "ui/curve_painter.h"
#include "ui/look.h"
#include "ui/plot.h"

namespace rebus::ui {
namespace {

constexpr Ticks narrowest_sight = 1ms;

QString chart_number(double value) { return QString::number(value, 'g', 10); }

// The name of the state that a value stands for, if the dictionary gives one.
QString state_text(const parameters::Conversion& conversion, double value) {
    if (!conversion.polynomial.empty() || !conversion.table.empty() || !conversion.weights.empty()) return {};
    for (const auto& [number, name] : conversion.states) {
        if (static_cast<double>(number) * conversion.scale + conversion.offset == value)
            return " (" + text(printable(name)) + ")";
    }
    return {};
}

std::optional<QColor> ink_of_reading(const charts::Curve* curve, Ticks time) {
    const auto value = curve != nullptr ? curve->reading_at(time) : std::nullopt;
    if (!value) return {};
    const parameters::Measurement& measurement = curve->measurement;
    const bool is_beyond =
        value->most < measurement.low.value_or(value->most) || value->least > measurement.high.value_or(value->least);
    return colour(is_beyond ? Ink::Bad : Ink::Data);
}

QString remarks_on(const charts::Curve& curve) {
    const parameters::Measurement& measurement = curve.measurement;
    QStringList remarks;
    if (curve.choice.other_sign)
        remarks << (measurement.conversion.type == parameters::NumberType::Signed ? "as signed" : "as unsigned");
    if (measurement.low) remarks << "low limit " + chart_number(*measurement.low);
    if (measurement.high) remarks << "high limit " + chart_number(*measurement.high);
    if (curve.unplaced > 0) remarks << text(counted(curve.unplaced, "sample")) + " outside the bus's time not shown";
    return remarks.join(", ");
}

}  // namespace

ChartCanvas::ChartCanvas() {
    setObjectName("charts");
    setAccessibleName("Charts");
    setFocusPolicy(Qt::StrongFocus);
    setAutoFillBackground(true);
    setMinimumSize(240, 120);
}

void ChartCanvas::show_curves(std::vector<charts::Choice> choices, std::shared_ptr<const charts::Curves> curves,
                              Ticks length) {
    // Frames may begin before the first message, and go on after the last.
    charts::Span extent{0s, std::max(length, narrowest_sight)};
    for (const charts::Curve& each : curves->all) {
        if (const auto bins = each.whole->bins(); !bins.empty())
            extent = {std::min(extent.from, bins.front().first), std::max(extent.to, bins.back().last)};
    }
    if (choices == choices_ && curves == curves_ && extent == extent_) return;
    choices_ = std::move(choices);
    curves_ = std::move(curves);
    extent_ = extent;
    update();
}

charts::Span ChartCanvas::in_sight() const {
    if (!zoomed_ || zoomed_->length() >= extent_.length()) return extent_;
    const Ticks from = std::clamp(zoomed_->from, extent_.from, extent_.to - zoomed_->length());
    return {from, from + zoomed_->length()};
}

bool ChartCanvas::has_caught_up() const { return curves_->answered == charts::Request{choices_, in_sight(), cursor_}; }

void ChartCanvas::look_at(charts::Span span) {
    zoomed_ = {span.from, std::max(span.to, span.from + narrowest_sight)};
    zoomed_ = span.length() < extent_.length() ? std::optional(in_sight()) : std::nullopt;
    update();
    if (on_sight_moved) on_sight_moved();
}

void ChartCanvas::look_at_whole() { look_at(extent_); }

void ChartCanvas::use_chronicle(std::shared_ptr<const session::Chronicle> chronicle) {
    if (chronicle != chronicle_) update();
    chronicle_ = std::move(chronicle);
}

void ChartCanvas::move_cursor(Ticks elapsed, bool reveal) {
    if (elapsed == cursor_ && !reveal) return;
    const charts::Span sight = in_sight();
    const bool was_in_sight = sight.holds(std::exchange(cursor_, elapsed));
    update();
    if (!zoomed_ || drag_ || sight.holds(elapsed) || !(was_in_sight || reveal)) return;
    look_at(charts::Span{elapsed, elapsed + sight.length() % 2}.widened(sight.length() / 2));
}

void ChartCanvas::zoom(double factor) {
    const charts::Span sight = in_sight();
    zoom_about(sight.holds(cursor_) ? cursor_ : sight.from + sight.length() / 2, factor);
}

void ChartCanvas::zoom_about(Ticks fixed, double factor) {
    const charts::Span sight = in_sight();
    const double share = std::max(1 / factor, in_seconds(narrowest_sight) / in_seconds(sight.length()));
    look_at({fixed - share_of_time(fixed - sight.from, share), fixed + share_of_time(sight.to - fixed, share)});
}

void ChartCanvas::pan(charts::Span from, double share) {
    const Ticks by = share_of_time(from.length(), share);
    look_at({from.from + by, from.to + by});
}

QRectF ChartCanvas::area_of(std::size_t chart) const {
    // Only the lowest has a scale of time, so each of the others lends that room to the title below it.
    const double scale = fontMetrics().height() + 4;
    const double each = std::floor((height() - scale) / static_cast<double>(std::max<std::size_t>(choices_.size(), 1)));
    return {0, static_cast<double>(chart) * each, static_cast<double>(width()), each + scale};
}

QRectF ChartCanvas::frame_of(std::size_t chart) const {
    return Plot::frame_within(area_of(chart), fontMetrics().height());
}

QRectF ChartCanvas::close_box_of(std::size_t chart) const {
    const double side = fontMetrics().height() + 4;
    return {frame_of(chart).topRight() - QPointF(side, side), QSizeF(side, side)};
}

std::optional<std::size_t> ChartCanvas::chart_at(QPointF place) const {
    for (std::size_t n = choices_.size(); n-- > 0;) {
        if (area_of(n).contains(place)) return n;
    }
    return {};
}

double ChartCanvas::x_of(Ticks elapsed) const {
    const QRectF frame = frame_of(0);
    return frame.left() + in_seconds(elapsed - in_sight().from) / in_seconds(in_sight().length()) * frame.width();
}

Ticks ChartCanvas::time_at(double x) const {
    const QRectF frame = frame_of(0);
    return in_sight().from +
           share_of_time(in_sight().length(), std::clamp((x - frame.left()) / frame.width(), 0.0, 1.0));
}

QString ChartCanvas::reading(std::size_t chart) const {
    const charts::Curve* shown = curve(chart);
    if (shown == nullptr) {
        const bool is_answered = std::ranges::count(curves_->answered.choices, choices_[chart]) > 0;
        return !is_answered ? "reading…" : curves_->failure.empty() ? "not in this input" : "not read";
    }
    const auto value = shown->reading_at(cursor_);
    if (!value) return curves_->fraction < 1 ? "reading…" : "no sample here";
    const QString units = shown->measurement.units.empty() ? "" : " " + text(printable(shown->measurement.units));
    if (value->least != value->most) return chart_number(value->least) + " to " + chart_number(value->most) + units;
    return chart_number(value->most) + units + state_text(shown->measurement.conversion, value->most);
}

void ChartCanvas::paintEvent(QPaintEvent* /*event*/) {
    QPainter painter(this);
    if (choices_.empty())
        return draw_hint(painter, *this,
                         "Tick a parameter on the left to chart it over the whole flight,\n"
                         "or right-click a data word in any other view.");
    for (std::size_t n = 0; n < choices_.size(); ++n) draw_chart(painter, n);
    draw_cursor(painter);
}

void ChartCanvas::draw_chart(QPainter& painter, std::size_t chart) const {
    const charts::Span sight = in_sight();
    const charts::Curve* shown = curve(chart);
    const auto bins = shown != nullptr ? shown->bins_around(sight) : std::vector<charts::Envelope::Bin>{};
    Plot::Range scale = shown != nullptr ? scale_for(bins, shown->measurement, shows_whole()) : Plot::Range{0, 1};
    scale.from -= (scale.to - scale.from) * (loss_mark_height / std::max(frame_of(chart).height(), 20.0));
    const Plot plot(painter, palette(), area_of(chart), {in_seconds(sight.from), in_seconds(sight.to)}, scale);
    plot.label_time(chart + 1 == choices_.size(),
                    sight.holds(cursor_) ? std::optional(in_seconds(cursor_)) : std::nullopt);
    draw_title(painter, chart);
    if (shown == nullptr) return;
    if (!bins.empty()) {
        plot.label_y(Plot::number);
        draw_curve(painter, plot, *shown, bins, *chronicle_);
    } else if (curves_->fraction == 1) {
        painter.drawText(plot.frame(), Qt::AlignCenter, "No samples");
    }
}

void ChartCanvas::draw_title(QPainter& painter, std::size_t chart) const {
    const QRectF box = close_box_of(chart);
    QRectF room(QPointF(frame_of(chart).left(), box.top()), box.bottomLeft());
    const auto write = [&](const QString& words, const QColor& ink, bool is_bold, double most_share) {
        QFont face = font();
        face.setBold(is_bold);
        painter.setFont(face);
        painter.setPen(ink);
        const QString fitting =
            painter.fontMetrics().elidedText(words, Qt::ElideRight, static_cast<int>(most_share * room.width()));
        painter.drawText(room, Qt::AlignVCenter, fitting);
        room.setLeft(room.left() + painter.fontMetrics().horizontalAdvance(fitting) + 14);
    };
    const QColor plain = palette().color(QPalette::WindowText);
    QColor quiet = plain;
    quiet.setAlpha(170);
    write(text(printable(choices_[chart].name())), plain, false, 0.7);
    write(reading(chart), ink_of_reading(curve(chart), cursor_).value_or(quiet), true, 1);
    write(curve(chart) != nullptr ? remarks_on(*curve(chart)) : QString(), quiet, false, 1);
    painter.drawText(box, Qt::AlignCenter, "×");
    painter.setPen(plain);
}

void ChartCanvas::draw_cursor(QPainter& painter) const {
    if (drag_ && drag_->selects) {
        QColor wash = colour(Ink::Data);
        wash.setAlpha(50);
        for (std::size_t n = 0; n < choices_.size(); ++n) {
            const QRectF frame = frame_of(n);
            const QRectF band(QPointF(drag_->from_x, frame.top()), QPointF(drag_->to_x, frame.bottom()));
            painter.fillRect(band.normalized() & frame, wash);
        }
    }
    if (!in_sight().holds(cursor_)) return;
    const double x = x_of(cursor_);
    painter.setPen(palette().color(QPalette::Text));
    for (std::size_t n = 0; n < choices_.size(); ++n)
        painter.drawLine(QPointF(x, frame_of(n).top()), QPointF(x, frame_of(n).bottom()));

    const QString words = Plot::minutes_and_seconds(in_seconds(cursor_), in_sight().length() < 1s ? 1e-6 : 1e-3);
    QRectF flag(0, frame_of(choices_.size() - 1).bottom() + 1, fontMetrics().horizontalAdvance(words) + 10,
                fontMetrics().height() + 2);
    flag.moveLeft(std::min(x - flag.width() / 2, width() - flag.width()));
    painter.fillRect(flag, palette().color(QPalette::Text));
    painter.setPen(palette().color(QPalette::Base));
    painter.drawText(flag, Qt::AlignCenter, words);
}

void ChartCanvas::mousePressEvent(QMouseEvent* event) {
    const auto chart = chart_at(event->position());
    if (!chart || event->button() != Qt::LeftButton) return;
    if (close_box_of(*chart).contains(event->position())) return on_close(*chart);
    const double x = event->position().x();
    drag_ = {x, x, in_sight(), shows_whole() || event->modifiers().testFlag(Qt::ShiftModifier)};
}

void ChartCanvas::mouseMoveEvent(QMouseEvent* event) {
    if (!drag_) return;
    drag_->to_x = event->position().x();
    drag_->has_moved = drag_->has_moved || std::abs(drag_->to_x - drag_->from_x) > 4;
    if (drag_->has_moved && !drag_->selects)
        pan(drag_->began_with, (drag_->from_x - drag_->to_x) / frame_of(0).width());
    update();
}

void ChartCanvas::mouseReleaseEvent(QMouseEvent* event) {
    if (event->button() != Qt::LeftButton) return;
    const auto drag = std::exchange(drag_, {});
    if (!drag) return;
    if (!drag->has_moved) {
        move_cursor(time_at(drag->from_x), true);
        on_pick(cursor_);
    } else if (drag->selects) {
        look_at({time_at(std::min(drag->from_x, drag->to_x)), time_at(std::max(drag->from_x, drag->to_x))});
    }
}

void ChartCanvas::wheelEvent(QWheelEvent* event) {
    const QPointF notches = QPointF(event->angleDelta()) / QWheelEvent::DefaultDeltasPerStep;
    if (notches.x() != 0) pan(in_sight(), -notches.x() / 10);
    if (notches.y() != 0) zoom_about(time_at(event->position().x()), std::pow(1.5, notches.y()));
}

void ChartCanvas::keyPressEvent(QKeyEvent* event) {
    switch (event->key()) {
        case Qt::Key_Plus:
        case Qt::Key_Equal: return zoom(2);
        case Qt::Key_Minus: return zoom(0.5);
        case Qt::Key_0: return look_at_whole();
        case Qt::Key_Left: return pan(in_sight(), -0.25);
        case Qt::Key_Right: return pan(in_sight(), 0.25);
        default: QWidget::keyPressEvent(event);
    }
}

}  // namespace rebus::ui
