#include "ui/load_chart.h"

#include <QHBoxLayout>

#include "bus/analysis/loading.h"
#include "bus/analysis/series.h"
#include "bus/analysis/statistics.h"
#include "bus/mil1553/message.h"
#include "ui/look.h"
#include "ui/plot.h"

namespace rebus::ui {
namespace {

constexpr std::size_t most_curves = 16;
constexpr std::size_t most_points = 256;

}  // namespace

LoadChart::LoadChart(Console& console) : Panel(console), measure_(new QComboBox) {
    measure_->setAccessibleName("Measure of load");
    measure_->addItems({"As measured on the wire", "By the designer's formula"});
    auto* column = new QVBoxLayout(this);
    column->setContentsMargins(4, 4, 4, 4);
    column->addWidget(measure_, 0, Qt::AlignLeft);
    column->addStretch();
    connect(measure_, &QComboBox::activated, this, [this] { update(); });
}

QList<QPointF> LoadChart::curve_of(const analysis::Series<analysis::History::Load>& series) const {
    const auto& bins = series.bins();
    const std::size_t together = bins.size() / most_points + 1;
    QList<QPointF> curve;
    for (std::size_t first = 0; first < bins.size(); first += together) {
        Ticks peak{};
        const std::size_t count = std::min(together, bins.size() - first);
        for (const auto& bin : std::span(bins).subspan(first, count))
            peak = std::max(peak, measure_->currentIndex() == 0 ? bin.peak.wire : bin.peak.formula);
        curve << QPointF(in_seconds(series.step()) * (static_cast<double>(first) + static_cast<double>(count) / 2),
                         100 * in_seconds(peak) / in_seconds(view().statistics.window));
    }
    return curve;
}

void LoadChart::paintEvent(QPaintEvent* /*event*/) {
    QPainter painter(this);
    std::map<mil1553::BusNumber, QList<QPointF>> curves;
    double top = 70;
    for (const mil1553::BusNumber bus : view().buses) {
        if (curves.size() == most_curves || !view().history->loads.contains(bus)) continue;
        curves[bus] = curve_of(view().history->load_series(bus, view().length, view().statistics.window));
        for (const QPointF point : curves[bus]) top = std::max(top, point.y() + 5);
    }
    if (curves.empty()) return draw_hint(painter, *this, "No load so far.");
    const std::size_t hidden = view().buses.size() - curves.size();
    const double length = in_seconds(view().length);
    const Plot plot(painter, palette(), rect().adjusted(0, measure_->geometry().bottom(), -50, 0), {0, length},
                    {0, top});
    plot.title(QString("Load in per cent, peak over %1 ms. Dashed: the limits, 40 at design and 60 in service")
                   .arg(view().statistics.window / 1ms) +
               (hidden > 0 ? QString(". Buses not shown: %1").arg(hidden) : QString()));
    plot.label_time(true);
    plot.label_y(Plot::number);
    for (const double limit : {analysis::design_limit, analysis::service_limit}) {
        painter.setPen(QPen(colour(limit == analysis::design_limit ? Ink::Link : Ink::Bad), 1, Qt::DashLine));
        painter.drawLine(plot.at(0, 100 * limit), plot.at(length, 100 * limit));
    }
    painter.setPen(palette().color(QPalette::Text));
    painter.drawLine(plot.at(in_seconds(view().position), 0), plot.at(in_seconds(view().position), top));

    // Each is named at its end, lowest first, so that no colour has to be told from another.
    painter.setRenderHint(QPainter::Antialiasing);
    std::multimap<double, std::pair<mil1553::BusNumber, std::size_t>> ends;
    for (auto& [bus, curve] : curves) {
        for (QPointF& point : curve) point = plot.at(std::min(point.x(), length), point.y());
        painter.setPen(QPen(series_colour(ends.size()), 0));
        painter.drawPolyline(curve);
        ends.emplace(-curve.back().y(), std::pair(bus, ends.size()));
    }
    double lowest_free = plot.frame().bottom();
    for (const auto& [height, which] : ends) {
        const QPointF label(plot.frame().right() + 14, std::min(-height, lowest_free));
        lowest_free = label.y() - fontMetrics().height();
        painter.setPen(series_colour(which.second));
        painter.drawLine(curves[which.first].back(), label - QPointF(2, 0));
        painter.drawText(label + QPointF(0, 4), QString("bus %1").arg(which.first));
    }
}

}  // namespace rebus::ui
