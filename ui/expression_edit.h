#pragma once

#include <QCompleter>
#include <QLineEdit>
#include <QStringListModel>

namespace rebus::ui {

// A line for an expression. It offers to complete the name that is being typed.
class ExpressionEdit final : public QLineEdit {
public:
    ExpressionEdit();

    void set_names(const QStringList& names) { names_->setStringList(names); }

private:
    void keyPressEvent(QKeyEvent* event) override;
    void offer_names();
    void complete_with(const QString& name);
    // The part of a name that lies before the cursor.
    [[nodiscard]] QString name_so_far() const;

    QStringListModel* names_;
    QCompleter* completer_;
};

}  // namespace rebus::ui
