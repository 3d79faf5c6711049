#include "ui/notices.h"

#include <QEvent>
#include <QGridLayout>
#include <QPainter>
#include <QPushButton>
#include <QTime>
#include <QToolButton>

#include "ui/icons.h"
#include "ui/look.h"

namespace rebus::ui {

Notices::Notices() : banner_(plain_label({}, "banner")), remedies_(new QWidget), log_(new QPlainTextEdit) {
    setObjectName("notices");
    setAttribute(Qt::WA_NoMousePropagation);
    banner_->setWordWrap(true);
    banner_->setTextInteractionFlags(Qt::TextSelectableByMouse);
    log_->setObjectName("log");
    log_->setReadOnly(true);
    log_->setMaximumBlockCount(2000);
    auto* button = new QToolButton;
    button->setObjectName("dismiss");
    button->setIcon(icon(Icon::Close));
    button->setText("Dismiss");
    button->setToolTip("Dismiss. The log keeps it.");
    button->setAutoRaise(true);
    connect(button, &QToolButton::clicked, this, &Notices::dismiss);
    (new QHBoxLayout(remedies_))->setContentsMargins(0, 0, 0, 0);
    auto* grid = new QGridLayout(this);
    grid->setSizeConstraint(QLayout::SetNoConstraint);
    grid->setContentsMargins(16, 7, 6, 7);
    grid->addWidget(banner_, 0, 0);
    grid->addWidget(button, 0, 1, Qt::AlignTop);
    grid->addWidget(remedies_, 1, 0, Qt::AlignLeft);
    grid->setColumnStretch(0, 1);
    expiry_.setSingleShot(true);
    connect(&expiry_, &QTimer::timeout, this, [this] { underMouse() ? expiry_.start() : dismiss(); });
    hide();
}

void Notices::float_over(QWidget& ground) {
    ground_ = &ground;
    setParent(&ground);
    ground.installEventFilter(this);
}

void Notices::add(const QString& words, bool is_error) {
    constexpr int most_lines = 8;
    constexpr int most_characters = 900;
    const session::Advice advice = session::advice_for(words.left(4000).toStdString());
    const QString line = (is_error ? "Error: " : "Note: ") + text(advice.text);
    log_->appendPlainText(QTime::currentTime().toString("HH:mm:ss ") + line);
    if (!isHidden() && shows_error_ && !is_error) return;
    shows_error_ = is_error;
    const QString part = line.section('\n', 0, most_lines - 1).left(most_characters);
    banner_->setText(part == line ? line : part + "\n(The log has the rest.)");
    offer(advice.remedies);
    const std::chrono::milliseconds time_to_read = 6s + 50ms * part.size();
    is_error || !advice.remedies.empty() ? expiry_.stop() : expiry_.start(time_to_read);
    show();
    place();
}

void Notices::offer(const std::vector<session::Remedy>& remedies) {
    // One of them may be why this was called.
    for (QPushButton* old : remedies_->findChildren<QPushButton*>()) {
        old->setParent(nullptr);
        old->deleteLater();
    }
    remedies_->setVisible(apply_ && !remedies.empty());
    for (const session::Remedy& remedy : remedies) {
        auto* button = new QPushButton(text(remedy.label).left(60).replace("&", "&&"));
        button->setObjectName("remedy");
        connect(button, &QPushButton::clicked, this, [this, remedy] { apply_(remedy); });
        remedies_->layout()->addWidget(button);
        button->show();
    }
}

void Notices::place() {
    constexpr int widest = 760;
    constexpr int margin = 22;  // It leaves a scroll bar free.
    if (ground_ == nullptr) return;
    layout()->invalidate();
    const int across = std::min(widest, ground_->width() - 2 * margin);
    const int down = std::min(layout()->totalHeightForWidth(across), ground_->height() - margin);
    setGeometry((ground_->width() - across) / 2, ground_->height() - margin - down, across, down);
    raise();
    update();
}

bool Notices::eventFilter(QObject* /*watched*/, QEvent* event) {
    if (event->type() == QEvent::Resize) place();
    return false;
}

void Notices::paintEvent(QPaintEvent* /*event*/) {
    QPainter painter(this);
    const QColor ink = colour(shows_error_ ? Ink::Bad : Ink::Data);
    QColor tint = ink;
    tint.setAlpha(26);
    painter.fillRect(rect(), palette().base());
    painter.fillRect(rect(), tint);
    painter.fillRect(0, 0, 5, height(), ink);
    painter.setPen(ink);
    painter.drawRect(rect().adjusted(0, 0, -1, -1));
}

}  // namespace rebus::ui
