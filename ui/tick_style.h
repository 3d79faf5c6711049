#pragma once

#include <QProxyStyle>

namespace rebus::ui {

// Fusion outlines a check box in a darker shade of the window, which on a dark one cannot be seen.
class TickStyle final : public QProxyStyle {
public:
    TickStyle() : QProxyStyle("Fusion") {}

    void drawPrimitive(PrimitiveElement element, const QStyleOption* option, QPainter* painter,
                       const QWidget* widget) const override;
};

}  // namespace rebus::ui
