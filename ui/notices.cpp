#include "ui/notices.h"

#include <QHBoxLayout>
#include <QPushButton>
#include <QTime>

#include "ui/look.h"

namespace rebus::ui {

Notices::Notices() : banner_(plain_label({}, "banner")), log_(new QPlainTextEdit) {
    banner_->setWordWrap(true);
    banner_->setTextInteractionFlags(Qt::TextSelectableByMouse);
    banner_->setSizePolicy(QSizePolicy::Ignored, QSizePolicy::Preferred);
    log_->setObjectName("log");
    log_->setReadOnly(true);
    log_->setMaximumBlockCount(2000);
    auto* button = new QPushButton("Dismiss");
    connect(button, &QPushButton::clicked, this, &Notices::dismiss);
    auto* row = new QHBoxLayout(this);
    row->setContentsMargins(8, 2, 8, 2);
    row->addWidget(banner_, 1);
    row->addWidget(button, 0, Qt::AlignTop);
    hide();
}

void Notices::add(const QString& words, bool is_error) {
    constexpr int most_lines = 8;
    const QString line = (is_error ? "Error: " : "Note: ") + words.left(4000);
    log_->appendPlainText(QTime::currentTime().toString("HH:mm:ss ") + line);
    if (!isHidden() && shows_error_ && !is_error) return;
    shows_error_ = is_error;
    banner_->setText(
        line.count('\n') < most_lines ? line : line.section('\n', 0, most_lines - 1) + "\n(The log has the rest.)");
    QPalette colours = palette();
    if (is_error) colours.setColor(QPalette::WindowText, colour(Ink::Bad));
    banner_->setPalette(colours);
    show();
}

}  // namespace rebus::ui
