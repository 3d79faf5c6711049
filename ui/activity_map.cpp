#include "ui/activity_map.h"

#include <QHBoxLayout>
#include <QMouseEvent>
#include <QPainterPath>

#include "bus/analysis/command_statistics.h"
#include "bus/mil1553/message.h"
#include "station/session/view.h"
#include "ui/look.h"
#include "ui/plot.h"

namespace rebus::ui {

ActivityMap::ActivityMap(Console& console, std::function<void(const session::Filter&)> list)
    : Panel(console), list_(std::move(list)), bus_(new QComboBox) {
    bus_->setAccessibleName("Bus");
    bus_->addItem("All buses");
    auto* row = new QHBoxLayout;
    row->addWidget(bus_);
    row->addWidget(
        plain_label("Messages a second, by terminal and subaddress. A corner marks errors. Click a cell to list it."),
        1);
    auto* column = new QVBoxLayout(this);
    column->setContentsMargins(4, 4, 4, 4);
    column->addLayout(row);
    column->addStretch();
    connect(bus_, &QComboBox::activated, this, [this] { refresh(); });
}

void ActivityMap::start_session() {
    while (bus_->count() > 1) bus_->removeItem(1);
}

std::optional<mil1553::BusNumber> ActivityMap::bus() const {
    return bus_->currentIndex() > 0 ? std::optional(static_cast<mil1553::BusNumber>(bus_->currentData().toUInt()))
                                    : std::nullopt;
}

void ActivityMap::refresh() {
    for (const mil1553::BusNumber number : view().buses) {
        if (bus_->count() <= 256 && bus_->findData(number) < 0) bus_->addItem(QString("Bus %1").arg(number), number);
    }
    grid_.clear();
    const auto chosen = bus();
    for (const analysis::CommandStatistics& statistics : view().statistics.commands) {
        for (std::size_t n = 0; n < 2 && chosen.value_or(statistics.key.bus) == statistics.key.bus; ++n) {
            const auto command = statistics.latest.command(n);
            if (!command) break;
            Cell& cell = grid_[command->rt()][command->subaddress()];
            cell = {cell.rate + view().statistics.rate_of(statistics), cell.has_errors || statistics.with_errors > 0};
        }
    }
    update();
}

QRectF ActivityMap::place_of(std::size_t row, std::size_t subaddress) const {
    const double line = fontMetrics().height();
    const QPointF corner(3 * line, bus_->geometry().bottom() + line + 6);
    const QSizeF size((width() - corner.x() - 6) / 32,
                      std::min((height() - corner.y() - 4) / static_cast<double>(grid_.size()), 2.4 * line));
    return {corner + QPointF(static_cast<double>(subaddress) * size.width(), static_cast<double>(row) * size.height()),
            size};
}

void ActivityMap::paintEvent(QPaintEvent* /*event*/) {
    QPainter painter(this);
    if (grid_.empty()) return draw_hint(painter, *this, "No messages so far.");
    QFont small = font();
    small.setPixelSize(
        std::clamp(static_cast<int>(std::min(place_of(0, 0).height() - 2, place_of(0, 0).width() / 2.4)), 7, 12));
    painter.setFont(small);
    double most = 1;
    for (const auto& [rt, cells] : grid_) most = std::max(most, std::ranges::max(cells, {}, &Cell::rate).rate);
    for (std::size_t subaddress = 0; subaddress < 32; ++subaddress) {
        const QRectF top = place_of(0, subaddress);
        painter.drawText(QRectF(top.left(), top.top() - 20, top.width(), 18), Qt::AlignHCenter | Qt::AlignBottom,
                         QString::number(subaddress));
    }
    for (std::size_t row = 0; const auto& [rt, cells] : grid_) {
        const QRectF first = place_of(row, 0);
        painter.drawText(QRectF(0, first.top(), first.left() - 6, first.height()), Qt::AlignRight | Qt::AlignVCenter,
                         QString("RT %1").arg(rt));
        for (std::size_t subaddress = 0; const auto [rate, has_errors] : cells) {
            const QRectF box = place_of(row, subaddress++).adjusted(0, 0, -1, -1);
            painter.fillRect(box, palette().color(QPalette::Base));
            if (rate == 0) continue;
            QColor shade = colour(Ink::Data);
            shade.setAlphaF(static_cast<float>(0.1 + 0.4 * std::log1p(rate) / std::log1p(most)));
            painter.fillRect(box, shade);
            painter.drawText(box, Qt::AlignCenter,
                             rate >= 1000 ? QString::number(rate / 1000, 'f', 0) + "k"
                                          : QString::number(rate, 'f', rate < 10 ? 1 : 0));
            if (!has_errors) continue;
            QPainterPath corner;
            corner.addPolygon(
                QList<QPointF>{box.topRight(), box.topRight() - QPointF(8, 0), box.topRight() + QPointF(0, 8)});
            painter.fillPath(corner, colour(Ink::Bad));
        }
        ++row;
    }
}

void ActivityMap::mousePressEvent(QMouseEvent* event) {
    for (std::size_t row = 0; const auto& [rt, cells] : grid_) {
        for (unsigned subaddress = 0; subaddress < cells.size(); ++subaddress) {
            if (cells[subaddress].rate <= 0 || !place_of(row, subaddress).contains(event->position())) continue;
            session::Filter filter{.terminals = {rt}, .subaddresses = {subaddress}};
            if (const auto chosen = bus()) filter.buses = {*chosen};
            return list_(filter);
        }
        ++row;
    }
}

}  // namespace rebus::ui
