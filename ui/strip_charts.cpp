#include "ui/strip_charts.h"

#include <utility>

#include <QHBoxLayout>
#include <QMouseEvent>

#include "base/text.h"
#include "bus/parameters/measurement.h"
#include "ui/look.h"
#include "ui/plot.h"

namespace rebus::ui {
namespace {

// A line across a gap in the samples would show values that nobody received.
Ticks longest_joined(const std::vector<session::Trace::Point>& points) {
    std::vector<Ticks> steps{Ticks{}};
    for (std::size_t n = 1; n < points.size(); ++n) steps.push_back(points[n].time - points[n - 1].time);
    const auto usual = steps.begin() + std::ssize(steps) / 2;
    std::ranges::nth_element(steps, usual);
    return 5 * *usual / 2;
}

}  // namespace

StripCharts::StripCharts(Console& console) : Panel(console), of_profile_(new QComboBox) {
    of_profile_->setObjectName("measurements");
    of_profile_->setPlaceholderText("Add a measurement of the profile");
    auto* row = new QHBoxLayout;
    row->addWidget(of_profile_);
    row->addWidget(plain_label("Click a chart to read it as signed or unsigned. Right-click to remove it."), 1);
    auto* column = new QVBoxLayout(this);
    column->setContentsMargins(4, 4, 4, 4);
    column->addLayout(row);
    column->addStretch();
    connect(of_profile_, &QComboBox::activated, this, [this](int index) {
        add(listed_->profile.dictionary[static_cast<std::size_t>(index)]);
        of_profile_->setCurrentIndex(-1);
    });
}

void StripCharts::start_session() { send(); }

void StripCharts::send() { ask(&session::Session::set_traces, charts_); }

void StripCharts::add(const parameters::Measurement& measurement) {
    if (std::ranges::count(charts_, measurement.name, &parameters::Measurement::name) > 0) return;
    if (charts_.size() == most_charts) charts_.erase(charts_.begin());
    charts_.push_back(measurement);
    send();
}

void StripCharts::refresh() {
    if (std::exchange(listed_, view().subject) != view().subject) {
        of_profile_->clear();
        for (std::size_t n = 0; listed_ && n < listed_->profile.dictionary.measurements().size(); ++n)
            of_profile_->addItem(text(printable(listed_->profile.dictionary[n].name)));
    }
    of_profile_->setEnabled(of_profile_->count() > 0);
    update();
}

QRect StripCharts::area_of(std::size_t index) const {
    const int top = of_profile_->geometry().bottom();
    const int each = (height() - top) / static_cast<int>(view().traces.size());
    return {0, top + static_cast<int>(index) * each, width(), each};
}

void StripCharts::paintEvent(QPaintEvent* /*event*/) {
    QPainter painter(this);
    if (view().traces.empty())
        return draw_hint(painter, *this, "Click a data word in the monitor or in a message's detail to chart it.");
    for (std::size_t n = 0; n < view().traces.size(); ++n) draw(painter, view().traces[n], n);
}

void StripCharts::draw(QPainter& painter, const session::Trace& trace, std::size_t index) const {
    using Point = session::Trace::Point;
    const auto& [measurement, points] = trace;
    Plot::Range range{0, 1};
    if (!points.empty())
        range = {std::ranges::min(points, {}, &Point::least).least, std::ranges::max(points, {}, &Point::most).most};
    const double margin =
        range.to > range.from ? (range.to - range.from) / 12 : std::max(1.0, std::abs(range.to) / 1e6);
    // Only the lowest has a scale of time, so the others may use its room.
    const bool is_last = index + 1 == view().traces.size();
    const Plot plot(painter, palette(), area_of(index).adjusted(0, 0, 0, is_last ? 0 : fontMetrics().height()),
                    {-in_seconds(session::View::trace_span), 0}, {range.from - margin, range.to + margin});
    plot.label_x([&](double seconds, double step) { return is_last ? Plot::number(seconds, step) + " s" : QString(); });
    plot.label_y(Plot::number);
    const QString latest = points.empty()
                               ? "no sample"
                               : QString::number(points.back().most, 'g', 8) + " " + text(printable(measurement.units));
    plot.title(text(printable(measurement.name)) +
               (measurement.conversion.type == parameters::NumberType::Signed ? ", signed:  " : ":  ") + latest);
    painter.setPen(QPen(colour(Ink::Data), 0));
    const Ticks longest = longest_joined(points);
    QList<QPointF> line;
    for (std::size_t n = 0; n < points.size(); ++n) {
        const auto [time, least, most] = points[n];
        line << plot.at(in_seconds(time - view().traces_end), least);
        if (most != least) line << plot.at(in_seconds(time - view().traces_end), most);
        if (n + 1 < points.size() && points[n + 1].time - time <= longest) continue;
        line.size() == 1 ? painter.drawEllipse(line.front(), 2, 2) : painter.drawPolyline(line);
        line.clear();
    }
}

void StripCharts::mousePressEvent(QMouseEvent* event) {
    for (std::size_t n = 0; n < std::min(charts_.size(), view().traces.size()); ++n) {
        if (!area_of(n).contains(event->pos())) continue;
        if (event->button() == Qt::RightButton) {
            charts_.erase(charts_.begin() + static_cast<std::ptrdiff_t>(n));
        } else if (charts_[n].can_change_sign()) {
            using enum parameters::NumberType;
            parameters::NumberType& type = charts_[n].conversion.type;
            type = type == Signed ? Unsigned : Signed;
        }
        return send();
    }
}

}  // namespace rebus::ui
