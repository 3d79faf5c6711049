#include "ui/icons.h"

#include <QApplication>
#include <QIconEngine>
#include <QPainter>
#include <QPalette>

namespace rebus::ui {
namespace {

// Draws on a square of 16 units.
class Sketch {
public:
    Sketch(QPainter& painter, const QColor& ink) : painter_(&painter), ink_(ink) {
        painter.setPen(QPen(ink, 1.4, Qt::SolidLine, Qt::RoundCap, Qt::RoundJoin));
    }

    void draw(Icon which);

private:
    void line(const QPolygonF& points) { painter_->drawPolyline(points); }
    void outline(const QPolygonF& points, const QBrush& fill = Qt::NoBrush) {
        painter_->setBrush(fill);
        painter_->drawPolygon(points);
        painter_->setBrush(Qt::NoBrush);
    }
    void solid(const QPolygonF& points) { outline(points, ink_); }
    void circle(QPointF centre, double radius) { painter_->drawEllipse(centre, radius, radius); }
    // It points from `base` towards `tip`.
    void triangle(double base, double tip) { solid({{base, 4}, {tip, 8}, {base, 12}}); }
    void bar(double x) { solid({{x, 3.5}, {x + 1, 3.5}, {x + 1, 12.5}, {x, 12.5}}); }
    void lens() {
        circle({6.5, 6.5}, 4.7);
        line({{10, 10}, {14, 14}});
    }
    void exclamation(double x, double top) {
        line({{x, top}, {x, top + 3.2}});
        painter_->drawPoint(QPointF(x, top + 5.6));
    }

    QPainter* painter_;
    QColor ink_;
};

void Sketch::draw(Icon which) {
    switch (which) {
        case Icon::Application:
            painter_->setPen(Qt::NoPen);
            painter_->setBrush(QColor(0x1F5FA8));
            painter_->drawRoundedRect(QRectF(0, 0, 16, 16), 3, 3);
            painter_->setPen(QPen(Qt::white, 1.3));
            return line({{2, 8},
                         {3, 8},
                         {3, 4.5},
                         {7, 4.5},
                         {7, 11.5},
                         {10.5, 11.5},
                         {10.5, 4.5},
                         {13, 4.5},
                         {13, 8},
                         {14, 8}});
        case Icon::Open: return outline({{1.5, 3}, {6, 3}, {7.5, 5}, {14.5, 5}, {14.5, 13}, {1.5, 13}});
        case Icon::Save:
            outline({{2, 2}, {11.5, 2}, {14, 4.5}, {14, 14}, {2, 14}});
            line({{5, 2}, {5, 5.5}, {10, 5.5}, {10, 2}});
            return line({{5, 14}, {5, 9.5}, {11, 9.5}, {11, 14}});
        case Icon::Network:
            circle({8, 8}, 6.3);
            painter_->drawEllipse(QPointF(8, 8), 2.7, 6.3);
            return line({{2, 8}, {14, 8}});
        case Icon::Export:
            line({{2, 9}, {2, 14}, {14, 14}, {14, 9}});
            line({{8, 10}, {8, 2}});
            return line({{5, 5}, {8, 2}, {11, 5}});
        case Icon::Play: return solid({{4.5, 3}, {13, 8}, {4.5, 13}});
        case Icon::Pause: bar(4.5); return bar(10.5);
        case Icon::Step: triangle(3.5, 9); return bar(11.5);
        case Icon::ToStart: triangle(12.5, 7); return bar(3.5);
        case Icon::Back: triangle(7, 2); return triangle(13.5, 8.5);
        case Icon::Forward: triangle(2.5, 7.5); return triangle(9, 14);
        case Icon::Loop:
            painter_->drawArc(QRectF(2.5, 2.5, 11, 11), 40 * 16, 300 * 16);
            return solid({{13.3, 2.6}, {13.3, 5.6}, {10.3, 5.6}});
        case Icon::NextError:
            circle({5.5, 8}, 4.8);
            exclamation(5.5, 5.2);
            return line({{12.3, 5}, {15, 8}, {12.3, 11}});
        case Icon::Find: return lens();
        case Icon::Previous: return line({{3, 10.5}, {8, 5.5}, {13, 10.5}});
        case Icon::Next: return line({{3, 5.5}, {8, 10.5}, {13, 5.5}});
        case Icon::Filter: return outline({{2, 2.5}, {14, 2.5}, {9.5, 8}, {9.5, 14}, {6.5, 12}, {6.5, 8}});
        case Icon::Bookmark: return outline({{4, 2}, {12, 2}, {12, 14}, {8, 10.5}, {4, 14}});
        case Icon::Clock: circle({8, 8}, 6.3); return line({{8, 4.5}, {8, 8}, {10.5, 9.5}});
        case Icon::Chart: line({{2, 2}, {2, 14}, {14, 14}}); return line({{4.5, 10.5}, {7.5, 6}, {10, 9}, {14, 3.5}});
        case Icon::ZoomIn: line({{6.5, 4.5}, {6.5, 8.5}}); [[fallthrough]];
        case Icon::ZoomOut: line({{4.5, 6.5}, {8.5, 6.5}}); return lens();
        case Icon::Copy:
            outline({{5.5, 5.5}, {14, 5.5}, {14, 14}, {5.5, 14}});
            return line({{2, 10.5}, {2, 2}, {10.5, 2}});
        case Icon::Help:
            circle({8, 8}, 6.5);
            line({{6, 6}, {6.8, 4.7}, {9.2, 4.7}, {10, 6.2}, {8, 8}, {8, 9}});
            return painter_->drawPoint(QPointF(8, 11.4));
        case Icon::Warning: outline({{8, 1.5}, {15, 14}, {1, 14}}); return exclamation(8, 6.2);
        case Icon::Close: line({{4, 4}, {12, 12}}); return line({{12, 4}, {4, 12}});
    }
}

class SketchEngine final : public QIconEngine {
public:
    explicit SketchEngine(Icon which) : which_(which) {}

    void paint(QPainter* painter, const QRect& area, QIcon::Mode mode, QIcon::State /*state*/) override {
        const double scale = std::min(area.width(), area.height()) / 16.0;
        painter->save();
        painter->setRenderHint(QPainter::Antialiasing);
        painter->translate(QRectF(area).center());
        painter->scale(scale, scale);
        painter->translate(-8, -8);
        const auto group = mode == QIcon::Disabled ? QPalette::Disabled : QPalette::Active;
        Sketch(*painter, QApplication::palette().color(group, QPalette::ButtonText)).draw(which_);
        painter->restore();
    }
    QPixmap pixmap(const QSize& size, QIcon::Mode mode, QIcon::State state) override {
        QPixmap picture(size);
        picture.fill(Qt::transparent);
        QPainter painter(&picture);
        paint(&painter, picture.rect(), mode, state);
        painter.end();
        return picture;
    }
    [[nodiscard]] QIconEngine* clone() const override { return new SketchEngine(which_); }

private:
    Icon which_;
};

}  // namespace

QIcon icon(Icon which) { return QIcon(new SketchEngine(which)); }

}  // namespace rebus::ui
