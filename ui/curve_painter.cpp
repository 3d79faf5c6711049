#include "ui/curve_painter.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "bus/mil1553/message.h"
#include "ui/look.h"

namespace rebus::ui {
namespace {

using Bin = charts::Envelope::Bin;

// What is drawn of a curve, in pixels. It has a few points for each column, however many bins there are.
struct CurveShapes {
    QList<QPolygonF> lines;
    QList<QPointF> dots;
    QList<QRectF> boxes;  // Bins so wide that a line would be a guess.
    QList<QRectF> losses;
};

class CurveTracer {
public:
    CurveTracer(const Plot& plot, Ticks longest_wait, bool is_sparse)
        : plot_(&plot), longest_wait_(longest_wait), is_sparse_(is_sparse) {}

    void add(const Bin& bin) {
        const double left = x_of(bin.first);
        if (column_ && bin.before == charts::Break::Loss) mark_loss(x_of(column_->last), left);
        if (bin.holds_loss) mark_loss(left, x_of(bin.last));
        if (column_ && std::floor(x_of(column_->first)) == std::floor(left)) {
            column_ = {column_->first,
                       bin.last,
                       column_->opening,
                       bin.closing,
                       std::min(column_->least, bin.least),
                       std::max(column_->most, bin.most)};
            return;
        }
        const bool is_joined =
            column_ && bin.before == charts::Break::None && bin.first - column_->last <= longest_wait_;
        end_column();
        if (!is_joined) end_line();
        column_ = bin;
    }

    [[nodiscard]] CurveShapes finish() {
        end_column();
        end_line();
        return std::move(shapes_);
    }

private:
    [[nodiscard]] double x_of(Ticks time) const { return plot_->at(in_seconds(time), 0).x(); }

    void mark_loss(double from, double to) {
        const QRectF mark(from, plot_->frame().bottom() - loss_mark_height, std::max(to - from, 1.0), loss_mark_height);
        if (!shapes_.losses.empty() && shapes_.losses.back().right() >= from) {
            shapes_.losses.back() |= mark;
        } else {
            shapes_.losses << mark;
        }
    }

    void end_column() {
        if (!column_) return;
        const auto at = [&](Ticks time, double value) { return plot_->at(in_seconds(time), value); };
        const Bin& bin = *column_;
        line_ << at(bin.first, bin.opening);
        if (bin.first == bin.last && is_sparse_) shapes_.dots << line_.back();
        if (x_of(bin.last) - x_of(bin.first) > 3) {
            shapes_.boxes << QRectF(at(bin.first, bin.most), at(bin.last, bin.least)).adjusted(0, 0, 0, 1);
            end_line();
        } else if (bin.least != bin.most) {
            line_ << at(bin.first, bin.least) << at(bin.first, bin.most);
        }
        if (bin.first != bin.last) line_ << at(bin.last, bin.closing);
    }

    void end_line() {
        if (line_.empty()) return;
        const QRectF bounds = line_.boundingRect();
        if (bounds.width() < 2 && bounds.height() < 2) shapes_.dots << line_.front();
        shapes_.lines << std::exchange(line_, {});
    }

    const Plot* plot_;
    Ticks longest_wait_;
    bool is_sparse_;
    std::optional<Bin> column_;
    QPolygonF line_;
    CurveShapes shapes_;
};

void draw_shapes(QPainter& painter, const CurveShapes& shapes, const QRectF& clip, QColor ink) {
    if (clip.height() <= 0) return;
    painter.setClipRect(clip);
    painter.setPen(QPen(ink, 0));
    for (const QPolygonF& line : shapes.lines) painter.drawPolyline(line);
    for (const QPointF dot : shapes.dots) painter.fillRect(QRectF(dot - QPointF(1, 1), QSizeF(3, 3)), ink);
    ink.setAlpha(110);
    for (const QRectF& box : shapes.boxes) painter.fillRect(box, ink);
}

// A curve knows only that something was lost between two samples. Where the gaps are known they alone are marked, or
// one fade within a terminal's long silence would lay all of it on the link.
void draw_losses(QPainter& painter, const Plot& plot, const QList<QRectF>& losses,
                 std::optional<mil1553::BusNumber> bus, const session::Chronicle& chronicle) {
    const auto x_of = [&](Ticks time) { return plot.at(in_seconds(time), 0).x(); };
    const QColor ink = colour(Ink::Link);
    auto next = chronicle.happenings.begin();
    for (const QRectF& loss : losses) {
        double marked_to = -1;
        for (; next != chronicle.happenings.end() && x_of((*next)->start) <= loss.right(); ++next) {
            const session::Happening& gap = **next;
            if (!gap.is_gap() || (bus && gap.bus && bus != gap.bus)) continue;
            const double left = x_of(gap.start);
            const QRectF mark =
                QRectF(left, loss.top(), std::max(x_of(gap.end) - left, 1.0), loss.height()) & loss & plot.frame();
            if (mark.isEmpty() || mark.right() < marked_to + 0.5) continue;
            painter.fillRect(mark, ink);
            marked_to = mark.right();
        }
        if (marked_to < 0) painter.fillRect(loss & plot.frame(), ink);
    }
}

}  // namespace

Plot::Range scale_for(Bins bins, const parameters::Measurement& measurement, bool with_limits) {
    constexpr double greatest = std::numeric_limits<double>::max() / 8;  // So that a difference is finite.
    Plot::Range range{greatest, -greatest};
    const auto hold = [&](double least, double most) {
        range = {std::min(range.from, std::max(least, -greatest)), std::max(range.to, std::min(most, greatest))};
    };
    for (const Bin& bin : bins) hold(bin.least, bin.most);
    for (const auto& limit : {measurement.low, measurement.high}) {
        if (limit && with_limits) hold(*limit, *limit);
    }
    if (range.from > range.to) return {0, 1};
    const double margin = range.to > range.from ? (range.to - range.from) / 9 : std::max(1.0, std::abs(range.to) / 1e6);
    return {range.from - margin, range.to + margin};
}

void draw_curve(QPainter& painter, const Plot& plot, const charts::Curve& curve, Bins bins,
                const session::Chronicle& chronicle) {
    const QRectF& frame = plot.frame();
    CurveTracer tracer(plot, curve.whole->longest_wait(), 8 * static_cast<double>(bins.size()) < frame.width());
    for (const Bin& bin : bins) tracer.add(bin);
    const CurveShapes shapes = tracer.finish();

    painter.save();
    painter.setClipRect(frame);
    draw_losses(painter, plot, shapes.losses, curve.measurement.bus.number, chronicle);
    const auto draw_limit = [&](std::optional<double> limit, double otherwise) {
        if (!limit) return otherwise;
        const double y = std::clamp(plot.at(0, *limit).y(), frame.top() - 2, frame.bottom() + 2);
        painter.setPen(QPen(colour(Ink::Bad), 1, Qt::DashLine));
        painter.drawLine(QPointF(frame.left(), y), QPointF(frame.right(), y));
        return y;
    };
    const double high = draw_limit(curve.measurement.high, frame.top());
    const double low = draw_limit(curve.measurement.low, frame.bottom());
    const auto band = [&](double top, double bottom) { return QRectF(frame.left(), top, frame.width(), bottom - top); };
    draw_shapes(painter, shapes, frame, colour(Ink::Data));
    draw_shapes(painter, shapes, band(frame.top(), high - 1), colour(Ink::Bad));
    draw_shapes(painter, shapes, band(low + 1, frame.bottom()), colour(Ink::Bad));
    painter.restore();
}

}  // namespace rebus::ui
