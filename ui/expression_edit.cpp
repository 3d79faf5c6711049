#include "ui/expression_edit.h"

#include <QAbstractItemView>
#include <QKeyEvent>

#include "ui/look.h"

namespace rebus::ui {

ExpressionEdit::ExpressionEdit() : names_(new QStringListModel(this)), completer_(new QCompleter(names_, this)) {
    setFont(fixed_font());
    setClearButtonEnabled(true);
    // Not setCompleter, which would complete the whole line.
    completer_->setWidget(this);
    completer_->setCaseSensitivity(Qt::CaseInsensitive);
    connect(this, &QLineEdit::textEdited, this, [this] { offer_names(); });
    connect(completer_, qOverload<const QString&>(&QCompleter::activated), this,
            [this](const QString& name) { complete_with(name); });
}

QString ExpressionEdit::name_so_far() const {
    const QString before = text().left(cursorPosition());
    qsizetype start = before.size();
    while (start > 0 && (before[start - 1].isLetterOrNumber() || before[start - 1] == '_')) --start;
    return before.mid(start);
}

void ExpressionEdit::offer_names() {
    const QString start = name_so_far();
    completer_->setCompletionPrefix(start);
    const bool is_whole = completer_->completionCount() == 1 && completer_->currentCompletion() == start;
    if (start.isEmpty() || is_whole || completer_->completionCount() == 0) return completer_->popup()->hide();
    QRect place = cursorRect();
    place.setWidth(260);
    completer_->complete(place);
    completer_->popup()->setCurrentIndex({});
}

void ExpressionEdit::complete_with(const QString& name) {
    cursorBackward(true, static_cast<int>(name_so_far().size()));
    insert(name);
    completer_->popup()->hide();
}

void ExpressionEdit::keyPressEvent(QKeyEvent* event) {
    const bool is_enter = event->key() == Qt::Key_Return || event->key() == Qt::Key_Enter;
    if (QAbstractItemView* offered = completer_->popup(); is_enter && offered->isVisible()) {
        if (offered->currentIndex().isValid()) return complete_with(offered->currentIndex().data().toString());
        offered->hide();
    }
    QLineEdit::keyPressEvent(event);
}

}  // namespace rebus::ui
