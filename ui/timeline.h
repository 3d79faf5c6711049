#pragma once

#include <optional>
#include <vector>

#include "station/session/chronicle.h"
#include "station/session/workspace.h"
#include "ui/panel.h"

namespace rebus::ui {

// The flight against elapsed time: traffic, errors, gaps, episodes and bookmarks. A click seeks, the wheel zooms, and
// a drag with Shift marks a stretch.
class Timeline final : public Panel {
public:
    struct Span {
        Ticks from{};
        Ticks to{};

        [[nodiscard]] Ticks length() const { return to - from; }
    };

    explicit Timeline(Console& console);

    void start_session() override;
    void set_bookmarks(std::vector<session::Bookmark> bookmarks);
    // By this factor, about the position. Above 1 it shows less.
    void zoom(double factor);
    void show_all();

    [[nodiscard]] QRect lanes() const;
    [[nodiscard]] Span shown() const;
    [[nodiscard]] const std::optional<Span>& stretch() const { return stretch_; }

private:
    enum class Lane : std::uint8_t { Messages, BusErrors, LinkErrors, Gaps, Events };

    void refresh() override;
    void paintEvent(QPaintEvent* event) override;
    void mousePressEvent(QMouseEvent* event) override;
    void mouseMoveEvent(QMouseEvent* event) override;
    void wheelEvent(QWheelEvent* event) override;
    void contextMenuEvent(QContextMenuEvent* event) override;
    bool event(QEvent* event) override;

    void zoom_about(Ticks fixed, double factor);
    void show_span(Ticks from, Ticks length);
    void draw_scale(QPainter& painter) const;
    void draw_traffic(QPainter& painter) const;
    void draw_lock_losses(QPainter& painter) const;
    void draw_happenings(QPainter& painter) const;
    void draw_marks(QPainter& painter) const;
    [[nodiscard]] QString hint_at(QPoint place) const;
    [[nodiscard]] QRect area_of(Lane lane) const;
    [[nodiscard]] double x_of(Ticks elapsed) const;
    [[nodiscard]] Ticks elapsed_at(double x) const;

    std::optional<Span> zoomed_;
    std::optional<Span> stretch_;
    std::optional<Ticks> stretch_start_;  // Of the drag that marks it.
    Ticks last_position_{};
    std::vector<session::Bookmark> bookmarks_;
};

}  // namespace rebus::ui
