#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include <QWidget>

#include "base/time.h"
#include "station/charts/choice.h"
#include "station/charts/feed.h"
#include "station/session/chronicle.h"

namespace rebus::ui {

// Charts one above another, on one scale of time that can be zoomed and panned, with a cursor.
class ChartCanvas final : public QWidget {
public:
    ChartCanvas();

    std::function<void(Ticks elapsed)> on_pick;
    std::function<void(std::size_t chart)> on_close;
    std::function<void()> on_sight_moved;

    void show_curves(std::vector<charts::Choice> choices, std::shared_ptr<const charts::Curves> curves, Ticks length);
    // For its gaps.
    void use_chronicle(std::shared_ptr<const session::Chronicle> chronicle);
    // The charts keep up with a cursor that was in sight. With `reveal` they also go to one that was not.
    void move_cursor(Ticks elapsed, bool reveal);
    void look_at(charts::Span span);
    void look_at_whole();
    // About the cursor, if that is in sight. A factor above 1 shows less.
    void zoom(double factor);

    [[nodiscard]] charts::Span in_sight() const;
    [[nodiscard]] charts::Span extent() const { return extent_; }
    [[nodiscard]] bool shows_whole() const { return !zoomed_; }
    [[nodiscard]] Ticks cursor_time() const { return cursor_; }
    // With its units, or why there is none.
    [[nodiscard]] QString reading(std::size_t chart) const;
    [[nodiscard]] const charts::Curve* curve(std::size_t chart) const { return curves_->find(choices_[chart]); }
    [[nodiscard]] bool has_caught_up() const;

    [[nodiscard]] QRectF frame_of(std::size_t chart) const;
    [[nodiscard]] QRectF close_box_of(std::size_t chart) const;
    [[nodiscard]] std::optional<std::size_t> chart_at(QPointF place) const;
    [[nodiscard]] double x_of(Ticks elapsed) const;

private:
    struct Drag {
        double from_x;
        double to_x;
        charts::Span began_with;
        bool selects;
        bool has_moved = false;
    };

    void paintEvent(QPaintEvent* event) override;
    void mousePressEvent(QMouseEvent* event) override;
    void mouseMoveEvent(QMouseEvent* event) override;
    void mouseReleaseEvent(QMouseEvent* event) override;
    void wheelEvent(QWheelEvent* event) override;
    void keyPressEvent(QKeyEvent* event) override;

    void draw_chart(QPainter& painter, std::size_t chart) const;
    void draw_title(QPainter& painter, std::size_t chart) const;
    void draw_cursor(QPainter& painter) const;
    void zoom_about(Ticks fixed, double factor);
    void pan(charts::Span from, double share);
    [[nodiscard]] QRectF area_of(std::size_t chart) const;
    [[nodiscard]] Ticks time_at(double x) const;

    std::vector<charts::Choice> choices_;
    std::shared_ptr<const charts::Curves> curves_ = std::make_shared<const charts::Curves>();
    std::shared_ptr<const session::Chronicle> chronicle_ = std::make_shared<const session::Chronicle>();
    charts::Span extent_{0s, 1s};
    std::optional<charts::Span> zoomed_;
    Ticks cursor_{};
    std::optional<Drag> drag_;
};

}  // namespace rebus::ui
