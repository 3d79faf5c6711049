#include "ui/alarm_bar.h"

#include <QApplication>
#include <QHBoxLayout>
#include <QPainter>
#include <QPushButton>

#include "ui/look.h"

namespace rebus::ui {

AlarmBar::AlarmBar(Console& console, QWidget& ground) : Panel(console), words_(plain_label({}, "alarm-text")) {
    setObjectName("alarm");
    setParent(&ground);
    setAttribute(Qt::WA_NoMousePropagation);
    setCursor(Qt::ArrowCursor);
    ground.installEventFilter(this);
    QLabel* heading = plain_label("ALARM");
    for (const auto& [label, scale] : {std::pair{heading, 2.0}, {words_, 1.1}}) {
        QFont bold = QApplication::font();
        bold.setBold(true);
        bold.setPointSizeF(bold.pointSizeF() * scale);
        label->setFont(bold);
        QPalette white;
        white.setColor(QPalette::WindowText, Qt::white);
        label->setPalette(white);
    }
    words_->setSizePolicy(QSizePolicy::Ignored, QSizePolicy::Ignored);
    auto* button = new QPushButton("Acknowledge");
    button->setObjectName("acknowledge");
    button->setFont(QApplication::font());
    button->setMinimumSize(130, 32);
    connect(button, &QPushButton::clicked, this, &AlarmBar::acknowledge);
    auto* row = new QHBoxLayout(this);
    row->setSizeConstraint(QLayout::SetNoConstraint);
    row->setContentsMargins(14, 0, 14, 0);
    row->setSpacing(18);
    row->addWidget(heading);
    row->addWidget(words_, 1);
    row->addWidget(button);
    flash_.setInterval(600ms);
    connect(&flash_, &QTimer::timeout, this, [this] {
        is_bright_ = !is_bright_;
        update();
    });
    hide();
}

void AlarmBar::set_view(ViewPointer view) {
    alarms_.update(*view);
    show_alarms();
}

void AlarmBar::start_session() {
    alarms_ = {};
    show_alarms();
}

void AlarmBar::acknowledge() {
    alarms_.acknowledge();
    show_alarms();
}

void AlarmBar::show_alarms() {
    constexpr qsizetype most_in_tip = 40;
    QStringList lines;
    for (const session::Alarm& alarm : alarms_.raised())
        lines << text(alarm.text) + (alarm.is_over ? " (over now)" : "");
    const auto count = static_cast<std::size_t>(lines.size());
    if (std::exchange(shown_, count) < count) {
        QApplication::beep();
        QApplication::alert(window());
        flash_.start();
        setGeometry(parentWidget()->rect());
        raise();
    }
    setVisible(count > 0);
    if (count == 0) return flash_.stop();
    const qsizetype room = std::max(1, height() / words_->fontMetrics().lineSpacing());
    words_->setText(lines.mid(0, room).join('\n') +
                    (lines.size() > room ? QString("; and %1 more").arg(lines.size() - room) : ""));
    words_->setToolTip("<pre>" + lines.mid(0, most_in_tip).join('\n').toHtmlEscaped() + "</pre>");
}

bool AlarmBar::eventFilter(QObject* /*watched*/, QEvent* event) {
    if (event->type() == QEvent::Resize) setGeometry(parentWidget()->rect());
    return false;
}

void AlarmBar::paintEvent(QPaintEvent* /*event*/) {
    QPainter(this).fillRect(rect(), QColor(is_bright_ ? 0xD41111 : 0x7E0A0A));
}

}  // namespace rebus::ui
