#include "ui/signal_page.h"

#include <QMouseEvent>
#include <QTimer>
#include <algorithm>
#include <cmath>

#include "station/runtime/wall_clock.h"
#include "station/session/remedy.h"
#include "ui/look.h"

namespace rebus::ui {
namespace {

using SignalLane = SignalPage::Lane;

constexpr double no_errors = -10;  // Where the scale of error rates ends, as a power of ten.

QString rate_label(double power, double step) {
    if (power <= no_errors) return "none";
    if (power >= 0) return "1";
    return step < 1 ? QString::number(std::pow(10, power), 'e', 1) : QString("1e%1").arg(power);
}

void add_step(SignalLane& lane, const SignalLane::Line& of, const session::Quality& when, std::optional<double> value) {
    if (!value) return;
    auto line = std::ranges::find(lane.lines, of.name, &SignalLane::Line::name);
    if (line == lane.lines.end()) line = lane.lines.insert(line, of);
    line->steps.push_back({in_seconds(when.from), in_seconds(when.to), *value});
}

// With room above and below, so that a steady line does not lie on the frame.
Plot::Range range_around(const SignalLane& lane, double room) {
    Plot::Range range{HUGE_VAL, -HUGE_VAL};
    for (const SignalLane::Line& line : lane.lines) {
        for (const SignalLane::Step& step : line.steps)
            range = {std::min(range.from, step.value - room), std::max(range.to, step.value + room)};
    }
    return range;
}

std::vector<SignalLane> lanes_of(const std::vector<session::SignalHistory::Input>& inputs) {
    SignalLane ebn0{"Eb/N0, dB", {}, Plot::number};
    SignalLane bit_lock{"Bit lock, % of the time", {-8, 108}, Plot::number};
    SignalLane frame_lock{"Frame lock, % of the time", {-8, 108}, Plot::number};
    SignalLane errors{"Bit error rate", {no_errors - 0.8, 0.4}, rate_label};
    SignalLane breaks{"Breaks", {}, Plot::number};
    SignalLane bad_words{"Bad words", {}, Plot::number};
    const auto percent = [](std::optional<double> share) { return share ? std::optional(100 * *share) : std::nullopt; };
    std::size_t first_colour = 0;
    for (const session::SignalHistory::Input& input : inputs) {
        const SignalLane::Line whole{text(input.name), first_colour};
        std::size_t colours = 1;
        for (const session::Quality& quality : input.quality) {
            add_step(frame_lock, whole, quality, percent(quality.frame_lock));
            add_step(breaks, whole, quality, static_cast<double>(quality.breaks));
            if (quality.bad_words) add_step(bad_words, whole, quality, static_cast<double>(*quality.bad_words));
            if (const auto rate = quality.bit_error_rate)
                add_step(errors, whole, quality, *rate > 0 ? std::max(std::log10(*rate), no_errors + 0.1) : no_errors);
            colours = std::max(colours, quality.tracks.size());
            for (std::size_t colour = first_colour; const session::Quality::Track& track : quality.tracks) {
                const QString name =
                    (inputs.size() > 1 ? whole.name + ", " : "") + QString("track %1").arg(track.channel);
                add_step(ebn0, {name, colour}, quality, track.ebn0_db);
                add_step(bit_lock, {name, colour++}, quality, percent(track.bit_lock));
            }
        }
        first_colour += colours;
    }
    ebn0.range = range_around(ebn0, 2);
    for (SignalLane* counts : {&bad_words, &breaks}) {
        const double most = std::max(range_around(*counts, 0).to, 4.0);
        counts->range = {-0.08 * most, 1.08 * most};
    }
    std::vector<SignalLane> lanes{std::move(ebn0),   std::move(bit_lock),  std::move(frame_lock),
                                  std::move(errors), std::move(bad_words), std::move(breaks)};
    std::erase_if(lanes, [](const SignalLane& lane) { return lane.lines.empty(); });
    return lanes;
}

void draw_steps(QPainter& painter, const Plot& plot, const std::vector<SignalLane::Step>& steps) {
    QList<QLineF> strokes;
    for (const SignalLane::Step* before = nullptr; const SignalLane::Step& step : steps) {
        const QPointF start = plot.at(step.from, step.value);
        if (before != nullptr && before->to == step.from && before->value != step.value)
            strokes << QLineF(plot.at(step.from, before->value), start);
        strokes << QLineF(start, plot.at(step.to, step.value));
        before = &step;
    }
    painter.drawLines(strokes);
}

QString value_text(const SignalLane& lane, const SignalLane::Line& line, double seconds) {
    const auto step = std::ranges::lower_bound(line.steps, seconds, {}, &SignalLane::Step::to);
    if (step == line.steps.end() || step->from > seconds) return "-";
    const bool is_whole = lane.label == Plot::number && step->value == std::round(step->value);
    return lane.label(step->value, is_whole ? 1 : 0.1);
}

}  // namespace

SignalPage::SignalPage(Console& console) : Panel(console) {
    setObjectName("signal");
    setMouseTracking(true);
    // The files are read on when the session has nothing new.
    auto* timer = new QTimer(this);
    connect(timer, &QTimer::timeout, this, [this] {
        if (isVisible() && is_reading_) refresh();
    });
    timer->start(200ms);
}

void SignalPage::set_view(ViewPointer view) {
    history_.follow(*view, runtime::wall_clock());
    Panel::set_view(std::move(view));
}

void SignalPage::start_session() {
    history_ = {};
    lanes_.clear();
    note_.clear();
    is_reading_ = false;
    update();
}

void SignalPage::refresh() {
    if (view().subject && !view().live) history_.survey(view().subject->input);
    update();
    if (!history_.has_news()) return;
    const std::vector<session::SignalHistory::Input> inputs = history_.inputs();
    lanes_ = lanes_of(inputs);
    span_ = {0, 1e-3};
    note_.clear();
    is_reading_ = false;
    for (const session::SignalHistory::Input& input : inputs) {
        if (!input.quality.empty())
            span_ = {std::min(span_.from, in_seconds(input.quality.front().from)),
                     std::max(span_.to, in_seconds(input.quality.back().to))};
        is_reading_ = is_reading_ || input.fraction;
        if (input.fraction) note_ = QString("Reading: %1%").arg(static_cast<int>(100 * *input.fraction));
        if (!input.problem.empty()) note_ = text(session::advice_for(input.problem).text);
    }
}

void SignalPage::paintEvent(QPaintEvent* /*event*/) {
    QPainter painter(this);
    if (lanes_.empty())
        return draw_hint(painter, *this, note_.isEmpty() ? "The link's quality against time is shown here." : note_);
    const double line = fontMetrics().height();
    const double cursor = pointer_ ? seconds_at(*pointer_) : view().live ? span_.to : in_seconds(view().position);
    // The lanes share one axis of time, so each overlaps the room that the one above has for its own.
    const double each = std::min((height() - 2 * line - 10) / static_cast<double>(lanes_.size()), 16 * line);
    for (double top = 2; const Lane& lane : lanes_) {
        draw_lane(painter, lane, {0, top, static_cast<double>(width()), each + line + 4}, cursor);
        top += each;
    }
    painter.setPen(palette().color(QPalette::PlaceholderText));
    const QString axis = view().live ? "Time since the format was found" : "Elapsed time. A click goes there.";
    painter.drawText(QPointF(frame_.left(), frame_.bottom() + 2 * line + 2), note_.isEmpty() ? axis : note_);
}

void SignalPage::draw_lane(QPainter& painter, const Lane& lane, const QRectF& area, double cursor) {
    const Plot plot(painter, palette(), area, span_, lane.range);
    frame_ = plot.frame();
    plot.label_time(&lane == &lanes_.back());
    plot.label_y(lane.label);
    plot.title(lane.title);
    QPointF legend = frame_.topLeft() + QPointF(13 * fontMetrics().height(), -6);
    const int room = static_cast<int>(frame_.right() - legend.x()) / static_cast<int>(lane.lines.size());
    for (const Lane::Line& line : lane.lines) {
        painter.setPen(series_colour(line.colour));
        const QString words =
            fontMetrics().elidedText(line.name + ":  " + value_text(lane, line, cursor), Qt::ElideMiddle, room - 12);
        painter.drawText(legend, words);
        legend.rx() += std::min(room, fontMetrics().horizontalAdvance(line.name) + 90);
        draw_steps(painter, plot, line.steps);
    }
    if (cursor < span_.from || cursor > span_.to) return;
    painter.setPen(QPen(palette().color(QPalette::Text), 0, Qt::DotLine));
    painter.drawLine(plot.at(cursor, lane.range.from), plot.at(cursor, lane.range.to));
}

double SignalPage::seconds_at(double x) const {
    return span_.from +
           std::clamp((x - frame_.left()) / std::max(frame_.width(), 1.0), 0.0, 1.0) * (span_.to - span_.from);
}

void SignalPage::mousePressEvent(QMouseEvent* event) {
    if (lanes_.empty() || view().live || event->button() != Qt::LeftButton) return;
    const auto elapsed = std::chrono::round<Ticks>(std::chrono::duration<double>(seconds_at(event->position().x())));
    ask(&session::Session::go_to, std::clamp(elapsed, Ticks{}, view().length), std::nullopt);
}

void SignalPage::mouseMoveEvent(QMouseEvent* event) {
    pointer_ = event->position().x();
    update();
}

void SignalPage::leaveEvent(QEvent* /*event*/) {
    pointer_.reset();
    update();
}

}  // namespace rebus::ui
