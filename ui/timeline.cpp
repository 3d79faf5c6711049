#include "ui/timeline.h"

#include <cmath>
#include <utility>

#include <QMouseEvent>
#include <QToolTip>

#include "station/session/session.h"
#include "ui/look.h"
#include "ui/message_menu.h"
#include "ui/plot.h"
#include "ui/table_menu.h"

namespace rebus::ui {
namespace {

constexpr int lane_height = 12;
constexpr int traffic_height = 20;
constexpr std::array lane_names{"messages", "bus errors", "link errors", "gaps", "events"};
constexpr Ticks least_rate_span = 160ms;
constexpr Ticks closest_zoom = 10ms;

}  // namespace

Timeline::Timeline(Console& console) : Panel(console) {
    setObjectName("timeline");
    setAccessibleName("Time line");
    setCursor(Qt::PointingHandCursor);
    QFont small = font();
    small.setPixelSize(lane_height - 1);
    setFont(small);
    setFixedHeight(lanes().bottom() + lane_height + 5);
}

void Timeline::start_session() {
    stretch_.reset();
    show_all();
}

void Timeline::set_bookmarks(std::vector<session::Bookmark> bookmarks) {
    bookmarks_ = std::move(bookmarks);
    update();
}

QRect Timeline::lanes() const { return {76, 2, std::max(width() - 96, 1), traffic_height + 4 * lane_height}; }

QRect Timeline::area_of(Lane lane) const {
    const QRect all = lanes();
    if (lane == Lane::Messages) return {all.left(), all.top(), all.width(), traffic_height};
    return {all.left(), all.top() + traffic_height + (static_cast<int>(lane) - 1) * lane_height, all.width(),
            lane_height};
}

Timeline::Span Timeline::shown() const { return zoomed_.value_or(Span{{}, std::max(view().length, Ticks(1))}); }

double Timeline::x_of(Ticks elapsed) const {
    const double share = in_seconds(elapsed - shown().from) / in_seconds(shown().length());
    return lanes().left() + lanes().width() * std::clamp(share, -1.0, 2.0);
}

Ticks Timeline::elapsed_at(double x) const {
    return shown().from + share_of_time(shown().length(), std::clamp((x - lanes().left()) / lanes().width(), 0.0, 1.0));
}

void Timeline::show_all() {
    zoomed_.reset();
    update();
}

void Timeline::show_span(Ticks from, Ticks length) {
    if (length >= view().length) return show_all();
    from = std::clamp(from, Ticks{}, view().length - length);
    zoomed_ = {from, from + length};
    update();
}

void Timeline::zoom(double factor) { zoom_about(std::clamp(view().position, shown().from, shown().to), factor); }

void Timeline::zoom_about(Ticks fixed, double factor) {
    const Ticks length = std::max(share_of_time(shown().length(), 1 / factor), closest_zoom);
    show_span(fixed - share_of_time(length, in_seconds(fixed - shown().from) / in_seconds(shown().length())), length);
}

void Timeline::refresh() {
    const Ticks position = view().position;
    // On its way a seek passes through earlier positions.
    if (!view().seeking && std::exchange(last_position_, position) != position && zoomed_ &&
        (position < zoomed_->from || position > zoomed_->to))
        show_span(position - zoomed_->length() / 2, zoomed_->length());
    update();
}

void Timeline::paintEvent(QPaintEvent* /*event*/) {
    QPainter painter(this);
    painter.fillRect(lanes(), palette().color(QPalette::Base));
    for (std::size_t n = 0; n < lane_names.size(); ++n) {
        const QRect area = area_of(static_cast<Lane>(n));
        painter.drawText(QRect(0, area.top(), area.left() - 6, area.height()), Qt::AlignRight | Qt::AlignVCenter,
                         lane_names[n]);
    }
    if (view().length <= Ticks{}) return;
    draw_scale(painter);
    painter.setClipRect(lanes().adjusted(-1, -2, 1, 2));
    draw_traffic(painter);
    draw_lock_losses(painter);
    draw_happenings(painter);
    draw_marks(painter);
}

void Timeline::draw_scale(QPainter& painter) const {
    const QRect area = lanes();
    for_each_time_tick(
        {in_seconds(shown().from), in_seconds(shown().to)}, area.width() / 90.0, [&](double seconds, double step) {
            painter.drawText(QRectF(x_of(share_of_time(1s, seconds)) - 50, area.bottom() + 3, 100, lane_height + 2),
                             Qt::AlignCenter, Plot::minutes_and_seconds(seconds, step));
        });
    if (!zoomed_) return;
    // Which part of the flight this is.
    const double scale = area.width() / in_seconds(view().length);
    painter.fillRect(QRectF(area.left() + scale * in_seconds(zoomed_->from), area.bottom() + 1,
                            std::max(scale * in_seconds(zoomed_->length()), 4.0), 3),
                     colour(Ink::Data));
}

void Timeline::draw_traffic(QPainter& painter) const {
    using Pulse = session::Chronicle::Pulse;
    const session::Chronicle& chronicle = *view().chronicle;
    const auto step_at = [&](int x) { return static_cast<std::size_t>(elapsed_at(x) / chronicle.pulse_step); };
    const auto draw = [&](Lane lane, std::uint32_t Pulse::*count, Ink ink, Ticks least_span) {
        const QRect area = area_of(lane);
        const auto least_steps = static_cast<std::size_t>(least_span / chronicle.pulse_step);
        std::vector<double> rates;
        for (int x = area.left(); x <= area.right(); ++x) {
            const std::size_t own = std::max<std::size_t>(step_at(x + 1) - step_at(x), 1);
            const std::size_t steps = std::max(own, least_steps);
            const std::size_t first = step_at(x) - std::min(step_at(x), (steps - own) / 2);
            double sum = 0;
            for (std::size_t n = first; n < std::min(first + steps, chronicle.pulses.size()); ++n)
                sum += chronicle.pulses[n].*count;
            rates.push_back(sum / static_cast<double>(steps));
        }
        const double most = std::ranges::max(rates);
        const QColor bars = colour(ink);
        // One error must show beside a thousand.
        const int least = lane == Lane::Messages ? 1 : 3;
        for (int x = area.left(); const double rate : rates) {
            const int height =
                rate > 0 ? least + static_cast<int>(std::lround((area.height() - 2 - least) * rate / most)) : 0;
            if (height > 0) painter.fillRect(x, area.bottom() + 1 - height, std::min(least, 2), height, bars);
            ++x;
        }
    };
    // A bus is idle between its minor frames, which must not look like a gap.
    draw(Lane::Messages, &Pulse::messages, Ink::Data, least_rate_span);
    draw(Lane::BusErrors, &Pulse::bus_errors, Ink::Bad, {});
    draw(Lane::LinkErrors, &Pulse::link_errors, Ink::Link, {});
}

// They are known only roughly, so a closer zoom leaves them to the gaps.
void Timeline::draw_lock_losses(QPainter& painter) const {
    if (!view().history || view().history->activity.step() * lanes().width() > 3 * shown().length()) return;
    const auto& series = view().history->activity;
    const QRect lane = area_of(Lane::Gaps);
    for (Ticks start{}; const auto& bin : series.bins()) {
        if (bin.lock_losses > 0) painter.fillRect(QRectF(x_of(start), lane.bottom() - 3, 2, 3), colour(Ink::Link));
        start += series.step();
    }
}

void Timeline::draw_happenings(QPainter& painter) const {
    const Span span = shown();
    std::array<double, 2> drawn_to{};  // Of gaps and of the rest. A bad link has many to a pixel.
    for (const auto& happening : view().chronicle->happenings) {
        if (happening->start > span.to) return;
        if (happening->end < span.from) continue;
        const double left = x_of(happening->start);
        const double width = x_of(happening->end) - left;
        const double right = left + std::max(width, 2.0);
        double& drawn = drawn_to[happening->is_of_link() ? 0 : 1];
        if (right < drawn + 0.5 && width < 1) continue;
        drawn = std::max(drawn, right);
        const QRect lane = area_of(happening->is_of_link() ? Lane::Gaps : Lane::Events);
        QColor ink = colour(happening->is_of_link() ? Ink::Link : Ink::Bad);
        // A long episode must not hide those that start within it.
        painter.fillRect(QRectF(left, lane.top() + 2, 2, lane_height - 3), ink);
        ink.setAlpha(happening->is_gap() ? 255 : 90);
        painter.fillRect(QRectF(left, lane.top() + 2, width, lane_height - 3), ink);
        if (happening->is_gap() && !happening->bus && width >= 1)
            painter.fillRect(QRectF(left, lanes().top(), width, traffic_height), palette().color(QPalette::Base));
    }
}

void Timeline::draw_marks(QPainter& painter) const {
    const QRect area = lanes();
    if (stretch_) {
        QColor tint = colour(Ink::Good);
        tint.setAlpha(70);
        painter.fillRect(QRectF(QPointF(x_of(stretch_->from), area.top()), QPointF(x_of(stretch_->to), area.bottom())),
                         tint);
    }
    painter.setPen(colour(Ink::Good));
    painter.setBrush(colour(Ink::Good));
    for (int drawn = -1; const session::Bookmark& bookmark : bookmarks_) {
        const int x = static_cast<int>(x_of(bookmark.elapsed));
        if (std::exchange(drawn, x) == x) continue;
        painter.drawLine(x, area.top(), x, area.bottom());
        painter.drawPolygon(QPolygon({{x, area.bottom() - 8}, {x + 7, area.bottom() - 4}, {x, area.bottom()}}));
    }
    painter.setPen(QPen(palette().color(QPalette::Text), 2));
    painter.drawLine(QPointF(x_of(view().position), 0), QPointF(x_of(view().position), area.bottom() + 2));
}

void Timeline::mousePressEvent(QMouseEvent* event) {
    if (event->button() != Qt::LeftButton) return;
    stretch_.reset();
    stretch_start_.reset();
    if (event->modifiers().testFlag(Qt::ShiftModifier)) stretch_start_ = elapsed_at(event->position().x());
    mouseMoveEvent(event);
}

void Timeline::mouseMoveEvent(QMouseEvent* event) {
    if (!event->buttons().testFlag(Qt::LeftButton)) return;
    const Ticks here = elapsed_at(event->position().x());
    if (!stretch_start_) return ask(&session::Session::seek, here);
    if (here != *stretch_start_) stretch_ = {std::min(here, *stretch_start_), std::max(here, *stretch_start_)};
    update();
}

void Timeline::wheelEvent(QWheelEvent* event) {
    constexpr double notch = 120;
    const double notches = std::clamp((event->angleDelta().x() + event->angleDelta().y()) / notch, -20.0, 20.0);
    if (event->angleDelta().x() == 0 && !event->modifiers().testFlag(Qt::ShiftModifier))
        return zoom_about(elapsed_at(event->position().x()), std::pow(1.5, notches));
    show_span(shown().from - share_of_time(shown().length(), notches / 8), shown().length());
}

void Timeline::contextMenuEvent(QContextMenuEvent* event) {
    if (view().length <= Ticks{}) return;
    QMenu& menu = new_context_menu(*this);
    if (const auto span = stretch_) {
        menu.addAction("Export the marked stretch...",
                       [this, span] { console().export_stretch(span->from, span->to); });
        menu.addAction("Zoom to the marked stretch",
                       [this, span] { show_span(span->from, std::max(span->length(), closest_zoom)); });
    }
    menu.addAction("Show the whole flight", [this] { show_all(); })->setEnabled(zoomed_.has_value());
    add_moment_entries(menu, console(), elapsed_at(event->pos().x()), {});
    menu.popup(event->globalPos());
}

QString Timeline::hint_at(QPoint place) const {
    constexpr int most_lines = 6;
    const Span near{elapsed_at(place.x() - 3), elapsed_at(place.x() + 3)};
    QStringList lines{elapsed_text(elapsed_at(place.x()), 3)};
    for (const session::Bookmark& bookmark : bookmarks_) {
        if (bookmark.elapsed >= near.from && bookmark.elapsed <= near.to && lines.size() < most_lines)
            lines << "Bookmark: " + text(bookmark.note);
    }
    for (const auto& happening : view().chronicle->happenings) {
        if (happening->start <= near.to && happening->end >= near.from && lines.size() < most_lines)
            lines << (happening->bus && !happening->is_gap() ? QString("Bus %1: ").arg(*happening->bus) : "") +
                         text(happening->text);
    }
    if (lines.size() == 1) lines << "Click to seek. The wheel zooms. Drag with Shift to mark a stretch.";
    return "<p style='white-space:pre'>" + lines.join('\n').toHtmlEscaped() + "</p>";
}

bool Timeline::event(QEvent* event) {
    if (event->type() != QEvent::ToolTip) return Panel::event(event);
    const auto& help = dynamic_cast<const QHelpEvent&>(*event);
    QToolTip::showText(help.globalPos(), hint_at(help.pos()), this);
    return true;
}

}  // namespace rebus::ui
