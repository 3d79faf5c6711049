#include "ui/stretch_dialog.h"

#include <QCheckBox>
#include <QDialog>
#include <QDialogButtonBox>
#include <QFormLayout>
#include <QLineEdit>
#include <QPushButton>

#include "base/error.h"
#include "ui/look.h"

namespace rebus::ui {

std::optional<session::Session::Range> ask_for_stretch(QWidget& parent, const session::View& view, Ticks from, Ticks to,
                                                       bool is_filtered) {
    QDialog dialog(&parent);
    dialog.setWindowTitle("Export a stretch");
    auto* form = new QFormLayout(&dialog);
    const auto add_time = [&](const char* name, const char* words, const QString& time) {
        auto* field = new QLineEdit(time);
        field->setObjectName(name);
        form->addRow(words, field);
        return field;
    };
    const QLineEdit* start = add_time("stretch-from", "&From", elapsed_text(std::max(from, Ticks{}), 3));
    const QLineEdit* end = add_time("stretch-to", "&Up to", to < view.length ? elapsed_text(to, 3) : "");
    auto* filtered = new QCheckBox("&Only the messages that pass the filter");
    filtered->setObjectName("stretch-filtered");
    filtered->setChecked(is_filtered);
    filtered->setEnabled(is_filtered);
    form->addRow(filtered);
    QLabel* note = plain_label("Give 3:06.5 from the start, or 09:03:06.5 by the clock. An empty end is the flight's.",
                               "stretch-note");
    note->setWordWrap(true);
    note->setMinimumSize(380, 3 * note->fontMetrics().height());
    form->addRow(note);
    auto* buttons = new QDialogButtonBox(QDialogButtonBox::Ok | QDialogButtonBox::Cancel);
    buttons->button(QDialogButtonBox::Ok)->setText("Choose the file...");
    form->addRow(buttons);

    session::Session::Range range;
    const auto time_in = [&](const QLineEdit& field, Ticks otherwise) {
        const std::string typed = field.text().trimmed().toStdString();
        return typed.empty() ? otherwise : view.chronicle->elapsed_of(typed, view.length);
    };
    QObject::connect(buttons, &QDialogButtonBox::rejected, &dialog, &QDialog::reject);
    QObject::connect(buttons, &QDialogButtonBox::accepted, &dialog, [&] {
        try {
            range = {
                .from = time_in(*start, {}), .to = time_in(*end, Ticks::max()), .is_filtered = filtered->isChecked()};
            if (range.from >= range.to) throw UsageError("The stretch must end after it starts.");
            dialog.accept();
        } catch (const UsageError& error) {
            QPalette inks;
            inks.setColor(QPalette::WindowText, colour(Ink::Bad));
            note->setPalette(inks);
            note->setText(text(error.what()));
        }
    });
    return dialog.exec() == QDialog::Accepted ? std::optional(range) : std::nullopt;
}

}  // namespace rebus::ui
