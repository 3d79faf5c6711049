#include "ui/network_dialog.h"

#include <QCheckBox>
#include <QDateTime>
#include <QDialogButtonBox>
#include <QDir>
#include <QFormLayout>
#include <QLabel>
#include <QLineEdit>
#include <QSettings>
#include <QStandardPaths>

#include "ui/look.h"

namespace rebus::ui {

std::string default_capture() {
    const QString documents = QStandardPaths::writableLocation(QStandardPaths::DocumentsLocation);
    const QDir folder = QDir(documents).exists() ? QDir(documents) : QDir::home();
    return folder.filePath(QDateTime::currentDateTimeUtc().toString("'rebus-'yyyyMMdd-HHmmss'.pcap'")).toStdString();
}

void ask_for_network_source(QWidget& parent, std::function<void(std::string, std::optional<std::string>)> open) {
    auto* dialog = new QDialog(&parent);
    dialog->setAttribute(Qt::WA_DeleteOnClose);
    dialog->setWindowTitle("Open a network source");
    dialog->setMinimumWidth(520);
    auto* address = new QLineEdit(QSettings().value("source", "udp://0.0.0.0:5000").toString());
    address->setObjectName("source");
    auto* captures = new QCheckBox("Capture to");
    captures->setChecked(true);
    auto* capture = new QLineEdit(text(default_capture()));
    auto* buttons = new QDialogButtonBox(QDialogButtonBox::Open | QDialogButtonBox::Cancel);
    auto* form = new QFormLayout(dialog);
    form->addRow("Source", address);
    form->addRow(QString(), plain_label("udp://ADDRESS:PORT, udp://GROUP:PORT?interface=NAME or tcp://HOST:PORT"));
    form->addRow(captures, capture);
    form->addRow(buttons);
    QObject::connect(captures, &QCheckBox::toggled, capture, &QLineEdit::setEnabled);
    QObject::connect(buttons, &QDialogButtonBox::rejected, dialog, &QDialog::reject);
    QObject::connect(buttons, &QDialogButtonBox::accepted, dialog, &QDialog::accept);
    QObject::connect(dialog, &QDialog::accepted, dialog, [=, open = std::move(open)] {
        const QString source = address->text().trimmed();
        QSettings().setValue("source", source);
        open((source.contains("://") ? source : "udp://" + source).toStdString(),
             captures->isChecked() ? std::optional(capture->text().toStdString()) : std::nullopt);
    });
    dialog->open();
}

}  // namespace rebus::ui
