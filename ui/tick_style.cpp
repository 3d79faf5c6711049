#include "ui/tick_style.h"

#include <QPainter>
#include <QStyleOption>

namespace rebus::ui {

void TickStyle::drawPrimitive(PrimitiveElement element, const QStyleOption* option, QPainter* painter,
                              const QWidget* widget) const {
    QProxyStyle::drawPrimitive(element, option, painter, widget);
    if (element != PE_IndicatorCheckBox && element != PE_IndicatorRadioButton) return;
    QColor outline = option->palette.color(QPalette::Text);
    outline.setAlpha(170);
    const QRectF box = QRectF(option->rect).adjusted(0.5, 0.5, -0.5, -0.5);
    painter->save();
    painter->setRenderHint(QPainter::Antialiasing);
    painter->setPen(outline);
    painter->setBrush(Qt::NoBrush);
    element == PE_IndicatorCheckBox ? painter->drawRect(box) : painter->drawEllipse(box);
    painter->restore();
}

}  // namespace rebus::ui
