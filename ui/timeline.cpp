#include "ui/timeline.h"

#include <utility>

#include <QMouseEvent>

#include "bus/analysis/series.h"
#include "bus/analysis/statistics.h"
#include "station/session/session.h"
#include "ui/look.h"
#include "ui/plot.h"

namespace rebus::ui {
namespace {

using Activity = analysis::History::Activity;

constexpr int lane = 12;
constexpr int activity_lane = 24;

}  // namespace

Timeline::Timeline(Console& console) : Panel(console) {
    setObjectName("timeline");
    setAccessibleName("Time line");
    setCursor(Qt::PointingHandCursor);
    QFont small = font();
    small.setPixelSize(lane - 1);
    setFont(small);
    setFixedHeight(activity_lane + 4 * lane + 6);
}

QRect Timeline::lanes() const { return {76, 2, width() - 96, activity_lane + 3 * lane}; }

double Timeline::x_of(Ticks elapsed) const {
    return lanes().left() + lanes().width() * std::min(in_seconds(elapsed) / in_seconds(view().length), 1.0);
}

void Timeline::paintEvent(QPaintEvent* /*event*/) {
    QPainter painter(this);
    const QRect area = lanes();
    painter.fillRect(area, palette().color(QPalette::Base));
    int top = area.top();
    for (const char* name : {"messages", "bus errors", "link errors", "lock losses"}) {
        const int height = top == area.top() ? activity_lane : lane;
        painter.drawText(QRect(0, std::exchange(top, top + height), area.left() - 6, height),
                         Qt::AlignRight | Qt::AlignVCenter, name);
    }
    if (!view().history || view().length <= Ticks{}) return;
    for_each_tick({0, in_seconds(view().length)}, area.width() / 90.0, [&](double seconds, double step) {
        const double x = area.left() + area.width() * seconds / in_seconds(view().length);
        painter.drawText(QRectF(x - 50, area.bottom() + 2, 100, lane + 2), Qt::AlignCenter,
                         Plot::minutes_and_seconds(seconds, step));
    });
    draw_lanes(painter, view().history->activity);
    painter.setPen(QPen(palette().color(QPalette::Text), 2));
    painter.drawLine(QPointF(x_of(view().position), 0), QPointF(x_of(view().position), area.bottom() + 2));
    if (view().indexed < 1)
        painter.drawText(area.adjusted(0, 0, -6, 0), Qt::AlignRight | Qt::AlignBottom,
                         QString("indexing, %1%").arg(static_cast<int>(100 * view().indexed)));
}

void Timeline::draw_lanes(QPainter& painter, const analysis::Series<Activity>& series) const {
    const QRect area = lanes();
    const auto& bins = series.bins();
    const double most =
        bins.empty()
            ? 1
            : static_cast<double>(std::max<std::uint64_t>(std::ranges::max(bins, {}, &Activity::messages).messages, 1));
    const std::array inks{colour(Ink::Bad), colour(Ink::Link), palette().color(QPalette::Text)};
    const QColor bars = colour(Ink::Data);
    for (Ticks start{}; const Activity& bin : bins) {
        const int left = static_cast<int>(x_of(start));
        const int width = std::max(static_cast<int>(x_of(start += series.step())) - left, 1);
        const int height = static_cast<int>(std::ceil((activity_lane - 2) * static_cast<double>(bin.messages) / most));
        painter.fillRect(left, area.top() + activity_lane - height, width, height, bars);
        for (std::size_t n = 0; const std::uint64_t count : {bin.bus_errors, bin.link_errors, bin.lock_losses}) {
            if (count > 0)
                painter.fillRect(left, area.top() + activity_lane + static_cast<int>(n) * lane + 2, std::max(width, 2),
                                 lane - 3, inks[n]);
            ++n;
        }
    }
}

void Timeline::mousePressEvent(QMouseEvent* event) { mouseMoveEvent(event); }

void Timeline::mouseMoveEvent(QMouseEvent* event) {
    if (!event->buttons().testFlag(Qt::LeftButton)) return;
    const double share = std::clamp((event->position().x() - lanes().left()) / lanes().width(), 0.0, 1.0);
    ask(&session::Session::seek, Ticks(std::llround(share * static_cast<double>(view().length.count()))));
}

}  // namespace rebus::ui
