#include "ui/eye_diagram.h"

#include "station/decode/link_status.h"
#include "ui/look.h"
#include "ui/plot.h"

namespace rebus::ui {
namespace {

void draw_eye(QPainter& painter, const QPalette& palette, const QRect& area, const decode::TrackStatus& track) {
    const Plot plot(painter, palette, area, {-0.5, 1.5}, {-2.5, 2.5});
    plot.title(QString("Channel %1: the signal against time, in line levels%2")
                   .arg(track.channel)
                   .arg(track.ebn0_db ? QString(": Eb/N0 about %1 dB").arg(*track.ebn0_db, 0, 'f', 1) : ": no lock"));
    plot.label_x(Plot::number);
    plot.label_y(Plot::number);
    QColor ink = colour(Ink::Data);
    ink.setAlpha(70);
    painter.save();
    painter.setClipRect(plot.frame());
    painter.setPen(QPen(ink, 0));
    for (const auto& trace : track.eye.traces()) {
        // Each level in turn is laid over the one from 0 to 1.
        for (int level = 1; !trace.empty() && level + 1.5 < trace.back().time; ++level) {
            QList<QPointF> line;
            for (const auto [time, height] : trace) {
                if (std::abs(time - level - 0.5) < 1.4) line << plot.at(time - level, std::clamp(height, -3.0, 3.0));
            }
            painter.drawPolyline(line);
        }
    }
    painter.restore();
}

}  // namespace

void EyeDiagram::paintEvent(QPaintEvent* /*event*/) {
    QPainter painter(this);
    const auto& tracks = view().counts.link.tracks;
    if (tracks.empty()) return draw_hint(painter, *this, "The eye diagram is for sampled input, such as a WAV.");
    const int count = static_cast<int>(std::min<std::size_t>(tracks.size(), 4));
    const QSize each(width() / std::min(count, 2), height() / (count > 2 ? 2 : 1));
    for (int n = 0; n < count; ++n)
        draw_eye(painter, palette(), {QPoint(n % 2 * each.width(), n / 2 * each.height()), each},
                 tracks[static_cast<std::size_t>(n)]);
}

}  // namespace rebus::ui
